"""`neurolna migrate`: a copy of a stored design file, with today's keys."""

import difflib
from pathlib import Path

import tomlkit

from ..pdk.errors import InputError
from ..pdk.files import read_text, write_text
from . import design_file, migration, terminal, toml_tables


def write(path: Path, target: Path | None) -> None:
    """Every line that changes stays in the copy, as a comment. No file is ever replaced."""
    text = read_text(path, design_file.LIMIT_MB)
    design_file.load(path)  # which names any mistake, and each substitution
    target = target or path.with_name(f"{path.stem}_migrated.toml")
    if target.exists() or target.is_symlink():
        raise InputError(f"{target}: it exists already; name a new file with --out")
    document = tomlkit.parse(text)
    data = document.unwrap()
    if not migration.migrate(data):
        terminal.out.print(f"{path} needs no change")
    toml_tables.fill(document, data)
    write_text(target, _with_old_lines(text, tomlkit.dumps(document)))
    terminal.out.print(f"The design with today's keys is {target}")


def _with_old_lines(old_text: str, new_text: str) -> str:
    old, new = old_text.split("\n"), new_text.split("\n")
    changes = difflib.SequenceMatcher(a=old, b=new).get_opcodes()
    lines = []
    for change, old_start, old_end, start, end in changes:
        if change != "equal":
            lines += [f"# {line}" for line in old[old_start:old_end] if line.strip()]
        lines += new[start:end]
    return "\n".join(lines)
