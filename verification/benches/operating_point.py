"""The DC solution, checked: with TΩ nodes ngspice can return a false one and call it done."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...pdk.errors import ToolCrash
from ..simulation import ngspice
from ..simulation.ngspice import Plot, SimulationFailed, save
from ..simulation.testbench import Solution, Stimulus, Testbench, channel

_SHUNT_OHM = 1e8
GUESS_GMIN = 1e-13
# From this temperature, leakage can lift a pseudo-resistor's inner net until nothing conducts to
# it, and Newton circles. This gmin holds such a net, with under a thousandth of that leakage.
_HOT_C, _HOT_GMIN = 80, 1e-18
# The guess's gmin swamps a bias of under a picoamp, and moves its nets by more than this. From
# there Newton fails, so they start where the bench had them.
_SWAMPED_V = 0.5
# A net that moves by this share of the supply is logic, and follows a changed code.
_LOGIC_SWING = 0.9
_RAIL_MARGIN_V = 0.1
_SAME_BIAS = 0.2  # of the supply current
_STRAY_STEPS = 20
# ngspice's last resort is a transient. We refuse its result, and on teraohm nets it may never end.
_NO_TRANSIENT = "optran 1 1 1 0 0 0"
_QUANTITIES = ("id", "gm", "gmbs", "gds", "vgs", "vds", "vth", "vdsat")
T = TypeVar("T")


@dataclass(frozen=True)
class TransistorState:
    name: str
    model: str
    region: str
    current_a: float
    gm_s: float
    gmb_s: float
    gds_s: float
    vgs_v: float
    vds_v: float
    vdsat_v: float
    must_saturate: bool

    @property
    def device(self) -> str:
        return self.name.split("__")[0]

    @property
    def out_of_saturation(self) -> bool:
        return self.must_saturate and not self.region.startswith("saturated")


@dataclass(frozen=True)
class OperatingPoint:
    volts: dict[str, float]
    supply_ua: float
    reference_ua: float
    transistors: list[TransistorState]
    source_a: float  # through the supply's source, as ngspice signs it

    def current_ua(self, device: str) -> float:
        """Through a transistor that must saturate, in all of its copies."""
        own = (t for t in self.transistors if t.must_saturate and t.device == device)
        return 1e6 * sum(t.current_a for t in own)


def settle(bench: Testbench) -> tuple[Testbench, OperatingPoint]:
    """The operating point, and the bench told where to find it again.

    A bench that has a like circuit's solution starts from that. If the result is false, or of
    another bias, the search starts afresh.
    """
    if bench.solution:
        with suppress(SimulationFailed, ToolCrash):
            point = solve(replace(bench, resumes=True))
            check_same_bias(bench, point)
            return settled_at(bench, point), point
    return search(bench)


def search(bench: Testbench) -> tuple[Testbench, OperatingPoint]:
    """Likewise, by way of a circuit that is easier to solve."""
    if bench.conditions.stray_fa:
        with suppress(SimulationFailed, ToolCrash):
            return _by_raising_the_stray_current(bench)
    level = bench.conditions.common_mode_v
    midway = replace(bench, nodeset=dict.fromkeys(_free_nets(bench), level))
    # Newton now and then lands beyond a rail, where the models make power. It gets other starts.
    afresh = replace(bench, nodeset={})
    starts = [bench, afresh, midway] if bench.nodeset else [afresh, midway]
    if bench.conditions.temperature_c >= _HOT_C and bench.gmin < _HOT_GMIN:
        starts.insert(1, replace(starts[0], gmin=_HOT_GMIN))
    if bench.solution:
        starts.insert(0, replace(bench, resumes=True))
    attempts = [(start, GUESS_GMIN, 1) for start in starts] + [(afresh, 1e3 * GUESS_GMIN, 5)]
    failures = []
    for start, gmin, stages in attempts:
        try:
            point = _from_shunted(start, gmin, stages)
        except (SimulationFailed, ToolCrash) as failure:  # gmin stepping can crash ngspice
            failures.append(failure)
        else:
            return settled_at(start, point), point
    raise failures[0]


def _by_raising_the_stray_current(bench: Testbench) -> tuple[Testbench, OperatingPoint]:
    """From none, in steps that shrink where Newton loses a teraohm net in one leap."""

    def under(start: Testbench, share: float) -> Testbench:
        stray_fa = share * bench.conditions.stray_fa
        return replace(start, conditions=replace(bench.conditions, stray_fa=stray_fa))

    last, reached, step = settle(under(bench, 0))[0], 0.0, 1.0
    for _ in range(_STRAY_STEPS):
        trial = under(last, share := min(reached + step, 1))
        try:
            point = solve(replace(trial, resumes=True))
        except (SimulationFailed, ToolCrash):
            step /= 8
            continue
        last, reached, step = settled_at(trial, point), share, 3 * step
        if reached == 1:
            return last, point
    raise SimulationFailed("operating point: it is lost under this stray current")


def settled(bench: Testbench) -> Testbench:
    """For a bench whose operating point is of no interest: that deck is not kept."""
    return settle(bench.kept_as(None))[0].kept_as(bench.keep_as)


def settled_at(bench: Testbench, point: OperatingPoint) -> Testbench:
    """The bench, told that this is its solution."""
    volts, starts = held_volts(bench) | point.volts, {}
    for mos in bench.amplifier.netlist.of("mos"):
        drain, gate, source, body = (volts[net] for net in mos.nets)
        # ngspice takes three zeros for no start at all.
        vds = drain - source or 1e-9
        starts[mos.name] = f"{vds:.9g},{gate - source:.9g},{body - source:.9g}"
    solution = Solution(point.supply_ua, starts)
    return replace(bench, nodeset=point.volts, solution=solution, resumes=False)


def resumed(bench: Testbench, measure: Callable[[Testbench], T]) -> T:
    """What `measure` gives for a settled bench: from its transistors, or else from its nets."""
    if bench.solution:
        with suppress(SimulationFailed, ToolCrash):
            return measure(replace(bench, resumes=True))
    return measure(bench)


def guess(bench: Testbench) -> dict[str, float]:
    """Near the operating point, and unchecked: a start for a transient that checks itself."""
    return _volts(bench, _shunted(bench, _SHUNT_OHM, GUESS_GMIN))


def of_voltages(bench: Testbench, plot: Plot) -> OperatingPoint:
    """The solution in all of a plain `op`, so without the transistors. A false one is refused."""
    source_a = float(plot["vsupply"][0])
    point = OperatingPoint(_volts(bench, plot), *_supply_ua(bench, plot), [], source_a)
    _validate(bench, point, plot)
    return point


def check_same_bias(bench: Testbench, point: OperatingPoint) -> None:
    """Refuse a solution that is of another state of the circuit than the bench's."""
    if not (bench.solution and is_same_bias(point.supply_ua, bench.solution.supply_ua)):
        raise SimulationFailed("operating point: the bias moves from one solution to the next")


