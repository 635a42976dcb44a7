"""Hints for LVS: nets that must be each other's, if two circuits are the same."""

from collections import Counter, defaultdict

from .reduction import SWAPPABLE, MergedDevice

_ROUNDS = 20  # the middle of the longest stack is 16 gates from its ends


def same_nets(ours: list[MergedDevice], theirs: list[MergedDevice]) -> list[tuple[str, str]]:
    """Those that alone in their circuit have just such neighbours, and neighbours' neighbours."""
    first, second = _unique(ours), _unique(theirs)
    return [(net, second[colour]) for colour, net in first.items() if colour in second]


def _unique(devices: list[MergedDevice]) -> dict[int, str]:
    colours: dict[str, int] = defaultdict(int)
    for _ in range(_ROUNDS):
        seen: dict[str, list[int]] = defaultdict(list)
        for device in (branch.device for branch in devices):
            first, second = SWAPPABLE.get(device.family, (0, 0))
            roles = [(first if k == second else k, net) for k, net in enumerate(device.nets)]
            whole = hash((device.model, *sorted((role, colours[net]) for role, net in roles)))
            for role, net in roles:
                seen[net].append(hash((role, whole)))
        colours = {net: hash(tuple(sorted(marks))) for net, marks in seen.items()}
    counts = Counter(colours.values())
    return {colour: net for net, colour in colours.items() if counts[colour] == 1}
