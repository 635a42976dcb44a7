"""The extracted netlist, under the circuit's own names."""

from ...pdk.files import write_text
from ...schematics import expand, spice
from ...verification import signoff
from ...verification.extraction import parasitic
from ...verification.layout_file import LayoutFile
from ..job import Job, Result


def run(job: Job) -> Result:
    circuit = job.design.circuit()
    netlist = signoff.extracted(LayoutFile.open(job.earlier(".gds")), circuit, job.pdk)
    if netlist is None:
        return {"problems": ["extraction: the layout does not match the circuit"]}
    floating = expand.floating_nets(circuit)
    notes = [parasitic.NOTE, f"These TΩ nets have no wire resistance: {' '.join(sorted(floating))}"]
    write_text(job.output(".pex.spice"), spice.subcircuit(netlist, notes))
    return {}