def held_volts(bench: Testbench) -> dict[str, float]:
    """The pins that the fixture drives, and their voltages at rest."""
    pins, conditions = bench.amplifier.interface, bench.conditions
    analog = dict.fromkeys(pins.inputs, 0.0) | pins.held_v
    logic = dict.fromkeys((*pins.strobes, pins.ground), 0) | pins.levels | {pins.supply: 1}
    volts = {pin: conditions.common_mode_v + above for pin, above in analog.items()}
    return volts | {pin: conditions.supply_v * high for pin, high in logic.items()}


def _from_shunted(bench: Testbench, gmin: float, stages: int) -> OperatingPoint:
    """Shunting the pseudo-resistors gives a circuit that is easy to solve, and a solution that
    differs from the true one only by what leakage does. Each stage lets the shunts go further.
    """
    first = closer = _shunted(bench, _SHUNT_OHM, gmin)
    for weaker in 100.0 ** np.arange(1, stages):
        nearer = replace(bench, nodeset=_volts(bench, closer))
        closer = _shunted(nearer, _SHUNT_OHM * weaker, gmin / weaker)
    point = _from_guess(replace(bench, resumes=False), _volts(bench, closer))
    if not is_same_bias(point.supply_ua, _supply_ua(bench, first)[0]):
        raise SimulationFailed("operating point: the bias moves when the DC feedback is restored")
    return point


def _from_guess(bench: Testbench, guessed: dict[str, float]) -> OperatingPoint:
    """The operating point, starting from the `guessed` voltages.

    After a code has changed, the quickest start has the logic nets at their new levels. In the
    cold that can leave the matrix singular, so the second start keeps their old levels.
    """
    moved_v = {net: abs(volts - guessed.get(net, volts)) for net, volts in bench.nodeset.items()}
    as_it_was = {net: bench.nodeset[net] for net, by in moved_v.items() if by > _SWAMPED_V}
    logic_v = _LOGIC_SWING * bench.conditions.supply_v
    swamped = {net: volts for net, volts in as_it_was.items() if moved_v[net] < logic_v}
    if swamped != as_it_was:
        with suppress(SimulationFailed, ToolCrash):
            return solve(replace(bench, nodeset=guessed | swamped))
    return solve(replace(bench, nodeset=guessed | as_it_was))


def _shunted(bench: Testbench, ohms: float, gmin: float) -> Plot:
    shunts = [
        f"rshunt_{mos.name} {mos.nets[0]} {mos.nets[2]} {ohms:g}"
        for mos in bench.amplifier.transistors
        if mos.device in bench.amplifier.pseudo_resistors
    ]
    deck = replace(bench, gmin=gmin).deck("guess", ["op", save("all")], Stimulus(extra=shunts))
    return ngspice.run(deck, strict=bench.resumes)[0]


