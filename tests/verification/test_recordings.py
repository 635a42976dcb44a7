"""Files as people save them read like clean ones, and what is unclear is named."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile

from neurolna.pdk.errors import InputError
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints

UV = np.round(1500 * np.sin(np.arange(40) / 3) + 0.25, 2)
BARE = {"rate": "1000", "unit": "uV"}


def table(head="time_s,lfp_uv", row="{t:.3f},{v}", foot=""):
    rows = (row.format(k=k, t=k / 1000, ms=k, v=v, mv=v / 1000) for k, v in enumerate(UV))
    return "\n".join([*filter(None, [head]), *rows, foot])


def read(tmp_path, text, encoding="utf-8", **hints):
    (tmp_path / "take.csv").write_bytes(text.encode(encoding))
    return recordings.read(tmp_path / "take.csv", Hints(**hints))


def european(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        (table(), {}),
        (table(), BARE),
        (table().replace(",", "\t"), {}),
        (table().replace(",", "  "), {}),
        (european(table()), {}),
        (table().replace("-", "−"), {}),
        (table().replace("\n", "\n\n"), {}),
        (table().replace("\n", ",,\n"), {}),
        (
            table(
                "Rat 7, day 2\nRate,1000\n\n# exported\nTime (ms),LFP [µV]",
                "{ms},{v}",
                ",\nEnd of file",
            ),
            {},
        ),
        (table("Time,LFP\ns,mV", "{t},{mv:.5f}"), {}),
        (table("time_s,lfp_uv\ns,-"), {}),
        (table("# time_s lfp_uv", "{t:.6e} {v:.6e}"), {}),
        (table('"time_s","lfp_uv"', '"{t}","{v:,.2f}"'), {}),
        (table(",time_s,lfp_uv", "{k},{t},{v}"), {}),
        (table("Timestamp,LFP (microvolts)", "2026-03-01 12:00:0{t:.3f},{v}"), {}),
        (table("time_s,note,lfp_uv", "{t},rest,{v}"), {}),
        (table("time_s,ecg (mV),lfp (uV)", "{t},1,{v}"), {"channel": "LFP"}),
        (table("time_s,a_mv,b_uv", "{t},1,{v}"), {"channel": "1"}),
        (table("", "{v}"), BARE),
        (table("", "{t},{v}"), BARE),
        (table("lfp", "{v}").replace(".", ","), BARE),
        (table("", "{v}").replace(".", ","), {**BARE, "decimal": ","}),
        (table("counts", "{mv}"), {"rate": "1kHz", "unit": "1000 µV"}),
    ],
)
def test_a_table_reads_like_a_clean_one(text, hints, tmp_path):
    found = read(tmp_path, text, **hints)
    assert found.rate_hz == pytest.approx(1000, rel=1e-5) and found.volts == pytest.approx(
        UV * 1e-6
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_encodings(encoding, tmp_path):
    text = european(table("Zeit (s),LFP (µV)")).replace("\n", "\r\n")
    assert read(tmp_path, text, encoding).volts == pytest.approx(UV * 1e-6)


@pytest.mark.parametrize(
    ("text", "hints", "complaint"),
    [
        (table("lfp_uv", "{v}"), {}, "no sample rate; add --rate"),
        (table("time_s,lfp"), {}, "no unit; add --unit"),
        (table("time,lfp_uv"), {}, "no unit of time"),
        (table(), {"rate": "2000"}, "--rate says 2000 Hz but the file says 1000"),
        (table(), {"unit": "mV"}, "--unit says"),
        (table(), {"unit": "furlong"}, "write it as uV"),
        (table(), {"seconds": 0.002}, "too few"),
        (table(), {"seconds": -1}, "above zero"),
        (table().replace(f"0.020,{UV[20]}", "0.020,NaN"), {}, "line 22: NaN is no sample"),
        (table().replace(f"0.020,{UV[20]}", "0.020,"), {}, "line 22: a sample is missing"),
        (table().replace(f"0.020,{UV[20]}", "0.020,1O"), {}, "line 22: cannot read '1O'"),
        (table().replace(f"0.020,{UV[20]}\n", ""), {}, "line 22: the time stamps are uneven"),
        (table("", "{v}").replace(f"{UV[20]}", ""), BARE, "line 21: a sample is missing"),
        (table("lfp", "{v}").replace(f"{UV[0]}\n", "nan\n", 1), BARE, "line 2: nan is no sample"),
        (table("time_s,a_uv,b_uv", "{t},{v},{v}"), {}, r"2 channels.*0 \(a_uv\), 1 \(b_uv\)"),
        (table(), {"channel": "ecg"}, "no channel 'ecg'"),
        (table("", "{v}").replace(".", ","), BARE, "one number or two columns"),
        (table("time_ms\tlfp_uv", "{ms}\t1,{k:03}"), {}, "decimals or thousands"),
        (table("lfp", "{v}"), {"rate": "1000", "unit": "V"}, "check --unit"),
        (table("time_s,lfp_uv", "{t},0"), {}, "flat"),
        (table().replace("0.000,", "#DIV/0!,"), {}, "line 2: cannot read '#DIV/0!'"),
        (table(row="{t},"), BARE, "times but no column of samples"),
        (table(row="{t} s,{v}"), {}, "line 2: cannot read '0.0 s'"),
        ("a title\nand no data\n", BARE, "no rows of numbers"),
    ],
)
def test_what_is_unclear_is_named(text, hints, complaint, tmp_path):
    with pytest.raises(InputError, match=f"take.csv: .*{complaint}"):
        read(tmp_path, text, **hints)


def test_a_long_recording_is_refused_unless_a_part_is_asked_for(tmp_path):
    np.save(tmp_path / "long.npy", np.arange(recordings.LIMIT_SAMPLES + 1) % 7)
    (tmp_path / "long.csv").write_text("1\n2\n" * recordings.LIMIT_SAMPLES)
    for name in ("long.npy", "long.csv"):
        with pytest.raises(
            InputError, match="limit of 200,000 samples; take a part with --seconds 200"
        ):
            recordings.read(tmp_path / name, Hints(**BARE))
        assert len(recordings.read(tmp_path / name, Hints(**BARE, seconds=0.1)).volts) == 100


@pytest.mark.parametrize("option", ["seconds", "start"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e308, -1])
def test_a_time_that_is_no_time_is_refused(option, value, tmp_path):
    np.save(tmp_path / "a.npy", UV)
    (tmp_path / "a.csv").write_text(table())
    for name in ("a.npy", "a.csv"):
        with pytest.raises(InputError, match=f"--{option} must be"):
            recordings.read(tmp_path / name, Hints(**BARE, **{option: value}))


def test_wav_and_npy(tmp_path):
    counts = np.column_stack([np.zeros(40), 4 * UV]).round().astype(np.int16)
    wavfile.write(tmp_path / "a.wav", 1000, counts)
    np.save(tmp_path / "a.npy", counts.T)
    for name, rate in (("a.wav", None), ("a.npy", "1000")):
        found = recordings.read(tmp_path / name, Hints(rate, "0.25uV", "1"))
        assert found.rate_hz == 1000 and found.volts == pytest.approx(UV * 1e-6, abs=2e-7)
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-30])
        with pytest.raises(InputError, match="damaged"):
            recordings.read(tmp_path / name, Hints(rate, "0.25uV", "1"))


@pytest.mark.parametrize(
    ("array", "complaint"),
    [
        (np.where(UV > 1400, np.nan, UV), "sample 4 is NaN"),
        (np.array([{}] * 40), "no plain numbers"),
        (UV * 1j, "real numbers"),
    ],
)
def test_an_unusable_array_is_refused(array, complaint, tmp_path):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=complaint):
        recordings.read(tmp_path / "a.npy", Hints(**BARE))


@given(st.integers(0, 500), st.integers(0, 30), st.text('01,;.\t\n "-e:#n', max_size=6))
def test_any_damage_is_read_or_refused(tmp_path_factory, at, length, inserted):
    text = table()
    try:
        found = read(
            tmp_path_factory.mktemp("take"), text[:at] + inserted + text[at + length :], **BARE
        )
    except InputError as error:
        assert "take.csv" in str(error)
    else:
        assert np.isfinite(found.volts).all()
