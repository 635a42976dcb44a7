"""Rewrite the manual's figures from build/, and its keys and schematics from the code."""

import argparse
import sys
from pathlib import Path

from neurolna.pdk.errors import NeurolnaError
from neurolna.pdk.files import write_text

from . import blocks

_ROOT = Path(__file__).parent.parent


def main() -> None:
    """With --check, write nothing, and exit with 1 if a file is stale."""
    parser = argparse.ArgumentParser("make manual", description=__doc__)
    parser.add_argument("--check", action="store_true", help="only name the files that are stale")
    parser.add_argument("--out", type=Path, default=_ROOT / "build", help="the builds' folder")
    parser.add_argument("pages", type=Path, nargs="*", help="by default, all")
    given = parser.parse_args()
    files: dict[Path, str] = {}
    try:
        for page in given.pages or (_ROOT / "README.md", *sorted(_ROOT.glob("docs/**/*.md"))):
            files |= blocks.wanted(page, given.out)
    except (NeurolnaError, OSError) as error:
        parser.exit(2, f"error: {error}\n")
    stale = blocks.stale(files)
    for path in stale:
        print(f"{path} is stale; run make manual" if given.check else f"Writing {path}")
        if not given.check:
            write_text(path, files[path])
    sys.exit(given.check and bool(stale))


if __name__ == "__main__":
    main()
