"""The gate-level netlist in Icarus Verilog: programmed over SPI, then left to scan."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...pdk.tree import Pdk
from ...schematics import rtl
from ...schematics.array.plan import Array
from ..simulation.ngspice import SimulationFailed
from ..timing import gate_level

_SINGLE = ("sample", "frame", "step")
_BENCH = """\
`timescale 1ps / 1ps
module bench;
  reg clk = 0, rst_n = 0, sck = 0, cs_n = 1, sdi = 0;
  reg [{bits} - 1:0] word = {bits}'b{word};
  wire [{channels} - 1:0] {buses};
  wire sample, frame;
  wire step = dut.n_step;
  integer k;
  control dut (.clk(clk), .rst_n(rst_n), .blank(1'b0), .sck(sck), .cs_n(cs_n), .sdi(sdi), {pins});
  initial begin
    #100000 rst_n = 1;
    #100000 cs_n = 0;
    for (k = {bits} - 1; k >= 0; k = k - 1) begin
      sdi = word[k];
      #100000 sck = 1;
      #100000 sck = 0;
    end
    #100000 cs_n = 1;
    #100000 $monitor("at %0d{formats}", $time, {watched});
    repeat ({clocks} * 2) #{half_ps} clk = ~clk;
    #1000 {finished}
  end
endmodule
"""


@dataclass(frozen=True)
class Trace:
    """Time counts from the start of channel 0's first slot."""

    seconds: NDArray[np.float64]
    levels: dict[str, NDArray[np.bool_]]  # a row for each time, and a column for each channel

    def rises(self, signal: str) -> NDArray[np.float64]:
        """The times of a signal's rising edges."""
        level = self.levels[signal][:, 0]
        return self.seconds[1:][level[1:] & ~level[:-1]]

    def selected_at(self, seconds: NDArray[np.float64]) -> NDArray[np.int64]:
        """The channel, or −1 in a break."""
        rows = self.levels["select"][np.searchsorted(self.seconds, seconds, "right") - 1]
        return np.where(rows.any(axis=1), rows.argmax(axis=1), -1)


def scan(
    netlist: str, array: Array, settings: Sequence[rtl.Setting], frames: int, pdk: Pdk
) -> Trace:
    """The control's waveforms over so many frames, once each channel has its setting."""
    watched, word = (*rtl.TO_CHANNEL, *_SINGLE), rtl.frame(settings)
    bench = _BENCH.format(
        bits=len(word),
        word="".join(map(str, word)),
        channels=array.channels,
        finished=gate_level.FINISHED,
        buses=", ".join(rtl.TO_CHANNEL),
        pins=", ".join(f".{pin}({pin})" for pin in watched if pin != "step"),
        formats=" %b" * len(watched),
        watched=", ".join(watched),
        clocks=(frames * array.channels + 1) * rtl.CLOCKS_PER_SLOT,
        half_ps=round(0.5e12 / (array.slot_hz * rtl.CLOCKS_PER_SLOT)),
    )
    log = gate_level.simulated(bench + netlist, pdk)
    rows = [line.split() for line in re.findall(r"(?m)^at (.*)", log)]
    if any(set("".join(row[1:])) - set("01") for row in rows):
        raise SimulationFailed("control: an output is neither high nor low")
    levels = {
        name: np.array([[bit == "1" for bit in reversed(row[k])] for row in rows])
        for k, name in enumerate(watched, start=1)
    }
    if (levels["select"].sum(axis=1) > 1).any():
        raise SimulationFailed("control: two channels are selected at once")
    if not levels["select"][:, 0].any():
        raise SimulationFailed("control: channel 0 is never selected")
    first = int(levels["select"][:, 0].argmax())
    seconds = 1e-12 * np.array([int(row[0]) for row in rows[first:]])
    return Trace(seconds - seconds[0], {name: bits[first:] for name, bits in levels.items()})
