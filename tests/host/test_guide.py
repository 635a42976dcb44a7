"""What a recorder's package tells its user."""

from collections import defaultdict
from types import SimpleNamespace

import pytest

from neurolna.reports import verdict_wording
from neurolna.scripts import design_file
from neurolna.shuttles import documents


@pytest.mark.parametrize(("shuttle", "severs"), [("tinytapeout", True), ("caravan", False)])
def test_the_guide_has_the_noises_band_and_its_own_boards_pull_downs(shuttle, severs):
    design = design_file.load("recorder2")
    context = {
        "request": SimpleNamespace(shuttle=shuttle),
        "description": "A recorder",
        "conditions": design.conditions,
        "array": design.array,
        "labels": defaultdict(lambda: SimpleNamespace(heading="")),
        "word_hz": 150e3,
        "clock_mhz": 2.7,
        "report": {"warnings": [], "verdict": "pass", "range": {}},
        "said": verdict_wording,
        **{name: {} for name in ("post_layout", "roles")},
        **dict.fromkeys(("commands", "registers"), ()),
    }
    text = documents.rendered("recorder.md", context)
    assert "1 Hz to 10 MHz" in text and "up to 15 kHz" in text
    assert ("Sever the demo board's 10 MΩ" in text) == severs
