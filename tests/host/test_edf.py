"""Recordings from a board whose time runs on between transfers, whole and interrupted."""

import contextlib
import errno
import gzip
import io
import math
import signal
from types import SimpleNamespace

import neo
import numpy as np
import pyedflib
import pytest

import recorder_model as model
from neurolna.host import driver, edf
from neurolna.pdk.errors import InputError
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints

WORD_HZ, RATE_HZ, BLOCK = 150e3, 30e3, 300
FIGURES = model.figures(2, WORD_HZ)


def tone_uv(seconds):
    return 1000 * math.sin(2 * math.pi * 100 * seconds)


def on_a_board(**limits):
    """Its time is 0 as the next transfer begins. Both channels have the tone."""
    sources = [model.Source(lambda seconds: 1e-6 * tone_uv(seconds)) for _ in range(2)]
    board = model.Board(sources, WORD_HZ, **limits)
    chip = driver.Recorder(board, FIGURES, clock_us=board.clock_us)
    for source in sources:
        source.seconds = 0.0
    return chip, board


def parsed(data):
    """The kind, and for each record that the header counts: its onset, notes and channel 0."""
    kind, count, signals = data[192:236].strip(), int(data[236:244]), int(data[252:256])
    at = 256 + 216 * signals
    size = 2 * sum(int(data[at + 8 * k : at + 8 * k + 8]) for k in range(signals))
    records = []
    for k in range(count):
        record = data[256 * (signals + 1) + k * size :][:size]
        assert len(record) == size
        onset, *notes = record[4 * BLOCK :].rstrip(b"\0").split(b"\x14")
        uv = FIGURES["step_uv"] * np.frombuffer(record[: 2 * BLOCK], "<i2")
        records.append((float(onset) if kind else k * BLOCK / RATE_HZ, b"".join(notes), uv))
    return kind, records


def is_the_tone(onset, uv):
    """A sample is taken in the word after the one that asks for it."""
    seconds = onset + np.arange(len(uv)) / RATE_HZ + (1 + 1 / 9) / WORD_HZ
    return abs(uv - [tone_uv(s) for s in seconds]).max() < 2


def records_that_open(path):
    """pyedflib, neo and the replay must each show the tone, unbroken."""
    with pyedflib.EdfReader(str(path)) as reader:
        uv = reader.readSignal(0)
    (found,) = neo.io.EDFIO(str(path)).read_block().segments[0].analogsignals
    replayed = recordings.read(path, Hints(channel="e0"))
    assert len(found) == len(uv) and is_the_tone(0, uv) and is_the_tone(0, 1e6 * replayed.volts)
    return len(uv) / BLOCK


def test_by_default_a_recording_has_no_gap(tmp_path):
    chip, _ = on_a_board()
    with (tmp_path / "a.edf").open("wb") as file:
        assert edf.record(chip, 0.2, file) == 6000
    assert records_that_open(tmp_path / "a.edf") == 20


@pytest.mark.parametrize(
    ("limits", "options"), [({"most_words": 4000}, {}), ({}, {"transfer_s": 0.02})]
)
def test_a_recording_with_gaps_has_true_onsets_and_no_reader_joins_it(limits, options, tmp_path):
    (chip, _), path = on_a_board(**limits), tmp_path / "a.edf"
    with path.open("wb") as file:
        assert edf.record(chip, 0.09, file, **options) == 2700
    kind, records = parsed(path.read_bytes())
    assert kind == b"EDF+D" and [is_the_tone(onset, uv) for onset, _, uv in records] == [True] * 9
    assert [notes for _, notes, _ in records] == [b"", *[b"", b"BAD_gap"] * 4]
    with pytest.raises(OSError, match="discontinuous"):
        pyedflib.EdfReader(str(path))
    with pytest.raises(ValueError, match="continuous"):
        neo.io.EDFIO(str(path))
    with pytest.raises(InputError, match=r"continuous|gap"):
        recordings.read(path, Hints(channel="e0"))


def test_the_systems_clock_times_the_gaps_by_default(monkeypatch):
    _, board = on_a_board()
    monkeypatch.setattr("time.perf_counter_ns", lambda: 1000 * board.clock_us())
    edf.record(driver.Recorder(board, FIGURES), 0.02, file := io.BytesIO(), 0.01)
    onsets = [onset for onset, *_ in parsed(file.getvalue())[1]]
    assert onsets == pytest.approx([0, board.gap_s + 1503 / WORD_HZ], abs=2e-6)


