"""The cocotb bench that test_control.py runs on the RTL and on the gate-level netlist."""

import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer, ValueChange

from neurolna.schematics import rtl
from neurolna.schematics.rtl import Setting


def bits(signal):
    """Channel 0 first. An unknown level is an error."""
    return [{"0": False, "1": True}[bit] for bit in reversed(str(signal.value))]


async def never_two_at_once(dut):
    """Nor does one channel follow another without a break."""
    last = None
    while True:
        await ValueChange(dut.select)
        chosen = [k for k, bit in enumerate(bits(dut.select)) if bit]
        assert len(chosen) <= 1, chosen
        assert not chosen or last is None, f"no break between {last} and {chosen}"
        last = chosen or None
        await Timer(20, "ns")
        assert [k for k, bit in enumerate(bits(dut.select_n)) if not bit] == chosen


async def started(dut):
    dut.rst_n.value, dut.cs_n.value = 0, 1
    dut.blank.value = dut.sck.value = dut.sdi.value = 0
    Clock(dut.clk, 100, "ns").start()
    await Timer(330, "ns")
    cocotb.start_soon(never_two_at_once(dut))
    dut.rst_n.value = 1
    return len(dut.select)


async def send(dut, word, select=True):
    """Gives what came back. Its pace has nothing to do with the other clock's."""
    back = []
    dut.cs_n.value = int(not select)
    for bit in word:
        dut.sdi.value = bit
        await Timer(37, "ns")
        back.append(int(dut.sdo.value))
        dut.sck.value = 1
        await Timer(41, "ns")
        dut.sck.value = 0
    await Timer(29, "ns")
    dut.cs_n.value = 1
    await Timer(53, "ns")
    return back


async def slots(dut, count):
    """Each slot's channel and frame marker, as an ADC would meet them."""
    found = []
    while len(found) < count:
        await RisingEdge(dut.sample)
        if any(chosen := bits(dut.select)):
            found.append((chosen.index(True), bits(dut.frame)[0]))
    return found


def state(dut):
    return bits(dut.gain), [not awake for awake in bits(dut.awake)]


def drawn(channels, seed):
    chance = random.Random(seed)
    settings = [
        Setting(False, chance.random() < 0.5, chance.random() < 0.5) for _ in range(channels)
    ]
    return settings, ([s.gain for s in settings], [s.off for s in settings])


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def it_scans_from_reset(dut):
    channels = await started(dut)
    assert await slots(dut, 2 * channels + 1) == [
        (k % channels, k % channels == 0) for k in range(2 * channels + 1)
    ]
    assert state(dut) == ([False] * channels,) * 2


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def a_frame_sets_each_channel_and_comes_back(dut):
    channels, before = await started(dut), None
    for seed in range(3):
        settings, wanted = drawn(channels, seed)
        back = await send(dut, rtl.frame(settings, trim := (1, 6, 4)[seed]))
        assert int(dut.trim.value) == trim
        assert state(dut) == wanted and bits(dut.reset) == wanted[1]
        assert before is None or back[: 3 * channels] == before[-3 * channels :]
        before = rtl.frame(settings)


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def a_frame_of_another_length_is_ignored(dut):
    channels = await started(dut)
    settings, wanted = drawn(channels, 0)
    await send(dut, rtl.frame(settings))
    whole = rtl.frame_bits(channels)
    for length in (0, 1, whole // 2, whole - 1, whole + 1, whole + (1 << whole.bit_length())):
        await send(dut, [1] * length)
        assert state(dut) == wanted, length
    await send(dut, [1] * whole, select=False)
    assert state(dut) == wanted
    settings, wanted = drawn(channels, 1)
    await send(dut, rtl.frame(settings))
    assert state(dut) == wanted


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def it_stays_on_one_channel_however_many_ask(dut):
    channels = await started(dut)
    for staying in ({2}, {channels - 1}, {0}, set(range(channels))):
        await send(dut, rtl.frame([Setting(stay=k in staying) for k in range(channels)]))
        await slots(dut, channels + 1)
        (held,) = {channel for channel, _ in await slots(dut, 4)}
        assert held in staying
    for _ in range(2 * rtl.CLOCKS_PER_SLOT):
        await FallingEdge(dut.clk)
        assert bits(dut.select)[held], "a channel that stays has no break"
    await send(dut, rtl.frame([Setting()] * channels))
    assert {channel for channel, _ in await slots(dut, channels + 1)} == set(range(channels))


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def a_reset_ends_everything(dut):
    channels = await started(dut)
    await send(dut, rtl.frame(drawn(channels, 0)[0], trim=5))
    await ClockCycles(dut.clk, 13)
    sending = cocotb.start_soon(send(dut, [1] * rtl.frame_bits(channels)))
    await Timer(333, "ns")
    dut.rst_n.value = 0
    await Timer(100, "ns")
    assert not any(bits(dut.select)) and all(bits(dut.reset))
    dut.rst_n.value = 1
    assert await slots(dut, 2) == [(0, True), (1, False)]
    await sending
    assert state(dut) == ([False] * channels,) * 2 and not any(bits(dut.reset))
    assert int(dut.trim.value) == 0
    dut.blank.value = 1
    await Timer(20, "ns")
    assert all(bits(dut.reset))
