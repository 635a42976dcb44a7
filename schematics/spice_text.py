"""A SPICE or CDL file as statements, with its continuations joined and its includes in place."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.files import read_text

LIMIT_MB = 200

_TOKEN = re.compile(r"""(?:\{[^}]*\}|'[^']*'|"[^"]*"|[^\s{'"])+""")
_INCLUDE = re.compile(r"""(?i)\.inc(?:lude)?\s+(?:"([^"]+)"|'([^']+)'|(.+))""")
_LIBRARY = re.compile(r"""(?i)\.lib\s+(?:"([^"]+)"|'([^']+)'|(\S+))\s+\S+$""")
# Comments to a simulator, but part of the circuit: xschem's top cell, and CDL's directives.
_IN_COMMENT = re.compile(r"(?i)\*\*(\.subckt\s.*|\.ends\b.*)|\*(\.(?:connect|global)\s.*)")
_CDL_MODEL = re.compile(r"(?i)\s\$(?:\[(\S+)\]|\.model=(\S+))")
_CDL_VALUE = re.compile(r"(?i)(?<=\s)\$(?=(?:w|l|sub)=)")
# The PDK's own files, wherever their author had them. We know their devices and cells by name.
_MODELS = re.compile(r"(?i)libs\.tech/(ngspice|combined)/|sky130\.lib\b|SKYWATER_MODELS")
_CELLS = re.compile(r"(?i)sky130_fd_sc_hd(__\w+)?\.(spice|cdl)$")


@dataclass(frozen=True)
class Statement:
    """`values` are its name=value pairs, in lower case; `words` are the rest, as written."""

    place: str
    words: list[str]
    values: dict[str, str]
    commented: bool = False
    is_first_line: bool = False

    @property
    def keyword(self) -> str:
        return self.words[0].lower()


def statements(path: Path) -> Iterator[Statement]:
    """All of them, but for ngspice's control blocks and the .lib sections that nothing calls."""
    return _statements(path, None, ((path.resolve(), None),))


def _statements(
    path: Path, section: str | None, parents: tuple[tuple[Path, str | None], ...]
) -> Iterator[Statement]:
    within: str | None = None
    found = section is None
    for number, text, commented in _without_control(path, _joined(path)):
        place, words = f"{path}, line {number}", text.lower().split()
        if words[0] == ".lib" and len(words) == 2:
            within, found = words[1], found or words[1] == section
            opened = place
        elif words[0] == ".endl":
            within = None
        elif within != section:
            continue
        elif called := _INCLUDE.match(text) or _LIBRARY.match(text):
            name = (called[1] or called[2] or called[3]).strip()
            other = ((path.parent / name).resolve(), words[-1] if words[0] == ".lib" else None)
            if _MODELS.search(name) or (_CELLS.search(name) and not other[0].is_file()):
                continue
            if other in parents or not other[0].is_file():
                problem = "includes itself" if other in parents else "does not exist"
                raise InputError(f"{place}: {name} {problem}; correct or remove this line")
            yield from _statements(*other, (*parents, other))
        else:
            yield _parsed(place, text, commented, number == 1 and len(parents) == 1)
    if within:
        raise InputError(f"{opened}: this .lib has no .endl; to read a file, use .include")
    if not found:
        raise InputError(f"{path}: no section is named {section!r}; correct the .lib line")


def _joined(path: Path) -> list[tuple[int, str, bool]]:
    """Each statement's first line number and text, and whether it stood in a comment."""
    joined: list[tuple[int, str, bool]] = []
    in_comment = False
    for number, raw in enumerate(read_text(path, LIMIT_MB).split("\n"), start=1):
        text = re.split(r";|(?:^|\s)(?:\$\s|\$$|//\s)", raw)[0].strip()
        mark = "*+" if in_comment else "+"
        if text.startswith(mark) and joined:
            joined[-1] = (joined[-1][0], f"{joined[-1][1]} {text[len(mark) :]}", joined[-1][2])
            continue
        hidden = _IN_COMMENT.fullmatch(text)
        in_comment = bool(hidden)
        if hidden:
            joined.append((number, hidden[1] or hidden[2], True))
        elif text and not text.startswith("*"):
            joined.append((number, text, False))
    return joined


def _without_control(
    path: Path, lines: list[tuple[int, str, bool]]
) -> Iterator[tuple[int, str, bool]]:
    opened = 0
    for line in lines:
        keyword = line[1].split()[0].lower()
        if keyword in (".control", ".endc"):
            opened = line[0] if keyword == ".control" else 0
        elif not opened:
            yield line
    if opened:
        raise InputError(f"{path}, line {opened}: this .control has no .endc; is the file cut?")


def _parsed(place: str, text: str, commented: bool, is_first_line: bool) -> Statement:
    text = re.sub(r"\s*=\s*", "=", text)
    if "$" in text:
        text = _CDL_VALUE.sub("", _CDL_MODEL.sub(lambda m: f" {m[1] or m[2]}", text))
    tokens = _TOKEN.findall(text)
    words = [token for token in tokens if "=" not in token and token.lower() != "params:"]
    pairs = (token.lower().partition("=") for token in tokens if "=" in token)
    values = {key: value for key, _, value in pairs}
    return Statement(place, words or [text], values, commented, is_first_line)
