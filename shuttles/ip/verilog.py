"""A block in Verilog: a black box, a real-valued model, and that model's cocotb test."""

import io
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

from ...pdk.files import write_text
from ...pdk.tools import ICARUS, tail, timeout_s
from ...verification.replay import model, playback
from ...verification.results import Check, Violation
from .. import documents
from .block import IpBlock

_STEPS_PER_CYCLE, _STEPS = 50, 1500  # of the high cutoff; of the test's transient
_TONES = (1 / 15, 1 / 4, 1)  # as shares of the high cutoff
_SWING_SHARE = 0.05  # of each tone, at the output


def write(block: IpBlock) -> None:
    """Into verilog/, with ngspice's transient for the test to compare with."""
    run, folder = block.extracted, block.folder / "verilog"
    fitted, high_hz = model.fitted(run), run.response.f_high_hz
    step_ns = max(round(1e9 / (_STEPS_PER_CYCLE * high_hz)), 1)
    seconds = 1e-9 * step_ns * np.arange(_STEPS + 2)
    peak_v = _SWING_SHARE * min(fitted.swing_v) / run.response.gain
    tones = peak_v * np.sin(2 * np.pi * high_hz * np.outer(seconds, _TONES)).sum(axis=1)
    times, volts = playback.simulate(run.bench, tones, 1e-9 * step_ns)
    table = np.column_stack([seconds, tones, np.interp(seconds, times, volts)])[:_STEPS]
    np.savetxt(
        text := io.StringIO(), table, "%.9g", ",", header="time_s,input_v,output_v", comments=""
    )
    write_text(folder / "test/ngspice.csv", text.getvalue())
    context = {
        "top": block.top,
        "pins": block.pins,
        "roles": block.roles,
        "model": fitted,
        "terms": fitted.response.terms(1e-9 * step_ns),
        "rectified": fitted.rectified.terms(1e-9 * step_ns),
        "most_square": min(fitted.swing_v) ** 2,
        "step_ns": step_ns,
        "level_v": float(np.mean([run.point.volts[pin] for pin in block.pins.outputs])),
        "limit_pct": model.AGREEMENT_PCT,
        "supply_v": run.bench.conditions.supply_v,
    }
    documents.write("ip/black_box.v", folder / f"{block.top}.v", context)
    documents.write("ip/model.v", folder / f"{block.top}_model.v", context)
    documents.write("ip/test_model.py", folder / "test/test_model.py", context)


def check(folder: Path, top: str, work: Path) -> Check:
    """Compile the black box in `folder`, and run its model's test. Both write to `work`."""
    work.mkdir(parents=True, exist_ok=True)
    (work / "box.vvp").unlink(missing_ok=True)
    printed = ICARUS.run(["-o", "box.vvp", "-s", top, str(folder.absolute() / f"{top}.v")], work)
    wrong = [] if (work / "box.vvp").is_file() else [("verilog.black_box", tail(printed))]
    test = [sys.executable, "-B", str(folder.absolute() / "test/test_model.py")]
    done = subprocess.run(
        test, cwd=work, capture_output=True, text=True, timeout=timeout_s(), check=False
    )
    write_text(work / "cocotb.log", printed := done.stdout + done.stderr)
    apart = re.search(r"([\d.]+) % rms from ngspice", printed)
    if not apart or "TESTS=2 PASS=2 FAIL=0" not in printed:
        wrong.append(("verilog.model", apart[0] if apart else tail(printed)))
    evidence = f"under cocotb, the model is {apart[0]}" if apart else "the test gave no figure"
    return Check("verilog", tuple(Violation(*each, 0, 0) for each in wrong), evidence)
