"""The resistances that leave one multiplied channel the voltage drops of a real one.

Channel 1 stands for all channels but the first, so it draws all their currents through its own
wires. Each resistor is scaled by the current that it carries in the chip, over that in the model.
That is 1 in a trunk that feeds them all, and one over their number inside channel 1.
"""

import re
from collections import defaultdict
from collections.abc import Container

import numpy as np

from ...schematics.array.chip import tile
from ...schematics.netlist import WIRE_RESISTANCE, Instance, Netlist

_CHANNEL = re.compile(rf"{tile(0)[:-1]}(\d+)_")
_IDLE = 1e-6  # of one channel's current


def scales(netlist: Netlist, parts: Container[str], channels: int) -> dict[str, float]:
    """By name, for the wire resistors of every net that is not inside one channel.

    `parts` are the circuit's own, as against dummies and wells.
    """
    resistors: dict[str, list[Instance]] = defaultdict(list)
    taps: dict[str, dict[int | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    for instance in netlist.instances:
        if instance.model == WIRE_RESISTANCE:
            resistors[instance.nets[0].split("__")[0]].append(instance)
        elif instance.family != "wire" and instance.device in parts:
            found = _CHANNEL.match(instance.name)
            for node in instance.nets:
                taps[node.split("__")[0]][int(found[1]) if found else None].append(node)
    shares: dict[str, float] = {}
    for net, own in resistors.items():
        if 1 in taps[net] and not _CHANNEL.match(net):
            source = net if net in netlist.ports else taps[net].get(None, [net])[0]
            shares |= _of_net(own, taps[net], source, channels - 1)
    return shares


def _of_net(
    resistors: list[Instance], taps: dict[int | None, list[str]], source: str, others: int
) -> dict[str, float]:
    """Every channel draws the same current, evenly from its `taps`."""
    from scipy import sparse  # slow, and every command loads this module
    from scipy.sparse.linalg import spsolve

    nodes = {node: k for k, node in enumerate(dict.fromkeys(n for r in resistors for n in r.nets))}
    ends = np.array([[nodes[node] for node in resistor.nets] for resistor in resistors])
    siemens = np.array([1 / resistor.values["value"] for resistor in resistors])
    rows = np.repeat(np.arange(len(ends)), 2)
    incidence = sparse.csr_array((np.tile([1.0, -1.0], len(ends)), (rows, ends.ravel())))
    to_source = np.zeros(len(nodes))
    to_source[nodes[source]] = 1
    matrix = incidence.T @ sparse.diags_array(siemens) @ incidence + sparse.diags_array(to_source)
    drawn = np.zeros((len(nodes), 2))  # in the chip, and in the model
    for channel, own in taps.items():
        if channel is not None:
            shares = np.array([1, {0: 1, 1: others}.get(channel, 0)]) / len(own)
            np.add.at(drawn, [nodes[node] for node in own], shares)
    volts = spsolve(sparse.csc_array(matrix), drawn)
    real, modelled = np.abs(siemens[:, None] * (incidence @ volts)).T
    ratios = np.where(modelled > _IDLE, real / np.maximum(modelled, _IDLE), 1).clip(1 / others, 1)
    return {r.name: float(ratio) for r, ratio in zip(resistors, ratios, strict=True)}
