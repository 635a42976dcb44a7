"""The options of `tapeout`, which are checked before any work is done."""

import re
from datetime import date
from pathlib import Path

from ...pdk.errors import InputError
from ...shuttles.caravan import rules as caravan
from ...shuttles.request import Request, Shuttle
from ...shuttles.tinytapeout import calendar
from ...shuttles.tinytapeout import rules as tt
from ..design import Design
from ..kinds import kind_of

DEFAULT_AUTHOR = "Anonymous"
_LONGEST_TEXT, _LONGEST_NAME = 200, 64


def request_for(
    design: Design,
    shuttle: Shuttle,
    title: str | None,
    author: str,
    top: str | None,
    tag: str | None,
    caravel: Path | None = None,
    runs: int = 0,
) -> Request:
    """The options with their defaults, once they are known to suit `design`."""
    tiny, has_pads = shuttle is Shuttle.TINYTAPEOUT, kind_of(design).has_pads
    if tiny and design.conditions.supply_v != tt.SUPPLY_V:
        raise InputError(
            f"{design.path}: conditions.supply_v: Tiny Tapeout supplies {tt.SUPPLY_V:g} V; "
            "design for that, or use --shuttle caravan"
        )
    _check_fit(design, shuttle)
    if runs and not kind_of(design).simulated_when_packed:
        raise InputError("--runs: an array's own campaigns are those of its chip; drop the option")
    if shuttle is Shuttle.CARAVAN:
        if top not in (None, caravan.TOP):
            raise InputError(f"--top {top}: Caravan's top cell is {caravan.TOP}; drop the option")
        top = caravan.TOP
    elif caravel:
        raise InputError("--caravel: it goes with --shuttle caravan")
    elif has_pads and top is None:
        top = design.top_cell[:_LONGEST_NAME]
    title = f"Neural amplifier: {design.name}" if title is None else title
    for option, text in (("title", title), ("author", author)):
        if not text.strip() or len(text) > _LONGEST_TEXT or not text.isprintable():
            raise InputError(f"--{option}: give one line of 1 to {_LONGEST_TEXT} characters")
    if top is None:
        stem = design.top_cell[: _LONGEST_NAME - len("tt_um_")]
        top = f"tt_um_{stem}" if tiny else f"{stem}_die"
    start = "tt_um_" if tiny else "[A-Za-z]"
    if not re.fullmatch(rf"{start}\w+", top, re.ASCII) or len(top) > _LONGEST_NAME:
        raise InputError(
            f"--top {top}: begin with {start if tiny else 'a letter'}, then use letters, "
            f"digits and _, {_LONGEST_NAME} at most"
        )
    if top.lower() == design.top_cell.lower() and not has_pads:
        raise InputError(f"--top {top}: the amplifier's own cell has that name; choose another")
    return Request(shuttle, title, author, top, _tag(tag), caravel and _wrapper(caravel), runs)


def _tag(given: str | None) -> str:
    upcoming = calendar.upcoming(date.today())
    if given is None:
        return upcoming
    if not re.fullmatch(r"[A-Za-z0-9][\w.-]*", given, re.ASCII):
        raise InputError(f"--tag {given!r}: name a release of the shuttle's action, as {upcoming}")
    if given.lower().startswith(calendar.OTHER_PROCESSES):
        raise InputError(
            f"--tag {given}: that shuttle is of another process; name one on SKY130, as {upcoming}"
        )
    return given


def _check_fit(design: Design, shuttle: Shuttle) -> None:
    kind = kind_of(design)
    others = " or ".join(each for each in kind.shuttles if each is not shuttle)
    if shuttle is Shuttle.TINYTAPEOUT and (kind.has_pads or kind.channels >= tt.ANALOG_PINS):
        raise InputError(
            f"{design.path}: array: Tiny Tapeout has {tt.ANALOG_PINS} analog pins; "
            f"use --shuttle {others}"
        )
    if shuttle not in kind.shuttles:
        raise InputError(
            f"--shuttle {shuttle}: {design.path} is a {kind.name}, which has no such package; "
            f"use --shuttle {others}"
        )
    if shuttle is not Shuttle.CARAVAN:
        return
    if kind.channels > caravan.MAX_CHANNELS:
        raise InputError(
            f"{design.path}: array.channels: Caravan takes an array of up to "
            f"{caravan.MAX_CHANNELS}, such as array16; or use --shuttle die"
        )
    if kind.channels > 1 and design.conditions.supply_v != caravan.SUPPLY_V:
        raise InputError(
            f"{design.path}: conditions.supply_v: Caravan supplies {caravan.SUPPLY_V:g} V; "
            f"design for that{', or use --shuttle die' * (Shuttle.DIE in kind.shuttles)}"
        )


def _wrapper(caravel: Path) -> Path:
    for path in (caravel / caravan.GOLDEN, caravel / f"{caravan.GOLDEN}.gz"):
        if path.is_file():
            return path
    raise InputError(f"--caravel {caravel}: it has no {caravan.GOLDEN}; name a checkout of caravel")
