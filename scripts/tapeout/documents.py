"""A package's text files, from the templates beside this module."""

import re
from pathlib import Path
from typing import Any

import jinja2

from ...pdk.files import write_text
from .. import wording


def write(template: str, path: Path, context: dict[str, Any]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"number": wording.number, "text": markdown_text}
    write_text(path, environment.get_template(f"{template}.j2").render(context))


def markdown_text(text: str) -> str:
    """A user's words, on one line and with no markup left in them."""
    escaped = re.sub(r"[\\`*_{}\[\]<>#|!$&~@^]", r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(\d*)([.)=+-])", r"\1\\\2", escaped)
