"""`neurolna size`, and the sizing that comes first when a design file has no sizes."""

import dataclasses
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit

from ..pdk import fingerprints
from ..pdk.errors import InputError, naming
from ..pdk.files import read_text, write_text
from ..pdk.tree import Pdk
from ..shuttles.request import Shuttle
from . import design_file, migration, terminal, toml_tables
from .design import Design
from .job import Options
from .kinds import kind_of
from .workspace import Workspace

if TYPE_CHECKING:
    from ..sizing.sizer import Sized

_DECIDING = ("sizing.choice", "shuttles.tinytapeout.pricing")  # the code that its answer rests on


def write(design: Design, pdk: Pdk, target: Path, options: Options) -> bool:
    """The design file again, with new sizes. Whether they meet the spec."""
    if target.is_dir():
        raise InputError(f"{target}: --out names the design file to write, not a folder")
    kind_of(design).check_bare("size its channel alone, and name that in sizes_of")
    target.parent.mkdir(parents=True, exist_ok=True)
    document = tomlkit.parse(read_text(design.path, design_file.LIMIT_MB))
    for setting in design.settings:
        design_file.apply(document, setting)
    data = document.unwrap()
    data.pop("sizes_of", None)
    migration.limits(data)
    if "typical" in data and "typical" not in document and "spec" in document:
        document["typical"] = document.pop("spec")  # with its comments
    toml_tables.fill(document, data)
    sized = _size(design, pdk, options, shown=True)
    _store(document, design, sized)
    write_text(target, tomlkit.dumps(document))
    terminal.figures(design.spec, sized.metrics)
    if sized.shortfall:
        terminal.out.print(f"The spec is not met: {sized.shortfall}", style="bold red")
    if sized.frame.name:
        terminal.out.print(f"Its cells fit {sized.frame.name}: about {sized.frame.euros:g} euros")
    terminal.out.print(f"The sized design is {target}")
    return not sized.shortfall


def completed(design: Design, pdk: Pdk, out: Path, options: Options, shown: bool = False) -> Design:
    """`design` with all that the sizer chose, which is kept in out/NAME/sizes.toml."""
    asked = (design.topology, design.conditions, design.requirements, design.objective, design.seed)
    package = __name__.rsplit(".", 2)[0]
    code = [fingerprints.of_code(f"{package}.{module}") for module in _DECIDING]
    key = fingerprints.digest(asked, design.shuttle, code, fingerprints.of_pdk(pdk))[:16]
    heading = f"# The sizer's answer ({key}). Copy it into the design file to keep or edit it.\n"
    with Workspace(out / design.name).opened() as space:
        path = space.folder / "sizes.toml"
        if not (path.is_file() and path.read_bytes().startswith(heading.encode())):
            document = tomlkit.document()
            space.withdraw()
            _store(document, design, sized := _size(design, pdk, options, shown))
            if shown and sized.shortfall:
                terminal.err.print(f"The spec is not met: {sized.shortfall}", style="bold red")
            write_text(path, heading + tomlkit.dumps(document))
        return design_file.load(design.path, design.settings, sizes_from=path)


def _size(design: Design, pdk: Pdk, options: Options, shown: bool) -> "Sized":
    from ..shuttles.tinytapeout.pricing import pricing
    from ..sizing import choice, sizer

    # Caravan has one frame, and a die is cut to fit.
    shuttle = partial(pricing, pdk=pdk) if design.shuttle == Shuttle.TINYTAPEOUT else None
    say = terminal.err.print if shown else lambda _: None
    asked = (design.spec, design.objective, design.seed, pdk, say, design.requirements)
    with naming(design.path), terminal.activity("Sizing") if shown else nullcontext():
        if not design.topology:
            return choice.size(design.conditions, *asked, options.cores, shuttle)
        return sizer.size(design.topology, design.conditions, *asked, options.cores, shuttle)


def _store(document: tomlkit.TOMLDocument, design: Design, sized: "Sized") -> None:
    if not design.topology:
        document["topology"] = sized.topology
    for key, value in dataclasses.asdict(sized.conditions).items():
        if value != getattr(design.conditions, key):
            document.setdefault("conditions", tomlkit.table())[key] = value
    toml_tables.fill(document, document.unwrap() | {"sizes": _without_defaults(sized.sizes)})


def _without_defaults(value: Any) -> Any:
    """As a design file has it."""
    if not dataclasses.is_dataclass(value):
        return list(value) if isinstance(value, tuple) else value
    fields = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
    return {field.name: _without_defaults(own) for field, own in fields if own != field.default}
