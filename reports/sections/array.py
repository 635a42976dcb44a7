"""An array's sections: what is simulated of it, and its scan."""

import numpy as np

from ...schematics.array.plan import ROWS
from ...verification.array import reference, scanning, switching
from ...verification.array.suite import Scan
from ...verification.array.timing import SERIAL_HZ
from ..content import Cell, Figure, Section, Table, curve
from . import timing

_CLOCKS = f"The port runs at {SERIAL_HZ / 1e6:g} MHz, and each output has {switching.PIN_PF:g} pF."


def of(scan: Scan, channels: int) -> list[Section]:
    """Those of the runs that gave a result."""
    return [
        _reduction(channels),
        *([_references(scan.references)] if scan.references else []),
        *([_tones(scan.tones)] if scan.tones else []),
        *([_settling(scan.settling)] if scan.settling else []),
        *([_switching(scan.logic)] if scan.logic else []),
        *([timing.of(scan.timed, _CLOCKS)] if scan.timed else []),
    ]


def _reduction(channels: int) -> Section:
    return Section(
        "What is simulated",
        f"The die with one column of {ROWS} channels is extracted whole: pads, periphery and "
        "tiles. Those four are neighbours both in space and in the scan. The other "
        f"{channels - ROWS} are one more extracted tile, multiplied, which loads every line and "
        "the supply as they would. Only the reference electrode's bench has the resistance of the "
        "rows and the supply grid; none has the substrate's, or the fill. Gain, noise and "
        "rejection are those of channel 0, from its pad to the output's, with the multiplexer "
        "held. Currents are for each channel.",
    )


def _references(found: list[reference.Loaded]) -> Section:
    columns = [f"{name} at {hz:g} Hz (dB)" for name in ("CMRR", "Crosstalk") for hz in reference.HZ]
    rows: list[list[Cell]] = [[each.kohm, *each.cmrr_db, *each.crosstalk_db] for each in found]
    return Section(
        "The reference electrode",
        "Where the reference's electrode drops more or less of a common signal than a channel's "
        "own does, the difference is amplified. Here each channel has a 200 kΩ microelectrode, and "
        "devices match perfectly. The figures are the farthest channel's, behind the rows and the "
        "supply grid. The crosstalk is from one signal on all the others.",
        tables=[Table(("Reference at 1 kHz (kΩ)", *columns), rows)],
    )


def _tones(tones: scanning.Tones) -> Section:
    curves = [curve(f"channel {k}", 1e3 * t, v) for k, (t, v) in enumerate(tones.samples)]
    against_own = 20 * np.log10(np.maximum(tones.volts, 1e-12) / np.diag(tones.volts))
    rows: list[list[Cell]] = [
        [f"Channel {k}", float(tones.gains_db[k]), *map(float, against_own[k])] for k in range(ROWS)
    ]
    columns = ("", "Gain at its tone (dB)", *(f"{hz / 1e3:g} kHz (dB)" for hz in scanning.TONES_HZ))
    return Section(
        "Scanning: tones and crosstalk",
        "The gate-level control is programmed over SPI, and its waveforms drive the switches. Each "
        "channel has a tone of its own behind a 200 kΩ microelectrode, and all the other channels "
        f"have channel 0's. Channel {scanning.HIGH_GAIN_CHANNEL} is set to the higher gain. Each "
        "tone is given against its level in its own channel; a channel's own harmonics count too.",
        [Figure("The output's samples, by slot", "Time (ms)", "V", curves, style="points")],
        [Table(columns, rows)],
    )


def _settling(steps: scanning.SlotSettling) -> Section:
    curves = [
        curve(n, 1e6 * steps.seconds, v) for n, v in (("bus", steps.bus), ("output", steps.out))
    ]
    return Section(
        "Scanning: settling",
        f"Neighbours stand {scanning.STEP_V:g} V apart at the output. Each sample is set against "
        "the output at the same instant, with the multiplexer held on that channel.",
        [Figure("Four slots", "Time (µs)", "V", curves)],
        [Table(("Slot", "Error (% of the step)"), list(enumerate(map(float, steps.errors_pct))))],
    )


def _switching(logic: switching.Switching) -> Section:
    curves = [curve(f"channel {k}", 1e6 * logic.seconds, v) for k, v in enumerate(logic.selects)]
    return Section(
        "Scanning: the logic and the power",
        f"Every transistor is simulated from reset, with {switching.PIN_PF:g} pF on each logic "
        f"output. Over the last slot the chip draws {logic.supply_ua:.0f} µA.",
        [Figure("The switches' gates", "Time (µs)", "V", curves)],
    )
