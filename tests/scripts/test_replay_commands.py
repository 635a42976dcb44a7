"""What replay and score refuse, and where their results go."""

import json
import math

import numpy as np
import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file, score_command
from neurolna.scripts.job import Options
from neurolna.scripts.replay_files import ResultFiles
from neurolna.verification.replay import recordings
from neurolna.verification.replay.channel import Hints, SignalOrigin


@pytest.mark.parametrize("seconds", [math.nan, 1e308])
def test_a_score_needs_a_length(seconds, pdk, tmp_path):
    with pytest.raises(InputError, match="--seconds must be from 10 to 600"):
        score_command.score(design_file.load("dbs"), seconds, pdk, tmp_path, Options())


def replayed(folder, source, text):
    files = ResultFiles(folder / "replay", [source], ("csv", "json"))
    with files.written() as drafts:
        drafts["csv"].write_text(text)
        drafts["json"].write_text(json.dumps(files.described))
    return files.paths["csv"]


def results(folder):
    return sorted(path.read_text() for path in (folder / "replay").glob("*.csv"))


def source(folder, name="take.txt", channel="0", **hints):
    (path := folder / name).parent.mkdir(exist_ok=True)
    np.savetxt(path, np.sin(np.arange(200)).reshape(-1, 2), header="lfp lfp")
    return recordings.read(path, Hints("100", "uV", channel, **hints)).source


@pytest.mark.parametrize(
    "other",
    [
        {"channel": "1"},
        {"start": 0.5},
        {"seconds": 0.5},
        {"name": "b/take.txt"},
        {"name": "take.tsv"},
    ],
)
def test_another_signal_never_replaces_a_result(other, tmp_path, capsys):
    first, second = source(tmp_path), source(tmp_path, **other)
    for text in ("stale", "first"):
        assert replayed(tmp_path, first, text) == tmp_path / "replay/take.csv"
    assert replayed(tmp_path, second, "second").read_text() == "second"
    assert (
        results(tmp_path) == ["first", "second"] and "now called take@" in capsys.readouterr().out
    )
    replayed(tmp_path, first, "again")
    assert results(tmp_path) == ["again", "second"] and not list(tmp_path.glob("replay/take.*"))


def test_streams_with_the_same_channel_names_are_kept_apart(tmp_path):
    for stream in ("ap", "lf"):
        replayed(tmp_path, SignalOrigin(tmp_path / "take.nwb", stream, 0, "a/b", 0, None), stream)
    assert results(tmp_path) == ["ap", "lf"]


def test_neither_the_score_nor_a_result_of_unknown_source_is_replaced(tmp_path):
    (tmp_path / "replay").mkdir()
    for name in ("score.json", "take.json", "take.csv"):
        (tmp_path / "replay" / name).write_text("{}")
    replayed(tmp_path, source(tmp_path, "score.txt"), "a")
    assert replayed(tmp_path, source(tmp_path), "b").name == "take.csv"
    assert results(tmp_path) == ["a", "b", "{}"]
    assert (tmp_path / "replay/score.json").read_text() == "{}"
