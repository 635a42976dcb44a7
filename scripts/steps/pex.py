"""The extracted netlist, under the circuit's own names."""

from ...pdk.files import write_text
from ...schematics import expand, spice
from ...schematics.circuit import Circuit
from ...verification import signoff
from ...verification.extraction import parasitic
from ...verification.layout_file import LayoutFile
from ..job import Job, Result


def run(job: Job) -> Result:
    """Write the extracted netlist."""
    return write(job, job.design.circuit(), ".gds", ".pex.spice")


def write(job: Job, circuit: Circuit, source: str, target: str) -> Result:
    """`source` and `target` are the files' suffixes."""
    netlist = signoff.extracted(LayoutFile.open(job.earlier(source)), circuit, job.pdk)
    if netlist is None:
        return {"problems": ["extraction: the layout does not match the circuit"]}
    floating = expand.floating_nets(circuit)
    notes = [parasitic.NOTE, f"These TΩ nets have no wire resistance: {' '.join(sorted(floating))}"]
    write_text(job.output(target), spice.subcircuit(netlist, notes))
    return {}
