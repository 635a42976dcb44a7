"""The extracted netlist, under the circuit's own names."""

from ...pdk.files import write_text
from ...schematics import expand, spice
from ...verification.extraction import parasitic
from ...verification.extraction.drawn import Drawn
from ...verification.layout_file import LayoutFile
from ...verification.lvs import klayout_compare
from ..job import Job, Result


def run(job: Job) -> Result:
    circuit = job.design.circuit()
    drawn = Drawn.of(LayoutFile.open(job.earlier(".gds")))
    match, names = klayout_compare.check(drawn, expand.netlist(circuit))
    if not match.passed:
        return {"problems": ["extraction: the layout does not match the circuit"]}
    floating = expand.floating_nets(circuit)
    netlist = parasitic.extract(drawn, job.pdk, names, lumped=floating)
    notes = [parasitic.NOTE, f"These TΩ nets have no wire resistance: {' '.join(sorted(floating))}"]
    write_text(job.output(".pex.spice"), spice.subcircuit(netlist, notes))
    return {}
