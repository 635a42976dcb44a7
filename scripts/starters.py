"""`neurolna new`: a commented design file, for one use or like a shipped design."""

from dataclasses import dataclass
from pathlib import Path

from ..designs import shipped
from ..pdk.errors import InputError
from ..pdk.files import write_text
from . import design_file, hints


@dataclass(frozen=True)
class Use:
    """What such a recording usually asks of its amplifier."""

    description: str
    signal: str
    gain_db: tuple[float, float]
    low_hz: tuple[float, float]
    high_hz: float
    noise_band_hz: tuple[float, float]
    noise_uvrms: float
    power_uw: float
    area_mm2: float
    load_pf: float = 2


USES = {
    "spikes": Use(
        "Action potentials from a microelectrode",
        "Spikes are 50 to 500 µV, and last a millisecond.",
        (40, 46),
        (150, 300),
        7000,
        (1, 100_000),
        5,
        5,
        0.08,
        1,
    ),
    "lfp": Use(
        "Local field potentials",
        "Field potentials reach a millivolt, and lie below 300 Hz.",
        (38, 42),
        (0.1, 1),
        500,
        (0.5, 500),
        3,
        5,
        0.1,
    ),
    "ecog": Use(
        "Electrocorticography",
        "The cortex's surface gives 10 µV to a millivolt, up to 500 Hz.",
        (38, 42),
        (0.1, 1),
        1000,
        (0.5, 500),
        2.5,
        10,
        0.1,
    ),
    "emg": Use(
        "Muscle activity",
        "Muscles give up to 5 mV, from 20 to 500 Hz.",
        (32, 36),
        (10, 20),
        1000,
        (10, 1000),
        4,
        6,
        0.08,
    ),
    "cuff": Use(
        "A nerve cuff",
        "A cuff picks up 1 to 10 µV, from 500 Hz to 5 kHz.",
        (74, 80),
        (70, 140),
        5500,
        (500, 5000),
        1,
        450,
        0.3,
        10,
    ),
}
DEFAULT = "spikes"
_STARTER = """\
# {u.signal}
# `neurolna build` on this file chooses a topology, sizes it, draws it and signs it off.
format = 2
description = "{u.description}"
# topology = "fccfn"  # left out, the sizer chooses

[conditions]
supply_v = 1.8
load_pf = {u.load_pf:g}  # on each output
noise_band_hz = [{u.noise_band_hz[0]:g}, {u.noise_band_hz[1]:g}]  # noise is summed over this band

# What a good chip does: at every process corner from 20 to 45 °C, with the supply at ±5 % and
# 10 fA of stray current, and in 95 % of the chips. A [range] table would change those.
[spec]  # any metric of the datasheet may be limited
gain_db = {{ min = {u.gain_db[0]:g}, max = {u.gain_db[1]:g} }}
f_low_hz = {{ min = {u.low_hz[0]:g}, max = {u.low_hz[1]:g} }}  # the low cutoff
f_high_hz = {{ min = {u.high_hz:g} }}
noise_floor_uvrms = {{ max = {u.noise_uvrms:g} }}  # referred to the input
power_uw = {{ max = {u.power_uw:g} }}
area_mm2 = {{ max = {u.area_mm2:g} }}

# [sizer]
# minimise = "nef_floor"  # noise for the current; or "power_uw", or "area_mm2"
# shuttle = "tinytapeout"  # the layout is shaped for its cheapest frame; or "caravan", or "die"
"""
_COPY = """\
# A copy of the shipped design {like}. `neurolna build` on this file signs it off.
# [conditions] are those of its benches, and [spec] limits their figures.
# {advice}
"""


def write(name: Path, like: str) -> Path:
    """The new file. One that exists is never replaced."""
    files = shipped()
    if not name.name or name.name.startswith("."):
        raise InputError(f"{name}: give the design a name, without a leading dot")
    path = name if name.suffix.lower() == ".toml" else name.with_name(f"{name.name}.toml")
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: it exists already; choose another name")
    if use := USES.get(like.lower()):
        write_text(path, _STARTER.format(u=use))
    elif like in files:
        advice = "After a change to either, `neurolna size` finds new [sizes]."
        if design_file.load(like).array:
            advice = "Its channel is the design that sizes_of names."
        write_text(path, _COPY.format(like=like, advice=advice) + files[like].read_text("utf-8"))
    else:
        raise InputError(f"--like {like}: {hints.unknown(like, [*USES, *files], 'starter')}")
    return path
