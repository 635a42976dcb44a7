"""The cocotb bench that test_recorder_logic.py runs on the RTL and on the gates."""

import math
import random
from pathlib import Path

import cocotb
import neo
import numpy as np
import pytest
from cocotb.task import bridge, resume
from cocotb.triggers import Timer, ValueChange

import recorder_model as model
from neurolna.host import driver, edf
from neurolna.schematics.recorder import plan, registers

IDLE, MIDSCALE = 0xFF00, 0x8000


class Host:
    def __init__(self, dut, channels=None):
        self.dut, self.count = dut, len(dut.select)
        self.word_hz = plan.word_hz(self.count, 30e3)
        self.analog = channels and model.Analog(channels, self.word_hz)

    async def reset(self):
        await Timer(10, "ns")
        self.dut.rst_n.value = 0
        await Timer(200, "ns")
        assert not int(self.dut.run.value)
        self.dut.rst_n.value, self.dut.faults.value = 1, 0
        await Timer(200, "ns")
        return self

    def outputs(self, codes):
        self.dut.outputs.value = sum(code << 16 * k for k, code in enumerate(codes))

    async def word(self, word, clocks=16, pause_before=-1, selected=True):
        """A long word repeats itself."""
        dut = self.dut
        if self.analog:
            running = int(dut.run.value)
            self.analog.between(
                *(int(line.value) for line in (dut.level, dut.tested, dut.large_cap)), running
            )
            volts = (channel.volts - model.REFERENCE_V / 2 for channel in self.analog.channels)
            self.outputs([min(max(math.floor(v / model.STEP_V), 0), 4095) for v in volts])
            self.analog.during(running)
        dut.sent.value, dut.clocks.value = word * 0x0001_0001_0001_0001, clocks
        dut.pause_before.value, dut.selected.value = pause_before, selected
        dut.start.value = 1 - int(dut.start.value)
        await ValueChange(dut.finished)
        assert int(dut.faults.value) == 0
        return int(str(dut.received.value)[-16:], 2) if clocks == 16 else None

    async def transfer(self, words):
        return [await self.word(word) for word in words]

    async def answers(self, words):
        return (await self.transfer([*words, IDLE, IDLE]))[2:]

    async def registers(self):
        return await self.answers([0xC000 | address << 8 for address in range(64)])

    async def driven(self, work):
        """The real driver, which blocks, in a thread of its own."""
        figures = model.figures(self.count, self.word_hz)
        return await bridge(lambda: work(driver.Recorder(resume(self.transfer), figures)))()


def expected(count, written=None):
    known = {r.address: r for r in registers.registers(count)}
    values = [known[a].reset if a in known else 0 for a in range(64)]
    for address, value in (written or {}).items():
        mask = known[address].writable if address in known else 0
        values[address] = values[address] & ~mask | value & mask
    return values


def writes(values):
    return [0x8000 | address << 8 | value for address, value in values.items()]


def lines(dut):
    names = (
        "run",
        "awake",
        "tested",
        "level",
        "large_cap",
        "large_cap_n",
        "wider",
        "full",
        "spikes_n",
        "sdo_on",
    )
    return [int(getattr(dut, name).value) for name in names]


@cocotb.test()
async def the_registers_are_those_of_the_datasheet(dut):
    host, chance = await Host(dut).reset(), random.Random(0)
    every = (1 << host.count) - 1
    assert await host.registers() == expected(host.count)
    assert lines(dut) == [1, every, 0, 0, 0, 1, 0, 1, 1, 0]
    for values in ({a: chance.randrange(256) for a in range(64)}, dict.fromkeys(range(64), 255)):
        assert await host.answers(writes(values)) == [0xFF00 | v for v in values.values()]
        assert await host.registers() == expected(host.count, values)
    address = (1 << (host.count - 1).bit_length()) - 1  # with five channels, it names none
    assert lines(dut) == [0, every, 1 << address & every, 255, 1, 0, 1, 0, 0, 1]
    await host.answers(writes({5: 0, 8: 1, 14: 0xFE}))
    assert lines(dut)[1:8] == [every - 1, 0, 0, 0, 1, 1, 1]