def solve(bench: Testbench) -> OperatingPoint:
    """The solution nearest to the bench's nodeset. A false one is refused."""
    control = commands(bench) if bench.resumes else [_NO_TRANSIENT, *commands(bench)]
    (plot,) = bench.kept_as(None).run("op", control, Stimulus())
    return of_plot(bench, plot)


def commands(bench: Testbench) -> list[str]:
    """The control lines that save the plot which `of_plot` takes."""
    transistors = bench.amplifier.transistors
    saves = (" ".join(f"@{channel(mos)}[{each}]" for each in _QUANTITIES) for mos in transistors)
    return ["save all", *(f"save {probes}" for probes in saves), "op", save("all")]


def of_plot(bench: Testbench, plot: Plot) -> OperatingPoint:
    """The solution in `plot`. A false one is refused. If decks are kept, one prints it."""
    point = replace(of_voltages(bench, plot), transistors=_transistors(bench, plot))
    if bench.keep_as:
        control = [
            "op",
            f"let supply_ua = -1e6 * i(vsupply) - {_reference_ua(bench):g}",
            f"print supply_ua v({bench.amplifier.interface.outputs[0]})",
        ]
        bench.keep("op", settled_at(bench, point).deck("op", control, Stimulus()))
    return point


def is_same_bias(supply_ua: float, other_ua: float) -> bool:
    """Whether two solutions are of one state of the circuit, by what they draw."""
    return abs(supply_ua - other_ua) <= _SAME_BIAS * supply_ua


def _free_nets(bench: Testbench) -> list[str]:
    driven = held_volts(bench)
    return [net for net in bench.amplifier.netlist.nets if net not in driven]


def _volts(bench: Testbench, plot: Plot) -> dict[str, float]:
    return {net: float(plot[net.lower()][0]) for net in _free_nets(bench)}


def _reference_ua(bench: Testbench) -> float:
    """A bias current that leaves through its pin has come from the supply."""
    return -sum(min(microamps, 0) for microamps in bench.amplifier.interface.bias_ua.values())


def _supply_ua(bench: Testbench, plot: Plot) -> tuple[float, float]:
    shared = sum(map(abs, bench.amplifier.interface.bias_ua.values()))
    return float(-1e6 * plot["vsupply"][0]) - _reference_ua(bench), shared


def _transistors(bench: Testbench, plot: Plot) -> list[TransistorState]:
    rows = []
    for mos in bench.amplifier.transistors:
        name = channel(mos)
        current, gm, gmb, gds, vgs, vds, vth, vdsat = [
            plot[f"@{name}[{quantity}]"].item() for quantity in _QUANTITIES
        ]
        vgs, vds = vgs - min(vds, 0), abs(vds)  # seen from whichever end acts as the source
        inversion = "weak" if vgs < vth - 0.05 else "strong" if vgs > vth + 0.15 else "moderate"
        # In weak inversion the current needs four thermal voltages to level off.
        knee = max(vdsat, 4 * 8.617e-5 * bench.conditions.kelvin)
        region = f"{'saturated' if vds > knee else 'triode'}, {inversion} inversion"
        if abs(current) < 1e-10:
            region = "off"
        at_drain = "__" not in mos.name or mos.name.endswith("_0")
        must = mos.device in bench.amplifier.saturated and at_drain
        rows.append(
            TransistorState(
                mos.name, mos.model, region, abs(current), gm, gmb, gds, vgs, vds, knee, must
            )
        )
    return rows


def _validate(bench: Testbench, point: OperatingPoint, plot: Plot) -> None:
    pins, supply_v = bench.amplifier.interface, bench.conditions.supply_v
    if point.supply_ua <= 0:
        raise SimulationFailed(f"operating point: the supply current is {point.supply_ua:.3g} µA")
    for net, volts in point.volts.items():
        if not -0.3 < volts < supply_v + 0.3:
            raise SimulationFailed(f"operating point: {net} is outside the rails, at {volts:.3g} V")
    for net in pins.outputs:
        if not _RAIL_MARGIN_V < point.volts[net] < supply_v - _RAIL_MARGIN_V:
            volts = point.volts[net]
            raise SimulationFailed(f"operating point: {net} is at a rail, {volts:.3f} V")
    sources = [
        "vsupply",
        "vground",
        "vcommon",
        *(f"v{pin}" for pin in (*pins.held_v, *pins.levels)),
    ]
    lost_ua = 1e6 * sum(plot[name][0] for name in sources) - sum(pins.bias_ua.values())
    if abs(lost_ua) > 1e-3 * point.supply_ua:
        raise SimulationFailed(f"operating point: {lost_ua:.3g} µA goes in and does not come out")
