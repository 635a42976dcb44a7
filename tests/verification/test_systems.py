"""What acquisition systems write gives its own rate, unit and names, and is read only in part."""

import json
import os
import resource
import subprocess
import sys
import wave

import numpy as np
import pytest
from scipy.io import wavfile

import recording_files as written
from neurolna.pdk.errors import InputError
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints
from recording_files import COUNTS, RATE

RAW = {"rate": str(RATE), "unit": "0.195uV", "dtype": "int16", "channels": 2, "channel": "1"}
FORMATS = [
    (written.intan, {"channel": "A-001"}),
    (written.open_ephys, {"channel": "CH2"}),
    (written.open_ephys_legacy, {}),
    (written.spikeglx, {"channel": "MN1C0"}),
    (written.edf, {"channel": "T7"}),
    (written.nwb, {"channel": "shallow"}),
    (written.raw, RAW),
]
each_format = pytest.mark.parametrize(
    ("write", "hints"), FORMATS, ids=[f[0].__name__ for f in FORMATS]
)


def holds_the_counts(found, part):
    wanted = pytest.approx(COUNTS[part] * 0.195e-6, abs=0.02e-6)
    return found.rate_hz == RATE and found.volts == wanted


@each_format
def test_a_part_of_each_format_is_read(write, hints, tmp_path):
    found = recordings.read(write(tmp_path), Hints(**hints, start=0.5, seconds=2))
    assert holds_the_counts(found, slice(1000, 5000))
    assert hints.get("channel", "CH2") in found.notes[0]


@each_format
def test_all_channels_of_each_format_are_open_at_once(write, hints, tmp_path):
    one = recordings.read(path := write(tmp_path), Hints(**hints))
    with recordings.opened(path, Hints(**hints | {"channel": None})) as signals:
        found = {signal.name: signal.volts(0, signal.count) for signal in signals}
    assert len(found) == len(signals) == (2 if hints else 1)
    assert (found[one.channel] == one.volts).all()


@pytest.mark.parametrize("name", ["a.npy", "a.wav", "a.dat"])
def test_1024_channels_need_few_open_files(name, tmp_path):
    table = (COUNTS[:20, None] + np.arange(1024)).astype("<i2")
    np.save(tmp_path / "a.npy", np.tile(table, (52, 1)))  # its longer axis is time
    wavfile.write(tmp_path / "a.wav", RATE, table)
    table.tofile(tmp_path / "a.dat")
    layout = {"dtype": "int16", "channels": 1024} if name == "a.dat" else {}
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        with recordings.opened(tmp_path / name, Hints(str(RATE), "uV", **layout)) as signals:
            found = np.column_stack([signal.volts(0, 20) for signal in signals])
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert found == pytest.approx(table * 1e-6)


