"""Reading a design file. Every complaint names the file, the field and the fix."""

import re
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..designs import shipped
from ..pdk import notices
from ..pdk.errors import InputError, naming
from ..pdk.files import read_text
from ..schematics.array.channel import check_pins
from ..schematics.topologies import TOPOLOGIES
from ..verification.simulation.conditions import Conditions
from . import design_schema, hints, migration, requirements
from .design import Design
from .kinds import kind_of

LIMIT_MB = 1


def load(
    design: str | Path, settings: Sequence[str] = (), sizes_from: Path | None = None
) -> Design:
    """`design` is a shipped name or a path; each of `settings` is TABLE.KEY=VALUE."""
    path = shipped().get(str(design), Path(design))
    if not path.exists():
        names = shipped()
        hint = hints.nearest(str(design), names) or f"the shipped designs are {', '.join(names)}"
        raise InputError(f"{design}: no such design or file; {hint}")
    own = Path(f"{design}.toml")
    if str(design) in shipped() and own.is_file() and not own.samefile(path):
        notices.warning(f"This is the shipped design {design}. For your own file, name it as {own}")
    if path.stem.startswith("."):
        raise InputError(f"{path}: the name would hide its build folder; drop the leading dot")
    data, chosen = _read(path), _parse(sizes_from) if sizes_from else {}
    if "conditions" in chosen:
        chosen["conditions"] |= data.get("conditions", {})
    data |= chosen
    # These come last, since the other settings say whose sizes they change.
    resizings = [setting for setting in settings if setting.lstrip().startswith("sizes.")]
    for setting in settings:
        if setting not in resizings:
            apply(data, setting)
    source = f"{path} (with --set {', '.join(settings)})" if settings else str(path)
    _migrate(migration.limits, data, source)
    if "sizes_of" in data:
        _migrate(migration.circuit, data, source)
        with naming(source):
            _borrow(data, path.parent)
    for setting in resizings:
        apply(data, setting)
    _migrate(migration.circuit, data, source)
    with naming(source):
        loaded = _validated(path, data, tuple(settings))
        kind_of(loaded).check_design()
    return loaded


def _read(path: Path) -> dict[str, Any]:
    """With today's circuit. Its limits keep their format, since --set speaks of the file's own."""
    data = _parse(path)
    _migrate(migration.circuit, data, path)
    return data


def _migrate(
    step: Callable[[dict[str, Any]], list[str]], data: dict[str, Any], source: object
) -> None:
    with naming(source):
        for note in step(data):
            notices.warning(f"{source}: {note}")


def _borrow(data: dict[str, Any], folder: Path) -> None:
    """Put the sizes of the design that `sizes_of` names under any that `data` has of its own."""
    named = str(data.pop("sizes_of"))
    other = shipped().get(named, folder / named)
    if not other.is_file():
        hint = hints.nearest(named, shipped()) or "name a shipped design, or a file beside this one"
        raise InputError(f"sizes_of: there is no {named}; {hint}")
    lender = _read(other)
    if "sizes_of" in lender:
        raise InputError(f"sizes_of: {named} borrows its sizes too; name {lender['sizes_of']}")
    topology = lender.get("topology")
    if "sizes" not in lender or data.setdefault("topology", topology) != topology:
        raise InputError("sizes_of: name a design that has [sizes] and this topology")
    data["sizes"] = migration.overlaid(lender["sizes"], data.get("sizes", {}))


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path, LIMIT_MB)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: the tables are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        raise InputError(
            f"{path}: {error}{f': `{line}`' * bool(line)}; {hints.for_syntax(line)}"
        ) from None


def apply(data: dict[str, Any], setting: str) -> None:
    """Carry out one TABLE.KEY=VALUE on a design file's data."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals and text):
        raise InputError(f"--set {setting}: write it as conditions.load_pf=9.2")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if not re.fullmatch(r"[A-Za-z][\w.@/-]*", text):
            raise InputError(f"--set {setting}: {hints.for_syntax(f'= {text}')}") from None
        value = text
    if key == "sizes_of":
        data.pop("sizes", None)  # or the file's own would hide those that are asked for
    if (renamed := migration.todays_key(data, key)) != key:
        notices.warning(f"--set {key} becomes {renamed}")
    *tables, last = renamed.split(".")
    for name in tables:
        data = data.setdefault(name, {})
        if tables[0] in ("spec", "typical") and isinstance(data, list) and data:
            data = data[0]  # of a metric's several limits
        if not isinstance(data, dict):
            raise InputError(f"--set {setting}: {name} is a value, not a table")
    data[last] = value


def _validated(path: Path, data: dict[str, Any], settings: tuple[str, ...]) -> Design:
    file = design_schema.typed(data)
    topology, conditions = file.topology, Conditions(**dict(file.conditions))
    if conditions.noise_band_hz[0] >= conditions.noise_band_hz[1]:
        raise InputError("conditions.noise_band_hz: give the lower frequency first")
    if conditions.common_mode_v >= conditions.supply_v:
        raise InputError("conditions.reference_v: it must be below supply_v")
    if file.array:
        _check_channel(topology, file.sizes)
    over, required = requirements.of(file)
    return Design(
        path,
        topology,
        file.description,
        conditions,
        over,
        required,
        file.sizes,
        file.sizer.minimise,
        file.sizer.seed,
        settings,
        file.array,
        file.sizer.shuttle,
    )


def _check_channel(topology: str, sizes: object) -> None:
    if sizes is None:
        raise InputError("array: its channels need [sizes] or sizes_of; size one channel alone")
    pins = TOPOLOGIES[topology].circuit("channel", sizes).interface
    try:
        check_pins(pins)
    except InputError as error:
        raise InputError(
            f"topology: {topology}: {error}; change its pins, choose a topology that has these, "
            "such as folded_reuse, or drop [array]"
        ) from None
