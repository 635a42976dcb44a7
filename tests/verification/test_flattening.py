"""Devices that we expand give what ngspice's own expansion gives."""

import random
import re

import pytest

import support
from neurolna.pdk import models
from neurolna.pdk.devices import PREFIX
from neurolna.verification.simulation import flattening, ngspice

KINDS = (*support.N_KINDS, *support.P_KINDS)


def deck_of(pdk, seed, corner="tt"):
    """Random transistors, some on the borders of bins, each with a MIM; all with mismatch."""
    chance, lines, used = random.Random(seed), [], {"cap_mim_m3_1": []}
    for k in range(40):
        mos = support.random_mos(chance, KINDS)
        width, length = chance.choice([mos.width_um, 1, 3, 5]), chance.choice([mos.length_um, 1, 4])
        used.setdefault(mos.kind, []).append((width, length))
        drawn = f"m={mos.fingers} mult={mos.fingers} mm0={chance.gauss(0, 1):.4f}"
        lines += [
            f"v{k} d{k} 0 {1.2 if mos.kind[0] == 'n' else -1.2} ac 1",
            f"Xm{k} d{k} d{k} 0 0 sky130_fd_pr__{mos.kind} w={width} l={length} as=1 ps=4 {drawn}",
            f"Xc{k} d{k} 0 sky130_fd_pr__cap_mim_m3_1 w={width + 2} l=3 {drawn}",
        ]
    control = ["ac lin 1 1e6 1e6", ngspice.save(*(f"i(v{k})" for k in range(40))), "quit"]
    library = models.pruned(pdk, corner, used)
    return "\n".join(["* test", *lines, ".control", *control, ".endc", library, ".end\n"])


def agree(deck):
    ours, theirs = (ngspice.run(text)[0] for text in (deck, deck.replace(models.HEADING, "*")))
    assert list(theirs)
    return all(
        part(ours[name][0]) == pytest.approx(part(theirs[name][0]), rel=1e-6, abs=0)
        for name in theirs
        for part in (lambda z: z.real, lambda z: z.imag)
    )


@pytest.mark.parametrize(("seed", "corner"), [*enumerate(["tt", "ss", "ff", "hh"])])
def test_every_device_is_expanded_and_draws_the_same_current(seed, corner, pdk):
    deck = deck_of(pdk, seed, corner)
    assert not re.search(r"(?m)^X", flattening.flattened(deck)) and agree(deck)


@pytest.mark.parametrize("width", [2.99997, 3, 5, 5.00003])
@pytest.mark.parametrize("length", [1.49997, 1.5, 2, 2.00003])
def test_a_size_on_or_just_past_the_border_of_its_bin_is_simulated(width, length, pdk):
    """Beside a device of another bin, so that the deck has expanded devices either way."""
    sizes = [(width, length), (4, 3)]
    library = models.pruned(pdk, "tt", {"pfet_01v8_lvt": sizes})
    lines = [
        f"X{k} d d 0 0 sky130_fd_pr__pfet_01v8_lvt w={w} l={n}" for k, (w, n) in enumerate(sizes)
    ]
    control = [".control", "ac lin 1 1e6 1e6", ngspice.save("i(v1)"), "quit", ".endc"]
    assert agree("\n".join(["* test", "v1 d 0 -1 ac 1", *lines, *control, library, ".end\n"]))


@pytest.mark.parametrize(("corner", "celsius"), [("tt", 27), ("hh", 85), ("ll", 0)])
def test_resistors_diodes_and_the_pnp_are_expanded_too(corner, celsius, pdk):
    devices = {
        "res_high_po": ["{} 0 0 % w=0.69 l=20 mm0=1 mm1=-2", "{} 0 0 % w=1.41 l=3 m=3 mult=3"],
        "res_xhigh_po": ["{} 0 0 % w=0.35 l=9 mm0=-1 mm1=2", "{} 0 0 % w=0.35 l=9 m=4 mult=4"],
        "diode_pw2nd_05v5": ["{} 0 % area=4e12 perim=8e6"],
        "pnp_05v5_w3p40l3p40": ["0 0 {} % mm0=1 mm1=1", "0 0 {} % m=8 mult=8"],
    }
    calls = [call.replace("%", PREFIX + model) for model in devices for call in devices[model]]
    lines = [f"v{k} n{k} 0 0.7 ac 1\nX{k} {call.format(f'n{k}')}" for k, call in enumerate(calls)]
    saved = ngspice.save(*(f"i(v{k})" for k in range(len(calls))))
    control = [f".temp {celsius}", ".control", "ac lin 1 1e6 1e6", saved, "quit", ".endc"]
    library = models.pruned(pdk, corner, dict.fromkeys(devices, ()))
    deck = "\n".join(["* test", *lines, *control, library, ".end\n"])
    assert not re.search(r"(?im)^(x|\.subckt|\.param)|\{", flattening.flattened(deck))
    assert agree(deck)


def test_a_wrong_bin_would_show(pdk, monkeypatch):
    monkeypatch.setattr(flattening, "holds", lambda *_: True)
    library = models.pruned(pdk, "tt", {"nfet_01v8": [(2, 1.9), (2, 2.1)]})
    lines = ["v1 d 0 1 ac 1", "X1 d d 0 0 sky130_fd_pr__nfet_01v8 w=2 l=1.9"]
    lines += ["X2 d d 0 0 sky130_fd_pr__nfet_01v8 w=2 l=2.1"]
    control = [".control", "ac lin 1 1e6 1e6", ngspice.save("i(v1)"), "quit", ".endc"]
    assert not agree("\n".join(["* test", *lines, *control, library, ".end\n"]))


@pytest.mark.parametrize("tail", ["w=1u l=1", "w={wide} l=1", "w=1 l=1 unknown=2"])
def test_what_is_not_understood_is_left_to_ngspice(tail, pdk):
    library = models.pruned(pdk, "tt", {"nfet_01v8": [(1, 1)]})
    deck = f"* test\nX1 d g 0 0 sky130_fd_pr__nfet_01v8 {tail}\n{library}"
    assert flattening.flattened(deck) == deck


def test_a_random_term_that_is_switched_on_is_left_to_ngspice(pdk):
    library = models.pruned(pdk, "tt", {"cap_mim_m3_1": []}, {"mc_pr_switch": "1"})
    deck = f"* test\nX1 a 0 sky130_fd_pr__cap_mim_m3_1 w=5 l=5\n{library}"
    assert "gauss" in library and flattening.flattened(deck) == deck