@each_format
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes_or_refused(write, hints, tmp_path):
    path = write(tmp_path)
    os.truncate(path, path.stat().st_size // 2 + 1)
    try:
        found = recordings.read(path, Hints(**hints))
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert holds_the_counts(found, slice(len(found.volts)))


def test_a_folder_stands_for_its_only_recording(tmp_path):
    written.open_ephys(tmp_path)
    assert holds_the_counts(recordings.read(tmp_path, Hints(channel="1")), slice(None))
    written.intan(tmp_path)
    with pytest.raises(InputError, match=r"holds 2 recordings.*take\.rhd.*structure\.oebin"):
        recordings.read(tmp_path, Hints())


def test_an_open_ephys_stream_that_was_not_copied_does_not_hide_the_others(tmp_path):
    samples = written.open_ephys(tmp_path)
    path = next(tmp_path.rglob("structure.oebin"))
    header = json.loads(path.read_text())
    header["continuous"].insert(0, header["continuous"][0] | {"folder_name": "absent/"})
    path.write_text(json.dumps(header))
    assert holds_the_counts(recordings.read(path, Hints(channel="CH2")), slice(None))
    samples.unlink()
    with pytest.raises(InputError, match=r"none of its streams has a continuous\.dat"):
        recordings.read(path, Hints(channel="CH2"))


def test_a_blank_open_ephys_unit_is_asked_for(tmp_path):
    path = written.open_ephys(tmp_path, unit="")
    for unit in (None, "uV"):
        with pytest.raises(InputError, match=r"--unit 0\.195uV or --unit 0\.195V"):
            recordings.read(path, Hints(channel="CH2", unit=unit))
    found = recordings.read(path, Hints(channel="CH2", unit="0.195mV"))
    assert found.volts == pytest.approx(COUNTS * 0.195e-3)


def open_ephys_with(name):
    def write(folder, stamps):
        path = written.open_ephys(folder)
        path.with_name("sample_numbers.npy").unlink()
        np.save(path.with_name(name), stamps)
        return path

    return write


@pytest.mark.parametrize(
    "write",
    [
        written.intan,
        open_ephys_with("sample_numbers.npy"),
        open_ephys_with("timestamps.npy"),
        lambda folder, stamps: written.nwb(folder, stamps=stamps / RATE),
    ],
)
def test_a_gap_counts_only_in_the_part_that_is_used(write, tmp_path):
    numbers = np.arange(len(COUNTS))
    path = write(tmp_path, numbers + 510 * (numbers >= 500))
    assert holds_the_counts(recordings.read(path, Hints(channel="1", seconds=0.25)), slice(500))
    assert holds_the_counts(recordings.read(path, Hints(channel="1", start=0.25)), slice(500, None))
    with pytest.raises(
        InputError, match=r"gap at 0\.25 s: 510 samples are missing after sample 499"
    ):
        recordings.read(path, Hints(channel="1", start=0.1))


def test_nwb_stamps_that_change_their_rate_are_refused(tmp_path):
    steps = np.where(np.arange(len(COUNTS)) < RATE, 1, 1.25) / RATE
    with pytest.raises(InputError, match="begin at 2000 Hz, but average 1600 Hz"):
        recordings.read(written.nwb(tmp_path, stamps=steps.cumsum()), Hints(channel="1", start=1))


@pytest.mark.filterwarnings("ignore:.*transposed")
def test_a_transposed_nwb_series_is_refused(tmp_path):
    with pytest.raises(InputError, match="wide is 2 × 6144, so it is transposed"):
        recordings.read(written.nwb(tmp_path, written.BOTH.T), Hints(channel="1"))


def edited_edf(folder, old, new):
    path = written.edf(folder)
    assert old in path.read_bytes()[:1024]
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    return path


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"uV      uV", b"\xb5V      \xb5V"),
        (b"X X X X", b"X X X \xc9"),
        (b"4       1       3   ", b"-1      1       3   "),
    ],
)
def test_an_edf_with_latin_letters_or_no_record_count_is_read(old, new, tmp_path):
    path = edited_edf(tmp_path, old, new)
    path.write_bytes(path.read_bytes() + bytes(7))  # a record that was being written
    found = recordings.read(path, Hints(channel="T7", start=0.7, seconds=2))
    assert holds_the_counts(found, slice(1400, 5400))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (b"EDF+C", b"EDF+D", "discontinuous"),
        (b"4       1       3   ", b"9       1       3   ", "after 4 whole records, of 9"),
        (b"-6389.76", b"-6389,76", "physical minimum is '-6389,76'"),
        (b"uV      uV", b"uV      ?V", "add --unit"),
    ],
)
def test_what_is_wrong_with_an_edf_is_named(old, new, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        recordings.read(edited_edf(tmp_path, old, new), Hints(channel="T7"))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"dtype": None, "channels": None}, "--dtype int16 --channels"),
        ({"channels": None}, "its number of channels"),
        ({"channels": 5}, "no whole number of samples"),
        ({"dtype": "text"}, "--dtype text: write it as int16"),
        ({"rate": None}, "add --rate"),
        ({"start": 99}, "past its end"),
    ],
)
def test_raw_binary_is_asked_for_what_is_missing(change, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        recordings.read(written.raw(tmp_path), Hints(**RAW | change))


def npy(folder):
    np.save(folder / "take.npy", written.BOTH)
    return (folder / "take.npy").rename(folder / "take.dat")


def wav(folder):
    wavfile.write(folder / "take.wav", RATE, written.BOTH)
    return folder / "take.wav"


def text(folder):
    np.savetxt(folder / "take.dat", written.BOTH, "%d")
    return folder / "take.dat"


@pytest.mark.parametrize("write", [npy, wav, text, *(write for write, _ in FORMATS[:-1])])
def test_a_known_format_is_never_read_as_raw_binary(write, tmp_path):
    path = write(tmp_path)
    for options in ({"channels": 4}, RAW, {"skip_bytes": 128}):
        with pytest.raises(InputError, match=r"this is .*, not raw binary; drop --"):
            recordings.read(path, Hints(**options))


def test_raw_binary_behind_a_header_of_text_is_read(tmp_path):
    (tmp_path / "a.dat").write_bytes(b"rat 7\n".ljust(5000) + written.BOTH.tobytes())
    found = recordings.read(tmp_path / "a.dat", Hints(**RAW, skip_bytes=5000))
    assert holds_the_counts(found, slice(None))


def test_a_wav_of_24_bits(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "w") as sound:
        sound.setparams((2, 3, RATE, 0, "NONE", ""))
        sound.writeframes(written.BOTH.astype("<i4").reshape(-1, 1).view("u1")[:, :3].tobytes())
    found = recordings.read(tmp_path / "a.wav", Hints(unit="0.195uV", channel="1", start=1))
    assert holds_the_counts(found, slice(RATE, None))


@pytest.mark.parametrize(("write", "hints"), [FORMATS[k] for k in (0, 1, 3, 6)])
def test_a_part_of_4_gb_is_read_without_touching_the_rest(write, hints, tmp_path):
    """The rest is a hole in the file, whose pages count as the process's once they are read."""
    path = write(tmp_path)
    os.truncate(path, path.stat().st_size + 1026 * 2**22)  # whole blocks, in each format
    probe = (
        "import pathlib, sys\n"
        "from neurolna.verification.replay import channel, recordings\n"
        f"recordings.read(pathlib.Path(sys.argv[1]), channel.Hints(seconds=2, **{hints}))\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    assert 1024 * int(subprocess.check_output([sys.executable, "-c", probe, path])) < 2**32 / 10
