"""A recorder's sections: its converter, its logic, its impedance test and its registers."""

import numpy as np

from ...schematics.recorder import registers
from ...schematics.recorder.chip import RecorderChip
from ...schematics.recorder.plan import CLOCKS_PER_WORD, SPARE_WORDS
from ...verification.benches import linearity
from ...verification.benches.suite import POST_LAYOUT, Characterisation
from ...verification.recorder import decisions, disturbance, suite
from ...verification.recorder.codes import Linearity
from ...verification.recorder.rig import PIN_PF
from ...verification.timing.corners import NOMINAL
from ..content import Cell, Figure, Section, Table, envelope
from . import timing


def of(own: suite.RecorderRuns, found: Characterisation, chip: RecorderChip) -> list[Section]:
    """Those of the runs that gave a result."""
    run = found.runs.get(POST_LAYOUT)
    codes = run and run.data(linearity.converter_codes)
    return [
        _simulated(),
        *([_linearity(codes, chip.array.rate_hz)] if codes else []),
        *([_comparator(own)] if own.converters else []),
        *([_conversions(own)] if own.converters else []),
        *([_logic(own, chip)] if own.logic else []),
        *([_impedance(own)] if own.readings else []),
        _registers(chip),
    ]


def _simulated() -> Section:
    return Section(
        "What is simulated",
        "The recorder is extracted whole, and each bench takes its part of that netlist. Gain, "
        "band, noise, rejection and the static power are those of channel 0 up to the sampling "
        "capacitor, while the converter tracks. Currents are for each channel. Channel 1 stands "
        "for all the others, with the voltage drops that it has among them. Ground, the logic's "
        "supply and the substrate have no resistance. For the spurs, the lines that the logic's "
        "gates drove, and the charge of their edges, are played into the analog parts, behind "
        f"{disturbance.RAIL_OHM:g} Ω in the supply and in the ground. Its slower changes, "
        "from word to word, are added for a 10 kΩ reference electrode. The crosstalk is what "
        "couples at 1 kHz, and what the bus remembers of the last channel, added.",
    )


def _linearity(codes: Linearity, rate_hz: float) -> Section:
    def plot(title: str, steps: np.ndarray) -> Figure:
        return Figure(
            title, "Code", "Steps", [envelope("", np.linspace(1, len(steps), len(steps)), steps)]
        )

    hz = np.linspace(0, rate_hz / 2e3, len(codes.spectrum_dbc) + 1)[1:]
    spectrum = Figure(
        "A tone at 98 % of the range", "kHz", "dBc", [envelope("", hz, codes.spectrum_dbc)]
    )
    return Section(
        "The converter: linearity and spectrum",
        "The codes are built from the DAC's extracted capacitances and its ladder's voltages, with "
        "the noise of sampling and of each decision. The input is taken as settled, so the "
        f"channel's own distortion is not in it. The SINAD is {codes.sinad_db:.1f} dB.",
        [plot("INL", codes.inl_lsb), plot("DNL", codes.dnl_lsb), spectrum],
    )


def _comparator(own: suite.RecorderRuns) -> Section:
    rows: list[list[Cell]] = []
    for name, each in own.converters.items():
        found = each.decisions
        rows.append(
            [
                name,
                1e9 * found.delay_s,
                1e3 * found.offset_v,
                1e6 * found.thermal_v,
                1e6 * found.flicker_v,
            ]
        )
    check = ""
    if own.kt_over_c:
        found_uv, exact_uv = (1e6 * volts for volts in own.kt_over_c)
        check = f" On a switch and a capacitor, the same method gives {found_uv:.0f} µV, "
        check += f"where √(kT/C) is {exact_uv:.0f} µV."
    return Section(
        "The converter: its comparator",
        "A transient without noise gives each transistor's gm and gds against time. Random "
        f"currents of that density then stand across every channel, in {decisions.TRIALS} more "
        "transients, or a quarter as many at a corner. The latch's spread, while it is still "
        "linear, over its gain is the thermal noise, to within 6 % (1σ). The flicker noise is "
        f"the pair's, at its bias halfway through a decision.{check}",
        tables=[
            Table(("Corner", "Delay (ns)", "Offset (mV)", "Thermal (µV)", "Flicker (µV)"), rows)
        ],
    )


def _conversions(own: suite.RecorderRuns) -> Section:
    rows: list[list[Cell]] = [
        [name, f"{volts:.5f}", str(model), str(code)]
        for name, each in own.converters.items()
        for volts, model, code in sorted(zip(each.volts, each.modelled, each.codes, strict=True))
    ]
    if (nominal := own.converters.get(NOMINAL)) and own.whole_word is not None:
        first = [f"{nominal.volts[0]:.5f}", str(nominal.modelled[0]), str(own.whole_word)]
        rows.insert(0, [f"{NOMINAL}, with every transistor", *first])
    return Section(
        "The converter: its model against its transistors",
        "Beside the weights, the model has the offset, as found at two codes. The extracted "
        "converter runs word after word, at the design's clock and without noise. Its gates' "
        "lines are played for a code, and the comparator must agree with each of its bits. One "
        "word has the logic's own transistors instead.",
        tables=[Table(("Corner", "Input (V)", "Model", "Extracted"), rows)],
    )


def _logic(own: suite.RecorderRuns, chip: RecorderChip) -> Section:
    rows: list[list[Cell]] = [
        [name, " ".join(f"{word:04X}" for word in run.answers[2:])]
        for name, run in own.logic.items()
    ]
    clocks = (
        f"The clock is {chip.word_hz * CLOCKS_PER_WORD / 1e6:g} MHz, and each output has "
        f"{PIN_PF:g} pF. The comparator takes its own delay to rise, and none to fall. Four words "
        "then go through the gates with those delays, and must be answered rightly."
    )
    timed = {name: run.timed for name, run in own.logic.items()}
    return timing.of(timed, clocks, Table(("Corner", "Answers"), rows))


def _impedance(own: suite.RecorderRuns) -> Section:
    rows: list[list[Cell]] = [
        [cell for z in pair for cell in (abs(z) / 1e3, round(float(np.degrees(np.angle(z))), 1))]
        for pair in own.readings
    ]
    return Section(
        "The impedance test",
        "The driver's own arithmetic, on the extracted response to the DAC's staircase at 1 kHz, "
        "with the images that a sample folds onto the tone. A chip's reading also follows its "
        "test capacitor, which varies by 14 % over the corners, and its logic's supply.",
        tables=[Table(("Load (kΩ)", "Its phase (°)", "Reading (kΩ)", "Its phase (°)"), rows)],
    )


def _registers(chip: RecorderChip) -> Section:
    rows: list[list[Cell]] = [
        [str(r.address), f"{r.writable:08b}", f"0x{r.reset:02X}", r.use]
        for r in registers.registers(chip.array.channels)
    ]
    return Section(
        "Commands and registers",
        "SPI mode 0, with 16 bits in a word and chip select high between two. Its fall takes a "
        "sample of the channel that the last word named, and the answer to a word comes two "
        f"words later. A frame has a word for each channel and {SPARE_WORDS} spare ones, so "
        f"{chip.word_hz:g} words a second give {chip.array.rate_hz:g} samples. Every register "
        "that is not listed reads 0.",
        tables=[
            Table(("Command", "Word", "Answer"), registers.COMMANDS),
            Table(("Register", "Writable bits", "After a reset", "Use"), rows),
        ],
    )
