"""One chip, drawn at random. The draws are ours, so a seed gives the same chip on any machine."""

import zlib
from dataclasses import replace

import numpy as np

from ...pdk import models
from ...pdk.model_sets import STOCK, ModelSet
from ...pdk.tree import Pdk
from ...schematics.netlist import Instance
from ..simulation.amplifier import Amplifier
from ..simulation.conditions import Conditions
from ..simulation.testbench import Testbench, used_models

CORNER_SIGMAS = 3.0
_LIMIT_SIGMAS = 4.0  # the models are not meant to be taken far beyond their corners


def chip(
    pdk: Pdk,
    amplifier: Amplifier,
    conditions: Conditions,
    seed: int,
    run: int,
    model_set: ModelSet = STOCK,
) -> Testbench:
    """The bench of one run: a wafer of its own, and mismatch in every device."""
    draws = (
        np.random.default_rng([seed, run]).standard_normal(4).clip(-_LIMIT_SIGMAS, _LIMIT_SIGMAS)
    )
    text = models.pruned(pdk, "tt", used_models(amplifier.netlist), process(pdk, *draws), model_set)
    drawn = mismatched(pdk, amplifier, seed, run)
    return Testbench(drawn, conditions, text, loss_tangent=model_set.loss_tangent)


def mismatched(pdk: Pdk, amplifier: Amplifier, seed: int, run: int) -> Amplifier:
    """Each device gets the draws that its model asks for, which the model scales by area."""

    def varied(device: Instance) -> Instance:
        terms = models.mismatch_terms(pdk, device.model)
        if not terms:
            return device
        # By name, so that a device's draw does not depend on what else is in the netlist.
        chance = np.random.default_rng([seed, run, zlib.crc32(device.name.encode())])
        return device.with_values(
            **{f"mm{k}": z for k, z in enumerate(chance.standard_normal(terms))}
        )

    netlist = amplifier.netlist
    return replace(amplifier, netlist=netlist.with_instances(map(varied, netlist.instances)))


def process(pdk: Pdk, n: float, p: float, resistors: float, capacitors: float) -> dict[str, str]:
    """The global parameters of a wafer that is so many σ off in each of four ways.

    The library's own `mc` section varies no threshold, oxide or MIM density, so we interpolate
    between its corners instead.
    """
    typical = models.corner_parameters(pdk, "tt")
    together, apart = (n + p) / 2, (n - p) / 2
    # A passive corner moves both kinds; what two such corners agree on is one kind alone.
    shares = [
        ("ff" if together > 0 else "ss", abs(together), None),
        ("fs" if apart > 0 else "sf", abs(apart), None),
        ("hh", resistors, "hl") if resistors > 0 else ("ll", -resistors, "lh"),
        ("hh", capacitors, "lh") if capacitors > 0 else ("ll", -capacitors, "hl"),
    ]
    values = dict(typical)
    for corner, sigmas, agreeing in shares:
        moved = models.corner_parameters(pdk, corner)
        also = models.corner_parameters(pdk, agreeing or corner)
        for name, value in moved.items():
            if value != typical[name] and value == also[name]:
                values[name] += f" + {sigmas / CORNER_SIGMAS:.8f}*(({value}) - ({typical[name]}))"
    return values
