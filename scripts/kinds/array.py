"""A chip with many of one amplifier."""

import json
from collections.abc import Collection
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from ...pdk.errors import InputError
from ...pdk.tools import ICARUS, OPENSTA, VVP, YOSYS
from ...pdk.tree import Pdk
from ...schematics import esd, spice_reader
from ...schematics.array.chip import ArrayChip
from ...schematics.array.plan import MAX_SIGNED_OFF, Array
from ...schematics.array.synthesised import array_chip
from ...schematics.circuit import Circuit, Interface
from ...schematics.topologies import TOPOLOGIES
from ...schematics.topology import Block, Topology
from ...shuttles.request import Shuttle
from ...verification.simulation.amplifier import Amplifier
from ..job import Job, Result
from .kind import Kind

if TYPE_CHECKING:
    from ...verification.array.model import ArrayModel

SCANNING_METRICS = frozenset({"noise_sampled_uvrms", "crosstalk_db", "scanning_power_uw"})
TIMING_METRICS = frozenset({"setup_slack_ns", "hold_slack_ns", "output_delay_ns"})


class MultichannelKind(Kind):
    """What all designs with an [array] share."""

    simulated_when_packed = False
    synthesisers, simulators = (YOSYS,), (ICARUS, VVP, OPENSTA)

    @property
    def array(self) -> Array:
        """The design file's [array]."""
        assert self.design.array
        return self.design.array

    @property
    def channels(self) -> int:
        return self.array.channels

    @property
    def settings(self) -> object:
        return self.array, self.design.conditions.common_mode_v

    @property
    def tables(self) -> Result:
        return {"array": asdict(self.array)}

    def check_bare(self, fix: str) -> None:
        """It never is."""
        raise InputError(f"{self.design.path}: array: {fix}")


class ArrayKind(MultichannelKind):
    """Its circuit nests the topology's in each channel, beside the periphery and the pads."""

    name, step_prefix, has_pads = "array", "array_", True
    shuttles = (Shuttle.DIE, Shuttle.CARAVAN)
    own_metrics = (
        SCANNING_METRICS
        | TIMING_METRICS
        | {
            "settling_pct",
            "break_ns",
            "cmrr_equal_reference_db",
            "cmrr_low_reference_db",
        }
    )
    least_supply = (1.4, "an array's 1.2 V bandgap")

    @property
    def topology(self) -> Topology:
        """Without the paper, whose figures are those of one bare channel; and to the pad."""
        own = TOPOLOGIES[self.design.topology]
        onward = (
            Block("Buffer", "one in each channel"),
            Block("Multiplexer", f"{self.channels} channels", "box"),
            Block("ADC's buffer"),
        )
        blocks = own.blocks or (Block("Amplifier"),)
        return replace(own, paper=None, blocks=(*blocks, *onward))

    def check_steps(self, steps: Collection[str]) -> None:
        """A very large array is only drawn."""
        if self.channels > MAX_SIGNED_OFF and set(steps) != {"layout"}:
            raise InputError(
                f"{self.design.path}: array.channels: "
                f"past {MAX_SIGNED_OFF} there is only `neurolna layout`"
            )

    def chip(self, pdk: Pdk, name: str = "") -> ArrayChip:
        """Its circuit, by default under the name of the design's top cell."""
        design, level = self.design, self.design.conditions.common_mode_v
        return array_chip(name or design.top_cell, self.array, design.circuit(), level, pdk)

    def circuits(self, pdk: Pdk) -> dict[str, Circuit]:
        """One signal's pad and one supply's stand for the ring."""
        chip, pad = self.chip(pdk), Circuit("pad", Interface(wires=("pad",)))
        for net in ("pad", pad.interface.supply):
            esd.guard(pad, net)
        return {"Each channel": chip.channel, "The periphery": chip.periphery, "The ring": pad}

    def model(self, job: Job) -> "ArrayModel | None":
        """The extracted slice and tile, or None if extraction failed."""
        from ...verification.array.model import ArrayModel

        paths = [job.earlier(suffix) for suffix in (".pex.spice", ".tile.pex.spice")]
        if not all(path.is_file() for path in paths):
            return None
        one_column, tile = map(spice_reader.read, paths)
        far_ohms = json.loads(job.earlier(".rows.json").read_text())
        return ArrayModel(self.chip(job.pdk), one_column, tile, far_ohms)

    def extracted(self, job: Job) -> Amplifier | None:
        """One channel, through the whole chip."""
        model = self.model(job)
        return model.one_channel() if model else None
