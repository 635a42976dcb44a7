"""Both LVS checks compare merged devices, so merging must change nothing electrical."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolna.schematics.netlist import Instance, Netlist
from neurolna.verification.lvs.reduction import of_any_size, reduced

NETS = "abcdefg"
net, size = st.sampled_from(NETS), st.sampled_from([1.0, 2.0])
devices = st.lists(st.tuples(net, net, size, size, size), min_size=1, max_size=10)


def netlist_of(model, rows, nets):
    instances = (
        Instance(str(k), model, nets(a, b), {"w": width, "l": length, "m": count})
        for k, (a, b, width, length, count) in enumerate(rows)
    )
    return Netlist("top", tuple(NETS[:3]), tuple(instances))


def port_conductances(resistors):
    matrix = np.zeros((len(NETS), len(NETS)))
    for nets, siemens in resistors:
        a, b = map(NETS.index, nets)
        np.add.at(matrix, ([a, b, a, b], [a, b, b, a]), [siemens, siemens, -siemens, -siemens])
    return matrix[:3, :3] - matrix[:3, 3:] @ np.linalg.pinv(matrix[3:, 3:], 1e-9) @ matrix[3:, :3]


def squares(sizes):
    return sizes["l"] / sizes["w"] / sizes["m"]


@given(devices)
def test_merged_resistors_conduct_as_before(rows):
    netlist = netlist_of("res_generic_po", rows, lambda a, b: (a, b))
    before = port_conductances((i.nets, 1 / squares(i.values)) for i in netlist.instances)
    for branches in (reduced(netlist), of_any_size(reduced(netlist), netlist.ports)):
        each = [np.array([squares(sizes) for sizes in branch.sizes]) for branch in branches]
        after = port_conductances(
            (branch.device.nets, 1 / ohms.sum() if branch.in_series else (1 / ohms).sum())
            for branch, ohms in zip(branches, each, strict=True)
        )
        assert after == pytest.approx(before, abs=1e-9)


@given(devices)
def test_merged_transistors_keep_their_width(rows):
    netlist = netlist_of("nfet_01v8", rows, lambda a, b: (a, "g", b, "a"))
    before, after = Counter(), Counter()
    for i in netlist.instances:
        before[frozenset(i.nets[::2]), i.values["l"]] += i.values["w"] * i.count
    for branch in of_any_size(reduced(netlist), netlist.ports):
        for sizes in branch.sizes:
            after[frozenset(branch.device.nets[::2]), sizes["l"]] += sizes["w"]
    assert after == before
