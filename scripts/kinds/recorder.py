"""An array with a converter: a block that a microcontroller reads."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

from ...pdk.tree import Pdk
from ...schematics import spice_reader
from ...schematics.circuit import Circuit
from ...schematics.recorder.chip import RecorderChip
from ...schematics.topologies import TOPOLOGIES
from ...schematics.topology import Block, Topology
from ...shuttles.request import Shuttle
from ...verification.benches.metric import Topic
from ...verification.metrics import METRICS
from ...verification.simulation.amplifier import Amplifier
from ..job import Job
from .array import SCANNING_METRICS, TIMING_METRICS, MultichannelKind

if TYPE_CHECKING:
    from ...verification.recorder.slices import Slices


class RecorderKind(MultichannelKind):
    """Its circuit nests the topology's in each channel, beside the periphery."""

    name, step_prefix, has_pads = "recorder", "recorder_", False
    shuttles = (Shuttle.TINYTAPEOUT, Shuttle.CARAVAN)
    own_metrics = (
        SCANNING_METRICS
        | TIMING_METRICS
        | {"spurs_uvrms", "impedance_error_pct"}
        | {name for name, metric in METRICS.items() if metric.topic is Topic.CONVERTER}
    )
    least_supply = (1.6, "a recorder's logic and the 1.2 V reference of its converter")

    @property
    def topology(self) -> Topology:
        """Without the paper, whose figures are those of one bare channel; and to the bits."""
        own = TOPOLOGIES[self.design.topology]
        onward = (
            Block("Buffer", "one in each channel, behind its anti-alias filter"),
            Block("Multiplexer", f"{self.channels} channels", "box"),
            Block("Converter", "12 bits, to the serial port", "box"),
        )
        return replace(own, paper=None, blocks=(*(own.blocks or (Block("Amplifier"),)), *onward))

    def check_steps(self, steps: Collection[str]) -> None:
        """It can have every step."""

    def chip(self, pdk: Pdk) -> RecorderChip:
        """Its circuit."""
        design, level = self.design, self.design.conditions.common_mode_v
        return RecorderChip.of(design.top_cell, self.array, design.circuit(), level, pdk)

    def circuits(self, pdk: Pdk) -> dict[str, Circuit]:
        """The periphery holds the converter."""
        chip = self.chip(pdk)
        return {"Each channel": chip.channel, "The periphery": chip.periphery}

    def slices(self, job: Job) -> "Slices | None":
        """The extracted chip, or None if extraction failed."""
        from ...verification.recorder.slices import Slices

        path = job.earlier(".pex.spice")
        return Slices(self.chip(job.pdk), spice_reader.read(path)) if path.is_file() else None

    def extracted(self, job: Job) -> Amplifier | None:
        """One channel and the converter, which has the noise that the nominal benches found."""
        from ...verification.recorder.weights import top_plate

        if not (slices := self.slices(job)):
            return None
        found = job.report["metrics"].get("post_layout", {})
        noises = {key: found.get(f"{key}_noise_uvrms") for key in ("sampling", "decision")}
        if None in noises.values():
            return slices.one_channel()
        volts = {f"{key}_v": 1e-6 * microvolts for key, microvolts in noises.items()}
        return replace(slices.one_channel(), top_plate=replace(top_plate(slices), **volts))
