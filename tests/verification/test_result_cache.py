"""A program runs once for each input, and a kept result is never a wrong one."""

import random
import shutil
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from masks import PR, Masks, passes
from neurolna.pdk import fingerprints
from neurolna.pdk import layers as ly
from neurolna.pdk.errors import InputError, NoRoom, ToolError
from neurolna.schematics import spice
from neurolna.scripts import design_file
from neurolna.verification import signoff
from neurolna.verification.extraction.drawn import Drawn
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.simulation import ngspice, workers
from support import script_on_path


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.setenv("NEUROLNA_RESULTS", str(tmp_path / "results"))
    return tmp_path / "results"


@pytest.fixture
def runs(results, tmp_path, monkeypatch):
    """Gives the programs that have run since it was last called, but for their versions."""
    log = tmp_path / "runs"
    log.touch()
    simulate = workers.Worker.simulate

    def counted(worker, limit_s):
        log.write_text(f"{log.read_text()}ngspice\n")
        return simulate(worker, limit_s)

    monkeypatch.setattr(workers.Worker, "simulate", counted)
    for name in ("magic", "klayout", "netgen-lvs"):
        count = f'case "$*" in *-v|--version|*quit) ;; *) echo {name} >> "{log}";; esac'
        path = script_on_path(tmp_path / "bin", name, f'{count}\nexec {shutil.which(name)} "$@"')
    monkeypatch.setenv("PATH", path)

    def since():
        names = sorted(log.read_text().split())
        log.write_text("")
        return names

    return since


def divided(ohms=1, lines=(), files=None):
    circuit = ["* divider", "v1 a 0 1", f"r1 a b {ohms}", "r2 b 0 1", *lines]
    deck = "\n".join([*circuit, ".control", "op", ngspice.save("b"), "quit", ".endc", ".end", ""])
    return float(ngspice.run(deck, files=files)[0]["b"][0])


def test_a_deck_runs_once_and_any_change_runs_again(runs):
    assert (divided(), divided(), runs()) == (0.5, 0.5, ["ngspice"])
    assert (divided(3), runs()) == (0.25, ["ngspice"])
    for content in ("1", "2"):
        assert (divided(files={"wave.txt": content}), runs()) == (0.5, ["ngspice"])


def test_a_file_from_elsewhere_is_never_taken_for_unchanged(results, tmp_path):
    for ohms, volts in ((1, 1 / 3), (0.5, 0.25)):
        (tmp_path / "load.inc").write_text(f"r3 b 0 {ohms}\n")
        assert divided(lines=[f".include {tmp_path}/load.inc"]) == pytest.approx(volts)


def test_another_program_gets_no_result_of_the_last(runs, tmp_path):
    divided()
    script_on_path(tmp_path / "bin", "ngspice", "echo ngspice-39")
    for _ in range(2):
        with pytest.raises(ngspice.SimulationFailed, match="no result"):
            divided()
    assert len(list((tmp_path / "results").glob("*/*"))) == 1


def test_a_damaged_entry_is_computed_again(runs, results):
    divided(3)
    (other,) = results.glob("*/*.zip")
    divided()
    (entry,) = set(results.glob("*/*.zip")) - {other}
    whole, chance = entry.read_bytes(), random.Random(0)
    for damaged in (b"", whole[:-9], whole.replace(b"Binary", b"binary"), other.read_bytes()):
        entry.write_bytes(damaged)
        runs()
        assert (divided(), divided(), runs()) == (0.5, 0.5, ["ngspice"])
    for _ in range(40):
        at = chance.randrange(len(whole))
        entry.write_bytes(whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :])
        assert divided() == 0.5


def test_builds_can_share_it(results):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(divided, [1, 3] * 8)) == {0.5, 0.25}
    assert [path.suffix for path in results.glob("*/*")] == [".zip", ".zip"]


def test_it_keeps_to_its_limit_and_drops_the_longest_unused(runs, results, monkeypatch):
    divided()
    (first,) = results.glob("*/*.zip")
    limit = 16 * 2.5 * first.stat().st_size
    monkeypatch.setenv("NEUROLNA_RESULTS_MB", f"{limit / 1e6:.6f}")
    for ohms in range(2, 80):
        divided(ohms)
        divided()
    assert len(runs()) == 79
    assert limit / 2 < sum(path.stat().st_size for path in results.glob("*/*")) <= limit


def test_it_can_be_off_or_unwritable(runs, results, monkeypatch):
    results.write_text("a file, where the folder should be")
    assert (divided(), divided(), len(runs())) == (0.5, 0.5, 2)
    results.unlink()
    monkeypatch.setenv("NEUROLNA_RESULTS_MB", "0")
    assert (divided(), divided(), len(runs()), results.exists()) == (0.5, 0.5, 2, False)
    monkeypatch.setenv("NEUROLNA_RESULTS_MB", "2 GB")
    with pytest.raises(InputError, match="NEUROLNA_RESULTS_MB must be a number"):
        divided()


