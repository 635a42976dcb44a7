"""Standard cells in several rows: clean for any logic, with their ports in the order given."""

import random

import pytest

import support
from neurolna.cells.logic_router import MET1, LogicRouter
from neurolna.cells.sketch import outline, pins
from neurolna.layout.blocks import block
from neurolna.schematics import expand


@support.seeds(1, 8)
def test_random_logic_passes_all_five_checks(seed, pdk, pool, tmp_path):
    circuit = support.random_logic(random.Random(seed), pdk)
    cell = block(circuit.groups["block"], "vss")
    assert not support.all_violations(cell, expand.netlist(circuit), pdk, tmp_path, pool)
    on_top = [pin for pin in pins(cell) if pin.net not in ("vdd", "vss")]
    assert [p.net for p in sorted(on_top, key=lambda p: p.box.left)] == [
        *circuit.groups["block"].ports
    ]
    assert on_top and all(outline(cell).top - pin.box.top < 400 for pin in on_top)


@pytest.mark.parametrize(("tracks", "wired"), [(1, False), (5, True)])
def test_two_nets_that_must_cross_get_a_way_each_or_none(tracks, wired):
    ends = {"a": (0, 8), "b": (4, 12)}
    nets = {net: [[(MET1, x, 0)] for x in own] for net, own in ends.items()}
    no_landing = set() if wired else {(MET1, x, 0) for x in range(0, 14, 2)}
    routes = LogicRouter((7, tracks), set(), no_landing, nets).routes()
    assert bool(routes) == wired
    assert not routes or routes["a"].claims().isdisjoint(routes["b"].claims())


def test_two_contacts_of_one_net_are_not_on_neighbouring_tracks():
    pins = {"tied": [[(MET1, 2, 2)], [(MET1, 2, 4), (MET1, 2, 6)]]}
    route = LogicRouter((3, 5), (), (), pins).routes()["tied"]
    assert route.contacts == [(MET1, 2, 2), (MET1, 2, 6)]
