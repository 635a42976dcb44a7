"""Design files in a legacy code page. Its bytes do not say which one, so their text must."""

import re
from pathlib import Path

from ..pdk.errors import InputError
from ..pdk.files import in_code_page
from . import terminal

# Read as Windows-1252, Western text has one odd character here and there, or a few accented small
# letters inside a word. Cyrillic, Greek, Chinese and Korean give whole runs of them.
_RUN = re.compile(r"[^\x00-\x7f\xa0‘’‚“”„«»–—…]{2,}|\ufffd")
_IN_A_WORD = re.compile(
    r"(?<=[A-Za-z])(?:[ß-ÿšžœ]{2,3}|[À-Þ]{2}(?=[A-Z]))|[ÄÖÜÉÅ]?[ß-ÿ]{1,2}(?=[a-z])"
)
_FIX = "save it as UTF-8"


def check(path: Path, text: str) -> None:
    """Refuse `text`, a part of the file, if Windows-1252 has plainly garbled it."""
    if text.isascii() or not in_code_page(path):
        return
    for run in _RUN.finditer(text):
        word = _IN_A_WORD.match(text, run.start())
        if not word or word.end() < run.end():
            raise InputError(
                f"{path}: its encoding is neither Unicode nor Windows-1252, so its text would be "
                f"garbled, as in {run[0][:12]!r}; {_FIX}"
            )


def warn(path: Path, description: str) -> None:
    """Show a description whose letters rest on a guess: Central European ones look Western too."""
    if re.search(r"[^\x00-\xbf×÷‘’“”–—…]", description) and in_code_page(path):
        terminal.err.print(
            f"Warning: {path}: the encoding is not Unicode. As Windows-1252, its description reads "
            f"{description!r}; if that is wrong, {_FIX}",
            style="yellow",
        )