def test_a_check_is_kept_by_its_layout_and_judged_afresh(runs, pdk, pool, tmp_path):
    def violations(masks, name):
        (tmp_path / name).mkdir()
        source = LayoutFile.open(masks.write(tmp_path / name))
        return [check.violations for check in signoff.drc(source, pdk, tmp_path / name, pool)[:2]]

    thin = Masks().box(ly.MET1, 0, 0, 135, 2000)
    first = violations(thin, "first")
    assert len(first) == 2 and all(first) and runs() == ["klayout", "magic"]
    assert violations(thin, "again") == first and runs() == []
    logs = list(tmp_path.glob("first/*"))
    assert logs and all((tmp_path / "again" / path.name).is_file() for path in logs)
    assert violations(Masks().box(ly.MET1, 0, 0, 140, 2000), "mended") == [(), ()]


def test_a_new_netlist_needs_no_new_extraction(runs, pdk, tmp_path):
    def verdicts(width):
        line = f"X1 d g s b {PR}nfet_01v8 w={width} l=0.5"
        return passes(Masks().mos().tap("b", 2000, 500), pdk, tmp_path, "d g s b", line), runs()

    assert verdicts(1) == ([True, True], ["magic", "netgen-lvs"])
    assert verdicts(2) == ([False, False], ["netgen-lvs"])
    assert verdicts(1) == ([True, True], [])


def test_our_own_checks_are_kept_by_their_layout_and_their_code(
    results, pdk, tmp_path, monkeypatch
):
    traced, real = [], Drawn.of
    monkeypatch.setattr(Drawn, "of", lambda source: traced.append(1) or real(source))

    def verdict(masks, width):
        line = f"X1 d g s b {PR}nfet_01v8 w={width} l=0.5"
        return passes(masks, pdk, tmp_path, "d g s b", line)[1], len(traced)

    good = Masks().mos().tap("b", 2000, 500)
    shorted = Masks().mos().tap("b", 2000, 500).box(ly.LI, -2000, -2000, 4000, 4000)
    assert [verdict(good, 1), verdict(good, 1)] == [(True, 1), (True, 1)]
    assert [verdict(good, 2), verdict(shorted, 1)] == [(False, 2), (False, 3)]
    monkeypatch.setattr(fingerprints, "of_code", lambda module: "other code")
    assert verdict(good, 1) == (True, 4)


def test_a_kept_extraction_is_the_extraction(built, results, pdk, monkeypatch):
    source, circuit = LayoutFile.open(built / "dbs/dbs.gds"), design_file.load("dbs").circuit()
    first = signoff.extracted(source, circuit, pdk)
    monkeypatch.setattr(Drawn, "of", None)
    assert signoff.extracted(source, circuit, pdk) == first
    assert spice.subcircuit(first).partition("\n")[2] in (built / "dbs/dbs.pex.spice").read_text()


def kept_from_a_program(results):
    """The entries that hold what an outside program printed. Our own LVS leaves one too."""
    return [e for e in results.glob("*/*.zip") if "printed" in zipfile.ZipFile(e).namelist()]


def cut_short(program, file, folder):
    """A PATH on which `program` leaves only a part of `file`, and says nothing."""
    body = f'{shutil.which(program)} "$@"\n[ ! -f {file} ] || truncate --size=-9 {file}'
    return script_on_path(folder, program, body)


def test_a_netlist_that_magic_cut_short_is_an_error_and_is_not_kept(
    results, pdk, tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", cut_short("magic", "magic.spice", tmp_path / "bin"))
    with pytest.raises(NoRoom, match="only a part"):
        passes(Masks().mos(), pdk, tmp_path, "d g s", f"X1 d g s b {PR}nfet_01v8 w=1 l=0.5")
    assert not kept_from_a_program(results)


def test_vectors_that_ngspice_cut_short_are_no_failure_of_the_circuit(results, monkeypatch):
    simulate = workers.Worker.simulate

    def cutting(worker, limit_s):
        printed, path = simulate(worker, limit_s), worker.folder / "result.raw"
        path.write_bytes(path.read_bytes()[:-9])
        return printed

    monkeypatch.setattr(workers.Worker, "simulate", cutting)
    with pytest.raises(NoRoom, match="only a part"):
        divided()
    assert not results.exists()


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]).returncode:
        pytest.skip("only root can mount a small disk")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_program_that_fills_its_disk_leaves_nothing_that_outlasts_it(
    small_disk, results, monkeypatch, tmp_path
):
    filling = (
        f'case "$*" in -p) cat /dev/zero > ballast;; esac\nexec {shutil.which("ngspice")} "$@"'
    )
    monkeypatch.setenv("PATH", script_on_path(tmp_path / "bin", "ngspice", filling))
    monkeypatch.setattr("tempfile.tempdir", str(small_disk))
    with pytest.raises(NoRoom, match="No space left"):
        divided()
    assert not results.exists()


def test_a_run_that_did_not_finish_is_not_kept(results, pdk, pool, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", script_on_path(tmp_path / "bin", "magic", "echo 8.3.105"))
    with pytest.raises(ToolError, match="stopped before the end"):
        passes(Masks().mos(), pdk, tmp_path, "d g s", f"X1 d g s b {PR}nfet_01v8 w=1 l=0.5")
    assert not kept_from_a_program(results)
