"""Tiny Tapeout's SKY130 shuttles, and when each closes."""

from dataclasses import dataclass
from datetime import date

LIST = "https://tinytapeout.com/chips/"


@dataclass(frozen=True)
class Deadline:
    """The last day for submissions."""

    day: date
    announced: bool = True  # or else only its month is planned, and this is that month's end

    def __str__(self) -> str:
        return f"on {self.day}" if self.announced else f"in {self.day:%Y-%m}"


# By the tag of the shuttle's GitHub action, oldest first.
DEADLINES = {
    "ttsky25a": Deadline(date(2025, 9, 15)),
    "ttsky25b": Deadline(date(2025, 11, 10)),
    "ttsky26a": Deadline(date(2026, 5, 11)),
    "ttsky26b": Deadline(date(2026, 5, 18)),
    "ttsky26c": Deadline(date(2026, 9, 7)),
    "ttsky26d": Deadline(date(2026, 11, 30)),
    # These tags follow the pattern of the others. Tiny Tapeout has not confirmed them.
    "ttsky27a": Deadline(date(2027, 5, 31), announced=False),
    "ttsky27b": Deadline(date(2027, 9, 30), announced=False),
    "ttsky27c": Deadline(date(2027, 12, 31), announced=False),
}
# The first letters of the tags for IHP's and GlobalFoundries' processes.
OTHER_PROCESSES = ("ttihp", "ttgf")


def upcoming(today: date) -> str:
    """The tag of the next shuttle to close, or of the last that we know."""
    return next((tag for tag, each in DEADLINES.items() if each.day >= today), list(DEADLINES)[-1])


def warning(tag: str, today: date) -> str:
    """Why this shuttle may take no submission, and how to name another; empty if it is open."""
    deadline = DEADLINES.get(tag)
    later = [name for name, each in DEADLINES.items() if each.day >= today and name != tag]
    advice = f"Find the open one at {LIST}, and pack again with --tag and its name in lower case"
    advice += f", such as --tag {later[0]}" if later else ""
    if deadline is None:
        return f"the shuttle {tag} is not one that neurolna knows; check at {LIST} that it is open"
    verb = "closed" if deadline.announced else "was planned to close"
    if today > deadline.day:
        return f"the shuttle {tag} {verb} {deadline}. {advice}"
    if not deadline.announced and today >= deadline.day.replace(day=1):
        return f"the shuttle {tag} {verb} {deadline}, so it may have closed. {advice}"
    if not deadline.announced:
        return f"the shuttle {tag} is only planned, to close {deadline}; check its name at {LIST}"
    return ""
