"""The two netlists and the setup that netgen gets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...pdk.devices import PREFIX
from ...schematics.netlist import Instance, Netlist
from .reduction import MergedDevice, of_any_size, reduced

_FILES = ("layout", "reference")
_COUNT = "copies"  # netgen has its own ideas about a property named m


class NetgenInput:
    """netgen adds up equal fingers and units itself, under the PDK's setup.

    It muddles parallel devices of several sizes, and chains of resistors, and reports false
    errors. Where a model has any such branch, each of its branches becomes one device, with a
    property for every size in it.
    """

    def __init__(self, layout: Netlist, reference: Netlist, sized_pnp: bool) -> None:
        self.ports = reference.ports
        sides = [
            {f"{side}{k}": branch for k, branch in enumerate(_branches(netlist, sized_pnp))}
            for side, netlist in zip(_FILES, (layout, reference), strict=True)
        ]
        self._branches = sides[0] | sides[1]
        merged = {b.device.model for b in self._branches.values() if not _is_plain(b)}
        self._sides = [
            [
                device
                for name, b in side.items()
                for device in ([_as_one(name, b)] if b.device.model in merged else _parts(name, b))
            ]
            for side in sides
        ]
        self._properties: dict[str, set[str]] = defaultdict(set)
        for instance in (i for side in self._sides for i in side):
            self._properties[instance.model].update(instance.values)

    def branch(self, name: str) -> MergedDevice | None:
        """The branch of a device in netgen's report, which puts the model before its name."""
        start = max(name.rfind(side) for side in _FILES)
        return self._branches.get(name[start:].partition("_")[0])

    def write(self, folder: Path, tolerance: float) -> None:
        """layout.spice, reference.spice, and setup.tcl, which needs NETGEN_SETUP to be set."""
        for side, instances in zip(_FILES, self._sides, strict=True):
            lines = ["* for netgen", f".subckt top {' '.join(self.ports)}"]
            # netgen forgives swapped ports, so each carries a device of a kind of its own.
            lines += [f"Xport{k} {port} port_{port}" for k, port in enumerate(self.ports)]
            lines += map(self._line, instances)
            (folder / f"{side}.spice").write_text("\n".join([*lines, ".ends", ""]))
        (folder / "setup.tcl").write_text("\n".join([*self._setup(tolerance), ""]))

    def _line(self, instance: Instance) -> str:
        names = sorted(self._properties[instance.model])
        sizes = "".join(f" {name}={instance.values.get(name, 0):.8e}" for name in names)
        return f"X{instance.name} {' '.join(instance.nets)} {_class(instance)}{sizes}"

    def _setup(self, tolerance: float) -> Iterator[str]:
        yield "source $env(NETGEN_SETUP)"
        for circuit, instances in enumerate(self._sides, start=1):
            for model, example in {instance.model: instance for instance in instances}.items():
                cell = f"{{-circuit{circuit} {_class(example)}}}"
                if example.family == "resistor":
                    yield f"permute {cell} 1 2"
                for name in sorted(self._properties[model]):
                    allowed = 1e-9 if name.startswith(_COUNT) else tolerance
                    yield f"property {cell} tolerance {{{name} {allowed:.3e}}}"


def _class(instance: Instance) -> str:
    """Under their own names, the PDK's setup would let some resistors be of any size."""
    return instance.model if instance.family == "resistor" else PREFIX + instance.model


def _branches(netlist: Netlist, sized_pnp: bool) -> list[MergedDevice]:
    if not sized_pnp:
        netlist = netlist.with_instances(
            replace(i, model="pnp_05v5") if i.family == "bjt" else i for i in netlist.instances
        )
    return of_any_size(reduced(netlist), netlist.ports)


def _is_plain(branch: MergedDevice) -> bool:
    whole_numbers = all(part.count == round(part.count) for part in branch.members[0].parts)
    return len(branch.members) == 1 and whole_numbers and branch.device.family != "resistor"


def _parts(name: str, branch: MergedDevice) -> Iterator[Instance]:
    (member,) = branch.members
    alike = len({part.values.get("w") for part in member.parts}) == 1
    given = member.parts if alike else [member.whole]
    for k, part in enumerate(each for each in given for _ in range(round(each.count))):
        sizes = {key: size for key, size in part.values.items() if key != "m"}
        yield replace(branch.device, name=f"{name}_{k}", values=sizes)


def _as_one(name: str, branch: MergedDevice) -> Instance:
    sizes: dict[str, float] = {f"{_COUNT}_in_series": 1} if branch.in_series else {}
    for k, member in enumerate(branch.sizes):
        sizes |= {f"{_COUNT if n == 'm' else n}{k or ''}": size for n, size in member.items()}
    return replace(branch.device, name=name, values=sizes)
