"""A tile's circuit: the amplifier, its bias and power-down, a buffer, a switch and its logic."""

from ...pdk.devices import Mim, Mos
from ...pdk.errors import InputError
from .. import bandgap, mapped
from ..blocks import Follower, add_follower
from ..circuit import Circuit, Interface
from .plan import ANALOG_LINES, BUFFER_RANGE_UA, CHAINS, COMMON, LOGIC_LINES, Array
from .reference_buffer import BALANCE

_PAIR, _PAIR_LOAD = Mos("nfet_01v8_lvt", 3, 0.8, 2, 2), Mos("pfet_01v8", 2.5, 1, 2, 2)
_BUFFER_UA = 6.8
_SETTLED = Array(channels=64, rate_hz=20e3)  # the array whose bus that current settles
_LOAD = Mim(16, 16, units=3)  # it takes the kick of the buffer's gate, as the bus steps
_FILTER = Mos("nfet_01v8", 8, 10, fingers=2)
FOOT, PULL_UP = Mos("nfet_01v8", 3, 0.3, fingers=4), Mos("pfet_01v8", 1, 1)
_N_SWITCH, _P_SWITCH = Mos("nfet_01v8_lvt", 2, 0.15, 2), Mos("pfet_01v8_lvt", 3, 0.35, 2)
# The pins of an amplifier that a channel connects, and what its Interface must declare each as.
NEEDED_PINS = {
    "inp": "the positive input",
    COMMON: "the negative input",
    "out": "the only output",
    "ref": "a reference",
    "bias": "a bias current drawn from the pin",
    "reset": "the reset",
    "gain": "bit 0 of the code for gain_db",
    "tune": "the tuning voltage for f_low_hz",
    "vdd": "the supply",
    "vss": "the ground",
}


def check_pins(pins: Interface) -> None:
    """Refuse an amplifier whose pins are not exactly NEEDED_PINS."""
    gain, voltage = pins.codes.get("gain_db"), pins.knobs.get("f_low_hz")
    declared = {
        "inp": pins.inputs[:1] == ("inp",),
        COMMON: pins.inputs[1:] == (COMMON,),
        "out": pins.outputs == ("out",),
        "ref": "ref" in pins.references,
        "bias": pins.bias_ua.get("bias", 0) < 0,
        "reset": pins.reset == "reset",
        "gain": gain is not None and gain.pins[:1] == ("gain",),
        "tune": voltage is not None and voltage.pin == "tune",
        "vdd": pins.supply == "vdd",
        "vss": pins.ground == "vss",
    }
    lacking = [f"`{pin}` as {role}" for pin, role in NEEDED_PINS.items() if not declared[pin]]
    spare = [f"`{pin}`" for pin in pins.ports if pin not in NEEDED_PINS]
    faults = [f"lacks {', '.join(lacking)}"] if lacking else []
    faults += [f"has {', '.join(spare)}, which no channel connects"] if spare else []
    if faults:
        raise InputError(f"an array cannot take an amplifier that {', and '.join(faults)}")


def channel(name: str, array: Array, amplifier: Circuit, logic: mapped.Module) -> Circuit:
    """The amplifier's parts and nets keep their names, which its floorplan uses."""
    check_pins(amplifier.interface)
    chained = (f"{chain}_{end}" for chain in CHAINS for end in ("in", "out"))
    pins = Interface(("inp", COMMON), wires=(*ANALOG_LINES, *LOGIC_LINES, *chained))
    return around(amplifier, _support(Circuit(name, pins), array, amplifier, logic))


def around(amplifier: Circuit, support: Circuit) -> Circuit:
    """Both in one circuit, which has the support's name and pins."""
    amplifier = amplifier.flat()
    if shared := sorted(amplifier.nets & support.nets - NEEDED_PINS.keys()):
        raise InputError(
            f"topology: an array's channel has a net `{shared[0]}` too, and the two would be "
            "shorted; rename the amplifier's"
        )
    c = Circuit(support.name, support.interface)
    c.include(amplifier)
    c.include(support)
    return c


def add_switch(c: Circuit, name: str, ends: tuple[str, str], gate: str) -> None:
    """A transmission gate. It is on while `gate` is high, and GATE_n low."""
    c.add(f"{name}_n", _N_SWITCH, d=ends[0], g=gate, s=ends[1], b="vss")
    c.add(f"{name}_p", _P_SWITCH, d=ends[0], g=f"{gate}_n", s=ends[1], b="vdd")


def _support(c: Circuit, array: Array, amplifier: Circuit, logic: mapped.Module) -> Circuit:
    c.sheet("Power-down, buffer and switch")
    mirror = bandgap.sink(-amplifier.interface.bias_ua["bias"])
    c.keep_saturated(c.add("site_mirror", mirror, d="bias", g="sink_gate", s="site_foot", b="vss"))
    c.add("site_switch", FOOT, d="site_foot", g="awake", s="vss", b="vss")
    c.add("site_pull_up", PULL_UP, d="bias", g="awake", s="vdd", b="vdd")
    c.group("site_load", c.add("site_load", _LOAD, top="out", bottom="vss"), aspect=3)
    add_follower(
        c, "site_buffer", _buffer(array), ("out", "buffered"), "sink_gate", foot="site_foot"
    )
    add_switch(c, "mux", ("bus", "buffered"), "select")
    # Every channel shares the reference, so what the bus couples into it is crosstalk.
    c.add("site_filter", _FILTER, d="vss", g="ref", s="vss", b="vss")
    c.sensitive.append("ref")
    if array.buffered_reference:
        c.group("site_balance", c.add("site_balance", BALANCE, top="inp", bottom="vss"), aspect=4)
    mapped.add(c, "site", logic, {})
    return c


def _buffer(array: Array) -> Follower:
    """The amplifier is far too slow to charge the bus in a slot.

    The buffer stays on between its slots, since waking it would kick the amplifier's output.
    """
    if array.channel_buffer_ua:
        return Follower(_PAIR, _PAIR_LOAD, bandgap.close_sink(array.channel_buffer_ua))
    load = array.channels / _SETTLED.channels * array.slot_hz / _SETTLED.slot_hz
    least, most = BUFFER_RANGE_UA
    return Follower(_PAIR, _PAIR_LOAD, bandgap.sink(min(max(_BUFFER_UA * load, least), most)))
