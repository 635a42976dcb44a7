"""ngspice stays loaded from deck to deck, and no deck sees what another has left."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from neurolna.pdk.errors import ToolCrash, ToolError
from neurolna.verification.simulation import ngspice, workers


@pytest.fixture(autouse=True)
def _fresh(monkeypatch):
    monkeypatch.setenv("NEUROLNA_RESULTS_MB", "0")
    workers.close_all()


def solved(*lines, control=()):
    circuit = ["* diode", "v1 a 0 1", "r1 a b 1k", "d1 b 0 d", ".model d d", *lines]
    deck = [*circuit, ".control", *control, "op", ngspice.save("b"), "quit", ".endc", ".end\n"]
    return float(ngspice.run("\n".join(deck))[0]["b"][0])


def children():
    threads = Path("/proc/self/task").iterdir()
    pids = [pid for thread in threads for pid in (thread / "children").read_text().split()]
    return [int(pid) for pid in pids if "ngspice" in Path(f"/proc/{pid}/comm").read_text()]


def test_one_process_takes_deck_after_deck_and_keeps_nothing_of_them():
    first = solved()
    (pid,) = children()
    assert solved(".temp 100", ".option gmin=1e-3 scale=1u", control=["save b"]) < 0.9 * first
    with pytest.raises(ngspice.SimulationFailed):
        solved("v2 a 0 2")
    assert solved() == first and children() == [pid]


def test_a_deck_that_changes_the_solvers_fallbacks_has_a_process_of_its_own():
    solved()
    solved(control=["optran 1 0 0 0 0 0"])
    assert len(children()) == 2


def test_a_crash_costs_one_deck(tmp_path):
    first = solved()
    (tmp_path / "crash").write_text("kill -SEGV $(cut -d' ' -f6 /proc/$$/stat)  # its session\n")
    with pytest.raises(ToolCrash, match="signal 11"):
        solved(control=[f"shell sh {tmp_path}/crash"])
    assert solved() == first


def test_a_crash_that_is_not_the_decks_own_costs_none():
    first = solved()
    assert solved(control=[f"shell kill -SEGV {children()[0]}"]) == first
    os.kill(children()[0], signal.SIGKILL)
    assert solved() == first


def test_a_hang_costs_one_deck(monkeypatch):
    first = solved()
    monkeypatch.setenv("NEUROLNA_TIMEOUT_S", "0.5")
    with pytest.raises(ToolError, match="no answer"):
        solved(control=["shell sleep 60"])
    assert children() == []
    monkeypatch.delenv("NEUROLNA_TIMEOUT_S")
    assert solved() == first


def test_a_worker_ends_when_its_command_is_killed(tmp_path):
    script = (
        "from test_workers import *; solved(); print(children()[0], flush=True); time.sleep(60)"
    )
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parent,
        env=environment,
        stdout=subprocess.PIPE,
    ) as command:
        status = Path(f"/proc/{int(command.stdout.readline())}/status")
        command.kill()
    for _ in range(200):
        try:
            if "zombie" in status.read_text():
                return
        except OSError:
            return
        time.sleep(0.05)
    pytest.fail("ngspice still runs")
