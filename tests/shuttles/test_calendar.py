"""Tiny Tapeout's shuttles and prices."""

from datetime import date

import pytest

from neurolna.shuttles.tinytapeout import calendar, rules


@pytest.mark.parametrize(
    ("tag", "today", "words"),
    [
        ("ttsky26c", "2026-09-07", []),
        ("ttsky26c", "2026-09-08", ["closed on 2026-09-07", "--tag ttsky26d"]),
        ("ttsky26d", "2026-11-30", []),
        ("ttsky26d", "2026-12-01", ["closed on 2026-11-30", "--tag ttsky27a"]),
        ("ttsky27a", "2027-01-01", ["only planned", calendar.LIST]),
        ("ttsky27c", "2027-12-01", ["may have closed", calendar.LIST]),
        ("ttsky27c", "2028-01-01", ["planned to close in 2027-12", "--tag"]),
        ("ttsky31a", "2027-01-01", ["not one that neurolna knows", calendar.LIST]),
    ],
)
def test_the_warning(tag, today, words):
    said = calendar.warning(tag, date.fromisoformat(today))
    assert bool(said) == bool(words) and all(word in said for word in words)


@pytest.mark.parametrize(
    ("today", "tag"),
    [("2026-11-30", "ttsky26d"), ("2027-01-01", "ttsky27a"), ("2030-01-01", "ttsky27c")],
)
def test_the_default_is_the_next_shuttle(today, tag):
    assert calendar.upcoming(date.fromisoformat(today)) == tag


@pytest.mark.parametrize(
    ("tiles", "pins", "euros"),
    [("1x2", 4, 420), ("2x2", 3, 460), ("3x2", 4, 1100), ("4x2", 3, 1040)],
)
def test_each_piece_of_a_large_frame_pays_for_all_the_pins(tiles, pins, euros):
    assert rules.cost_eur(tiles, pins) == euros