def test_words_that_outrun_the_clock_are_refused():
    _, board = on_a_board(gap_s=0)
    chip = driver.Recorder(board, FIGURES, clock_us=lambda: board.clock_us() // 3)
    with pytest.raises(ValueError, match=r"word_hz: .*slow it to 150000"):
        edf.record(chip, 0.02, io.BytesIO(), 0.01)


@pytest.mark.parametrize("transfer_s", [0.01, 1])
def test_a_file_that_cannot_go_back_gets_the_same_bytes(transfer_s, tmp_path):
    def recorded(file):
        edf.record(on_a_board()[0], 0.03, file, transfer_s)

    recorded(wanted := io.BytesIO())
    piped = bytearray()
    recorded(SimpleNamespace(write=piped.extend))
    with gzip.open(tmp_path / "a.gz", "wb") as packed, (tmp_path / "a.edf").open("ab") as appended:
        recorded(packed)
        recorded(appended)
    assert piped == gzip.decompress((tmp_path / "a.gz").read_bytes()) == wanted.getvalue()
    assert (tmp_path / "a.edf").read_bytes() == wanted.getvalue()


@pytest.mark.parametrize("fault", ["lost", "short", "reset"])
def test_what_came_before_a_chip_error_opens(fault, tmp_path):
    chip, board = on_a_board()

    def spoil(words):
        before = board.chip(words[:5000])
        if fault == "reset":
            board.chip.reset()
            return before + board.chip(words[5000:])
        return before + board.chip(words[5000:])[1:] + [0] * (fault == "lost")

    board.spoil = spoil
    with (tmp_path / "a.edf").open("wb") as file, pytest.raises(driver.ChipError):
        edf.record(chip, 0.05, file)
    assert records_that_open(tmp_path / "a.edf") == 3


@pytest.fixture
def ctrl_c():
    """Presses it, also where the tests run in the background and so ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("seconds", [0.04, 60])
def test_ctrl_c_keeps_the_transfer_that_is_under_way(seconds, ctrl_c, tmp_path):
    chip, board = on_a_board()
    board.spoil = lambda words: ctrl_c() or board.chip(words)
    with (tmp_path / "a.edf").open("wb") as file, pytest.raises(KeyboardInterrupt):
        edf.record(chip, seconds, file, 0.04)
    assert records_that_open(tmp_path / "a.edf") == 4


def test_a_second_ctrl_c_ends_a_transfer_that_hangs(ctrl_c, tmp_path):
    chip, board = on_a_board()
    board.spoil = lambda _: ctrl_c() or ctrl_c() or pytest.fail("it went on")
    with (tmp_path / "a.edf").open("wb") as file, pytest.raises(KeyboardInterrupt):
        edf.record(chip, 1, file)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as reader:
        assert reader.signals_in_file == 0


class Disk(io.FileIO):
    """It has room for so many bytes, and keeps what a kill after each write would leave."""

    def __init__(self, path, room=10**9):
        super().__init__(path, "w")
        self.path, self.room, self.states = path, room, []

    def write(self, data):
        if self.tell() >= self.room:
            raise OSError(errno.ENOSPC, "the disk is full")
        taken = super().write(data[: self.room - self.tell()])
        self.states.append(self.path.read_bytes())
        return taken


@pytest.mark.parametrize("buffered", [False, True])
def test_what_fitted_on_a_full_disk_opens(buffered, tmp_path):
    disk = Disk(tmp_path / "a.edf", 3 * 256 + 2 * 1200 + 700)
    file = io.BufferedWriter(disk) if buffered else disk
    with pytest.raises(OSError, match="full"):
        edf.record(on_a_board()[0], 0.05, file)
    with contextlib.suppress(OSError):
        file.close()
    assert records_that_open(tmp_path / "a.edf") == 2


def test_a_process_that_is_killed_at_any_write_leaves_a_true_file(tmp_path):
    with io.BufferedWriter(disk := Disk(tmp_path / "a.edf")) as file:
        edf.record(on_a_board()[0], 0.04, file, 0.02)
    states = [state for state in disk.states if state[256:258] == b"e0"]
    counts = []
    for state in states:
        kind, records = parsed(state)
        assert records and all(is_the_tone(onset, uv) for onset, _, uv in records)
        counts.append(len(records))
        if kind != b"EDF+D":
            (tmp_path / "killed.edf").write_bytes(state)
            assert records_that_open(tmp_path / "killed.edf") == len(records)
    assert list(dict.fromkeys(counts)) == [1, 2, 3, 4]
