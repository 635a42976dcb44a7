"""A column is time or an index only on evidence, and what was taken for what is said."""

import numpy as np
import pytest

from neurolna.pdk.errors import InputError
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints

K = np.arange(600)
SINE, OTHER = (np.round(40 * np.sin(K * step), 1) for step in (0.5, 1.1))
ARRIVALS = 1_700_000_000_000 + 8 * (K // 2) + K * 7 % 3 // 2 * (K % 2)
GIVEN = {"rate": "250", "unit": "uV"}


def read(tmp_path, head, *columns, **hints):
    rows = ("\t".join(map(str, row)) for row in zip(*columns, strict=True))
    (tmp_path / "take.txt").write_text("\n".join([*filter(None, [head]), *rows]))
    return recordings.read(tmp_path / "take.txt", Hints(**hints))


def is_the_sine(found, part=slice(None)):
    return found.rate_hz == pytest.approx(250) and found.volts == pytest.approx(SINE[part] * 1e-6)


@pytest.mark.parametrize("name", ["T7", "T", "S1", "s", "N", "I", "Temporal", "Second lead (uV)"])
@pytest.mark.parametrize("by_name", [True, False])
def test_an_electrode_is_not_taken_for_time_by_its_name(name, by_name, tmp_path):
    head, channel = f"time_s\tFp1\t{name}\tO1", name if by_name else "1"
    found = read(tmp_path, head, K / 250, OTHER, SINE, -OTHER, unit="uV", channel=channel)
    assert is_the_sine(found)
    assert found.notes == [f"Column 2 ({name}) is the signal; column 0 (time_s) is time"]


@pytest.mark.parametrize(
    "counter",
    [K % 256, (K + 250) % 256, (K + 250.0) % 256, 2 * K % 256, (K + 1) // 2 % 101, K + 7],
    ids=["from zero", "late", "as floats", "by two", "each twice", "unwrapped"],
)
def test_a_packet_counter_is_known_by_its_values(counter, tmp_path):
    found = read(tmp_path, "", counter, SINE, OTHER, ARRIVALS / 1000, channel="0", **GIVEN)
    assert is_the_sine(found)
    assert found.notes[0] == "Column 1 is the signal; column 0 is an index, column 3 is time"


def test_lost_packets_are_named_and_a_part_without_them_is_read(tmp_path):
    counter = (K + 3 * (K >= 300)) % 256
    with pytest.raises(InputError, match=r"line 301: column 0 counts .* 43 to 47"):
        read(tmp_path, "", counter, SINE, **GIVEN)
    part = read(tmp_path, "", counter, SINE, start=1.4, seconds=0.4, **GIVEN)
    assert is_the_sine(part, slice(350, 450))


@pytest.mark.parametrize(("title", "rate"), [("", "250"), ("%Sample Rate = 250 Hz\n", None)])
def test_a_rate_stands_in_for_times_of_arrival(title, rate, tmp_path):
    head = f"{title}Sample Index\tEXG Channel 0\tTimestamp"
    found = read(tmp_path, head, K % 256, SINE, ARRIVALS, rate=rate, unit="uV")
    assert is_the_sine(found) and "were not used" in found.notes[1]


def test_times_of_arrival_need_a_rate_and_a_gap_is_not_taken_for_them(tmp_path):
    with pytest.raises(InputError, match="times of arrival, add --rate"):
        read(tmp_path, "lfp_uv\tTimestamp", SINE, ARRIVALS)
    with pytest.raises(InputError, match=r"line 302: the time stamps are uneven.*cut it there"):
        read(tmp_path, "time_s\tlfp", (K + 5 * (K >= 300)) / 250, SINE, **GIVEN)


def test_a_late_packet_among_regular_ones_is_no_gap(tmp_path):
    late = 1.7e9 + (K + 0.9 * (K == 300)) / 250
    assert is_the_sine(read(tmp_path, "", SINE, late, **GIVEN))


def test_the_choice_can_be_overridden(tmp_path):
    with pytest.raises(InputError, match=r"no channel 'ramp'.*\(ramp\) is an index.*column none"):
        read(tmp_path, "ramp\tlfp", K, SINE, channel="ramp", **GIVEN)
    ramp = read(tmp_path, "ramp\tlfp", K, SINE, channel="ramp", time_column="none", **GIVEN)
    assert ramp.volts == pytest.approx(K * 1e-6)
    assert is_the_sine(read(tmp_path, "lfp_uv\tx (s)", SINE, K / 250, time_column="1"))
    with pytest.raises(InputError, match=r"--time-column y: choose none, or one of: 0 \(a\)"):
        read(tmp_path, "a\tb", SINE, OTHER, time_column="y")


def test_a_part_is_found_by_the_files_own_stamps(tmp_path):
    assert is_the_sine(
        read(tmp_path, "time_s\tlfp_uv", K / 250, SINE, start=1, seconds=1), slice(250, 500)
    )
    with pytest.raises(InputError, match="--start 9 lies past its end"):
        read(tmp_path, "time_s\tlfp_uv", K / 250, SINE, start=9)


@pytest.mark.parametrize("heading", ["LFP (m V)", "LFP [milli-volts]", "LFP （mV）"])
def test_a_unit_keeps_its_prefix_however_it_is_spaced(heading, tmp_path):
    rows = "".join(f"{k % 3 * 0.5},{k % 5}\n" for k in range(40))
    (tmp_path / "a.csv").write_text(f"{heading},EMG (uV)\n{rows}", encoding="utf-8")
    found = recordings.read(tmp_path / "a.csv", Hints(rate="250", channel="LFP"))
    assert found.volts.max() == pytest.approx(1e-3)
