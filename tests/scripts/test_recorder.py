"""A recorder's design file and its commands. test_shipped.py builds and packs one."""

import pytest

from neurolna.pdk.errors import InputError
from neurolna.reports import wording
from neurolna.scripts import design_file
from neurolna.scripts.kinds import kind_of
from support import neurolna, refused


def test_only_an_array_with_a_converter_is_a_recorder():
    kinds = [kind_of(design_file.load(name)).name for name in ("dbs", "array16", "recorder2")]
    assert kinds == ["amplifier", "array", "recorder"]


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("array.channels=1", "channels: .* or equal to 2"),
        ("array.channels=20", "channels must be from 2 to 16"),
        ("array.channels=6", "channels over 5 must be a multiple of 4"),
        ("array.converter.reference_buffer_ua=5", "reference_buffer_ua: .* or equal to 30"),
        ("array.rate_hz=40e3", "rate_hz must be from 15000 to 30000"),
        ("array.buffered_reference=true", "buffered_reference is for an array without a converter"),
        ("array.converter.anti_alias_hz=100", "anti_alias_hz: .* or equal to 5000"),
        ("array.converter.bits=16", "bits"),
    ],
)
def test_what_a_recorder_cannot_be_is_refused(setting, complaint):
    with pytest.raises(InputError, match=f"recorder2.toml.*{complaint}"):
        design_file.load("recorder2", [setting])


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (("tapeout", "recorder2", "--shuttle", "die"), "use --shuttle tinytapeout or caravan"),
        (("tapeout", "recorder16", "--shuttle", "tinytapeout"), "pins; use --shuttle caravan"),
        (("tapeout", "recorder2", "--shuttle", "tinytapeout", "--runs", "5"), "--runs"),
        (("size", "recorder2"), "size its channel alone"),
    ],
)
def test_a_command_that_it_cannot_take_is_refused_at_once(command, words, tmp_path):
    assert refused(neurolna(*command, cwd=tmp_path), words)
    assert not list(tmp_path.glob("build/*/*.gds"))


def test_its_power_is_not_said_to_leave_out_the_converter():
    def said(**more):
        figures = {"power_uw": 70, "scanning_power_uw": 90, **more}
        return wording.about_power({"metrics": {"post_layout": figures}})

    assert "the ADC" in said() and "the ADC" not in said(enob=10)
