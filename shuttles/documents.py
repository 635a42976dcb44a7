"""A package's text files, from the templates beside this module and in the shuttles' folders."""

import re
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2

from ..pdk.errors import ToolError
from ..pdk.files import write_text
from ..reports import wording
from ..schematics import bias_trim


def write(template: str, path: Path, context: dict[str, Any]) -> None:
    """Render `template`, a path under shuttles/ without its .j2, to `path`."""
    write_text(path, rendered(template, context))


def rendered(template: str, context: dict[str, Any]) -> str:
    """Likewise, as text."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"number": wording.number, "limit": wording.limit, "text": markdown_text}
    environment.globals["trim_pct"] = {
        code: round(100 * bias_trim.share(code) - 100) for code in bias_trim.RISING
    }
    return environment.get_template(f"{template}.j2").render(context)


def write_licence(folder: Path) -> None:
    """Apache-2.0, which the shuttles ask for, is this package's own licence too."""
    text = metadata.distribution("neurolna").read_text("licenses/LICENSE")
    source = Path(__file__).parents[1] / "LICENSE"
    if not text and not source.is_file():
        raise ToolError("this installation of neurolna has lost its LICENSE; reinstall it")
    write_text(folder / "LICENSE", text or source.read_text(encoding="utf-8"))


def markdown_text(text: str) -> str:
    """A user's words, on one line and with no markup left in them."""
    escaped = re.sub(r"[\\`*_{}\[\]<>#|!$&~@^]", r"\\\g<0>", " ".join(text.split()))
    return re.sub(r"^(\d*)([.)=+-])", r"\1\\\2", escaped)
