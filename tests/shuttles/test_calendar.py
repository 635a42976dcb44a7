"""A shuttle that has closed is said to have, with the way to name the next."""

from datetime import date

import pytest

from neurolna.shuttles.tinytapeout import calendar


@pytest.mark.parametrize(
    ("tag", "today", "words"),
    [
        ("ttsky26c", "2026-09-07", []),
        ("ttsky26c", "2026-09-08", ["closed on 2026-09-07", "--tag ttsky26d"]),
        ("ttsky26d", "2026-11-30", []),
        ("ttsky26d", "2026-12-01", ["may have closed", calendar.LIST]),
        ("ttsky26d", "2027-01-01", ["planned to close in 2026-12", "--tag"]),
        ("ttsky31a", "2027-01-01", ["not one that neurolna knows", calendar.LIST]),
    ],
)
def test_the_warning(tag, today, words):
    said = calendar.warning(tag, date.fromisoformat(today))
    assert bool(said) == bool(words) and all(word in said for word in words)
