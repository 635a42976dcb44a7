"""Each saved channel of each kind of Neuropixels probe has its own gain."""

import numpy as np
import pytest

from neurolna.pdk.errors import InputError
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints

COUNTS = np.arange(20, dtype="<i2")
# Channel 200 has gains of its own.
TABLE = "".join(f"({k} 0 0 {'1500 50' if k == 200 else '500 250'} 1)" for k in range(384))
FIRST = {"imDatPrb_type": 0, "imAiRangeMax": 0.6, "~imroTbl": f"(0,384){TABLE}"}
DENSE = FIRST | {"imDatPrb_type": 1110, "~imroTbl": "(1110,2,0,1000,125,1)(0 5 5)(1 7 7)"}
SECOND = {"imAiRangeMax": 0.5, "imMaxInt": 8192}
LATER = {"imAiRangeMax": 0.62, "imMaxInt": 2048}


def written(folder, labels, fields):
    saved = "".join(f"({label};{k}:{k})" for k, label in enumerate(labels))
    meta = {"typeThis": "imec", "imSampRate": 30000, "nSavedChans": len(labels)}
    meta |= {"~snsChanMap": f"(384,384,1){saved}"} | fields
    path = folder / "run_g0_t0.imec0.ap.bin"
    np.repeat(COUNTS, len(labels)).tofile(path)
    lines = (f"{key}={value}\r\n" for key, value in meta.items() if value is not None)
    path.with_suffix(".meta").write_text("".join(lines))
    return path


@pytest.mark.parametrize("sync", [[], ["SY0"], ["SY0", "SY1", "SY2", "SY3"]])
@pytest.mark.parametrize(
    ("fields", "step_v", "gains"),
    [
        (FIRST, 0.6 / 512, {"AP0": 500, "AP1": 500}),
        (FIRST | {"imChan0apGain": 500}, 0.6 / 512, {"AP7": 500, "AP200": 1500}),
        (FIRST | {"imDatPrb_type": 1030}, 0.6 / 512, {"LF200": 50, "LF383": 250}),
        (FIRST | {"imDatPrb_type": None}, 0.6 / 512, {"AP200": 1500}),
        (DENSE, 0.6 / 512, {"AP0": 1000, "AP383": 1000}),
        (DENSE, 0.6 / 512, {"LF30": 125}),
        (SECOND | {"imDatPrb_type": 21}, 0.5 / 8192, {"AP3": 80}),
        (SECOND | {"imDatPrb_type": 24}, 0.5 / 8192, {"AP3": 80}),
        (LATER | {"imDatPrb_type": 2003}, 0.62 / 2048, {"AP3": 100}),
        (LATER | {"imDatPrb_type": 2013}, 0.62 / 2048, {"AP3": 100}),
        (LATER | {"imDatPrb_type": 2020, "imChan0apGain": 100}, 0.62 / 2048, {"AP1535": 100}),
    ],
)
def test_each_electrode_has_its_gain_and_sync_is_no_channel(fields, step_v, gains, sync, tmp_path):
    with recordings.opened(written(tmp_path, [*gains, *sync], fields), Hints()) as signals:
        steps = {signal.name: signal.volts(0, 20)[1] for signal in signals}
    assert steps == pytest.approx({label: step_v / gain for label, gain in gains.items()})


def test_each_kind_of_input_of_an_ni_card_has_its_gain(tmp_path):
    fields = {"typeThis": "nidq", "niSampRate": 25000, "niAiRangeMax": 2.5}
    fields |= {"niMNGain": 200.0, "niMAGain": 10}
    path = written(tmp_path, ["MN0C0", "MA0C0", "XA0", "XD0"], fields)
    with recordings.opened(path, Hints()) as signals:
        steps = [signal.volts(0, 20)[1] for signal in signals]
    assert steps == pytest.approx(2.5 / 32768 / np.array([200, 10, 1]))


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"imDatPrb_type": 3010}, "imChan0apGain is missing"),
        ({"~imroTbl": "(0,384)(0 0 0 500 250 1)"}, "imroTbl has no gain for AP1"),
        ({"imSampRate": "nan"}, "imSampRate is 'nan'"),
        ({"nSavedChans": 3}, "snsChanMap has 2 channels"),
    ],
)
def test_a_header_that_gives_no_scale_is_refused(change, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        recordings.read(written(tmp_path, ["AP0", "AP1"], FIRST | change), Hints(channel="0"))