@cocotb.test()
async def a_sample_is_of_the_channel_that_was_named_two_words_before(dut):
    host, chance = await Host(dut).reset(), random.Random(1)
    for first in (0, 4095, 2047, 2048, 0xAAA, 0x555):
        codes = [first, *(chance.randrange(4096) for _ in range(host.count - 1))]
        host.outputs(codes)
        named = [0, *(chance.randrange(host.count) for _ in range(4))]
        assert await host.answers([k << 8 for k in named]) == [codes[k] << 4 for k in named]
    stepping = await host.answers([0, *[63 << 8] * (host.count + 1)])
    assert stepping == [codes[k % host.count] << 4 for k in range(host.count + 2)]
    assert await host.answers([0x8440, 0, 0x5500]) == [0xFF40, codes[0] << 4 ^ MIDSCALE, 0]


@cocotb.test()
async def odd_words_and_pauses_do_no_harm(dut):
    host, values = await Host(dut).reset(), {6: 0x5A, 14: 1}
    host.outputs([0x123, 0xABC])
    await host.answers(writes(values))

    async def unharmed():
        assert await host.answers([0x0100, 0xC600, 0x0000, 0xCE00]) == [0xABC0, 0x5A, 0x1230, 1]

    for clocks in (*range(16), 17, 18, 31, 32, 33, 48, 64):
        await host.word(0x86FF, clocks)
        assert (await host.transfer([IDLE, IDLE]))[1] == MIDSCALE, clocks
        await host.word(0x3F00, clocks)
        await unharmed()
    await host.word(0x86FF, selected=False)
    unknown = [0x5500, 0x6A00, 0x46FF, 0x7FFF, 62 << 8, host.count << 8]
    assert await host.answers(unknown) == [MIDSCALE] * len(unknown)
    await host.word(0x0100)
    await host.word(IDLE, clocks=9)
    assert await host.word(IDLE) == MIDSCALE, "a conversion that was cut short is no sample"
    for clock in (0, 1, 8, 13, 15):
        words = [await host.word(word, pause_before=clock) for word in (0x0100, 0xC600, IDLE, IDLE)]
        assert words[2:] == [0xABC0, 0x5A]
        await Timer(1, "sec")
    assert await host.registers() == expected(host.count, values)


@cocotb.test()
async def the_driver_measures_an_electrode_and_streams_a_recording(dut):
    def signal(k):
        return lambda seconds: 1e-3 * math.sin(2 * math.pi * 200 * (k + 1) * seconds)

    channels = [model.Channel(1e6, 600e-12) for _ in range(len(dut.select))]
    host, path = await Host(dut, channels).reset(), Path("recording.edf")

    def work(chip):
        chip.configure()
        ohms = chip.impedance(1)
        for k, channel in enumerate(channels):
            channel.signal, channel.seconds = signal(k), 0.0
        with path.open("wb") as file:
            edf.record(chip, 0.02, file)
        resume(host.reset)()
        with pytest.raises(driver.ChipError, match="was reset"):
            next(chip.stream(2))
        return ohms

    ohms = await host.driven(work)
    assert abs(ohms * (1e-6 + 2j * math.pi * 1000 * 600e-12) - 1) < 0.02
    (recorded,) = neo.io.get_io(str(path)).read_block().segments[0].analogsignals
    assert recorded.shape == (600, host.count) and float(recorded.sampling_rate) == 30e3
    delay_s = sum(1 / (2 * math.pi * pole) for pole in model.POLES_HZ)
    for k in range(2):
        seconds = np.arange(600) / 30e3 + (k + 1 + 1 / 9) / host.word_hz - delay_s
        given = 1e6 * np.array([signal(k)(t) for t in seconds])
        assert abs(recorded.rescale("uV").magnitude[:, k] - given)[10:].max() < 4
