"""Rates and units, as options and column headings spell them."""

import re
import unicodedata

from ...pdk.errors import InputError

_PREFIXES = {"": 1, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_SPELT = {
    "micro": "u",
    "milli": "m",
    "nano": "n",
    "volts": "v",
    "volt": "v",
    "seconds": "s",
    "sec": "s",
}


def rate_hz(text: str | None) -> float | None:
    """What --rate says, if it is given."""
    found = re.fullmatch(r"(?i)\s*(\d+\.?\d*(?:e\d)?)\s*(k?)(hz)?\s*", text or "")
    if text is not None and not (found and float(found[1])):
        raise InputError(f"--rate {text}: write it as 1000 or 30kHz")
    return float(found[1]) * (1e3 if found[2] else 1) if found else None


def step_v(text: str | None) -> float | None:
    """What --unit says, if it is given."""
    found = re.fullmatch(r"\s*(\d*\.?\d*(?:e-?\d+)?)\s*([mnuµμ]?)v\s*", _short(text or ""))
    step = found and (found[1] or "1")
    if text is not None and not (found and re.search("[1-9]", str(step).split("e")[0])):
        raise InputError(f"--unit {text}: write it as uV, mV, V or 0.195uV")
    return float(str(step)) * _PREFIXES[found[2]] if found else None


def _short(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).lower()
    short = re.sub("|".join(_SPELT), lambda word: _SPELT[word[0]], plain)
    return re.sub(r"(?<=[(\[][mnuμ])[ _-]+", "", short)  # "(milli volts)" is not volts


def in_heading(name: str, base: str) -> float | None:
    """The unit at the end of a heading: "LFP (µV)", "time_ms", "t/s"."""
    whole = "^|" if base == "s" else ""  # a column called V is a name; one called s, a time
    found = re.search(rf"(?:{whole}^(?=[mnuµμ])|[\W_])([mnuµμ]?){base}[)\]]?$", _short(name))
    return _PREFIXES[found[1]] if found else None


def of_stored(unit: str) -> float | None:
    """A unit that a file stores, in volts; None if it is no voltage."""
    found = re.fullmatch(r"([mnuµμ]?)v", _short(unit.strip()))
    return _PREFIXES[found[1]] if found else None
