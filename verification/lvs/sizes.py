"""Whether two branches are of one size, and how to say so when they are not."""

from dataclasses import replace

from .reduction import Merged, MergedDevice

# As shares of the mean of the two sizes. The second is that of the PDK's own netgen setup.
OWN_TOLERANCE, OUTSIDE_TOLERANCE = 1e-4, 1e-2
_ADDS_UP = {"mos": "w", "diode": "area", "resistor": "l"}


def agree(drawn: MergedDevice, wanted: MergedDevice, tolerance: float) -> bool:
    """Counts must be equal. A whole finger or segment is too much, whatever its share."""
    if (len(drawn.members), drawn.in_series) != (len(wanted.members), wanted.in_series):
        return False
    return all(_agree(*pair, tolerance) for pair in zip(drawn.members, wanted.members, strict=True))


def _agree(drawn: Merged, wanted: Merged, tolerance: float) -> bool:
    for name, size in drawn.whole.values.items():
        other = wanted.whole.values[name]
        allowed = 1e-9 if name == "m" else tolerance * (size + other) / 2
        if name == _ADDS_UP.get(drawn.whole.family):
            allowed = min(allowed, 0.99 * min(part.values[name] for part in drawn.parts))
        if abs(size - other) > allowed:
            return False
    return True


def described(branch: MergedDevice | None, named: bool = False) -> str:
    """Its model and sizes, and if `named` the circuit's names for its devices."""
    if branch is None:
        return "nothing"

    def one(member: Merged) -> str:
        sizes = "".join(f" {name}={size:g}" for name, size in sorted(member.whole.values.items()))
        text = member.whole.model + sizes
        return f"{member.whole.device} ({text})" if named else text

    joint = " in series with " if branch.in_series else " in parallel with "
    return joint.join(map(one, branch.members)) or branch.device.model


def difference(drawn: MergedDevice | None, wanted: MergedDevice | None) -> str:
    """Of branches with several sizes, it gives only those that the other lacks."""
    if drawn and wanted and drawn.device.model == wanted.device.model:
        ours, theirs = _lacking(drawn, wanted), _lacking(wanted, drawn)
        drawn, wanted = (ours, theirs) if ours or theirs else (drawn, wanted)
    return f"the layout has {described(drawn)} where the circuit has {described(wanted, True)}"


def _lacking(branch: MergedDevice, other: MergedDevice) -> MergedDevice | None:
    members = [
        member
        for member in branch.members
        if not any(_agree(member, match, OWN_TOLERANCE) for match in other.members)
    ]
    return replace(branch, members=members) if members else None
