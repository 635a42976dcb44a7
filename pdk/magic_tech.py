"""Magic's technology file: its parasitic coefficients, and a copy that an old Magic can load."""

import re
from dataclasses import dataclass, field
from functools import cache

from . import layers as ly
from .layers import Layer
from .tree import Pdk

_PLANES = {
    "well": ly.NWELL,
    "locali": ly.LI,
    "metal1": ly.MET1,
    "metal2": ly.MET2,
    "metal3": ly.MET3,
    "metal4": ly.MET4,
    "metal5": ly.MET5,
}
_CONTACTS = {
    "pc": ly.LICON,
    "mcon": ly.MCON,
    "m2c": ly.VIA1,
    "m3c": ly.VIA2,
    "via3": ly.VIA3,
    "via4": ly.VIA4,
}


@dataclass
class Coefficients:
    """Capacitances in aF/µm² (area, overlap) or aF/µm (edges); resistances in ohms."""

    halo_um: float = 0.0
    area: dict[Layer, float] = field(default_factory=dict)
    fringe: dict[Layer, float] = field(default_factory=dict)
    sidewall: dict[Layer, tuple[float, float]] = field(default_factory=dict)  # and offset, µm
    overlap: dict[tuple[Layer, Layer], float] = field(default_factory=dict)  # (upper, lower)
    side_overlap: dict[tuple[Layer, Layer], float] = field(default_factory=dict)  # (edge, face)
    sheet_ohm: dict[Layer, float] = field(default_factory=dict)
    cut_ohm: dict[Layer, float] = field(default_factory=dict)
    n_contact_ohm: float = 0.0
    p_contact_ohm: float = 0.0


def _extract_section(text: str) -> re.Match[str]:
    section = re.search(r"(?ms)^extract\s*$.*?^end\s*$", text)
    assert section, "a Magic technology file has an extract section"
    return section


def _joined(section: str) -> list[str]:
    return re.sub(r"\\\n", " ", section).splitlines()


def _layer(types: str, plane: str) -> Layer | None:
    if plane == "active":
        return ly.POLY if "poly" in types else ly.DIFF
    return None if types == "pwell" else _PLANES.get(plane)


@cache
def coefficients(pdk: Pdk) -> Coefficients:
    """The nominal variant of the extract section."""
    found, active = Coefficients(), True
    for line in _joined(_extract_section(pdk.magic_tech.read_text())[0]):
        words = line.split("#")[0].split()
        if words[:1] == ["variants"]:
            active = words[1] == "*" or "()" in words[1].split(",")
        elif active and words:
            _read_line(words, found)
    return found


def _read_line(words: list[str], found: Coefficients) -> None:
    match words:
        case ["sidehalo", value]:
            found.halo_um = float(value)
        case ["contact", types, value, *_]:
            contact, ohm = types.split(",")[0], float(value) / 1000
            if contact in _CONTACTS:
                found.cut_ohm[_CONTACTS[contact]] = ohm
            elif contact == "ndc":
                found.n_contact_ohm = ohm
            elif contact == "pdc":
                found.p_contact_ohm = ohm
        case ["resist", where, value] if where.startswith("(all"):
            if layer := _layer(*where.split("/")):
                found.sheet_ohm[layer] = float(value) / 1000
        case ["defaultareacap", types, plane, *_, value] if layer := _layer(types, plane):
            found.area[layer] = float(value)
        case ["defaultperimeter", types, plane, *_, value] if layer := _layer(types, plane):
            found.fringe[layer] = float(value)
        case ["defaultsidewall", types, plane, value, *rest] if layer := _layer(types, plane):
            found.sidewall[layer] = (float(value), float(rest[0]) if rest else 0.0)
        case ["defaultoverlap" | "defaultsideoverlap" as kind, *ends, value]:
            first, second = _layer(*ends[:2]), _layer(*ends[2:])
            if first and second:
                table = found.overlap if kind == "defaultoverlap" else found.side_overlap
                table[first, second] = float(value)


def required_magic(pdk: Pdk) -> tuple[int, ...]:
    """The oldest Magic that the PDK's technology file accepts."""
    wanted = re.search(r"(?m)^\s*requires\s+magic-([\d.]+)", pdk.magic_tech.read_text())
    return tuple(map(int, wanted[1].split("."))) if wanted else ()


def for_old_magic(pdk: Pdk) -> str:
    """The file without the extraction syntax that Magic 8.3.105 lacks. No DRC rule changes.

    Resistors then come out short by their heads' share (RESISTOR_HEAD_SHARE_UM).
    """
    text = re.sub(r"(?m)^\s*requires\s.*\n", "", pdk.magic_tech.read_text())
    section, lines = _extract_section(text), []
    for line in _joined(section[0]):
        words = line.split()
        if words[:1] == ["fringeshieldhalo"]:
            continue
        if words[:1] == ["defaultsidewall"] and len(words) == 5:
            line = " ".join(words[:4])
        if words[:1] == ["device"]:
            line = line.replace("w>=0.42", "").replace(f"l=l+{RESISTOR_HEAD_SHARE_UM}", "l=l")
            if "<" in line or ">" in line:
                continue
        lines.append(line)
    return text[: section.start()] + "\n".join(lines) + "\n" + text[section.end() :]


RESISTOR_HEAD_SHARE_UM = 0.16
