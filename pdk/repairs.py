"""What the PDK's models need before ngspice gets them right, and quickly."""

import re

from .devices import PREFIX

# The n-well to substrate junction, which the MOS models leave out.
WELL_DIODE = "model__parasitic__diode_pd2nw"
# A deep n-well's two: to the substrate below it, and to an isolated p-well above it.
DEEP_WELL_DIODE = "model__parasitic__diode_ps2dn"
ISOLATED_WELL_DIODE = "model__parasitic__diode_pw2dn"
WELL_DIODES = (WELL_DIODE, DEEP_WELL_DIODE, ISOLATED_WELL_DIODE)

_XHIGH_SHEET = f"sw_{PREFIX}res_xhigh_po_rs"
_XHIGH_TEMPCO = "tc1=-2.47e-3 tc2=2.7e-6"  # the model's own, at the nominal sheet resistance
# The stock body is one long formula, which ngspice evaluates slowly, without its temperature
# coefficients, and with no derivative at 0 V. At hundreds of volts it turns negative, and a
# transient can settle there. This is a resistor, and its field and substrate terms to first order.
_XHIGH_BODY = f"""\
.param field={{(bq2*efac)**2}} bend={{-bp2/rbody}} rest={{tanh(sub3*sub5)}}
.param pull={{2*sub2*sub3*(1-rest*rest)/(sub1+sub2*rest)/rbody}}
rbody t1 t2 r={{rbody}} {_XHIGH_TEMPCO} noisy=0
bbody t1 t2 i={{v(t1,t2)*(bend*sqrt(1+field*v(t1,t2)*v(t1,t2))-bend-pull*v(sub,t2))}}"""
_SHEET = "swx_nrds"


def repaired(model: str, text: str) -> str:
    """`text` is the subcircuit of `model`, as the library has it."""
    # The 50 Ω body network means nothing below a GHz, and beside TΩ nodes it costs the solver
    # the digits that the operating point needs.
    text = re.sub(r"rbodymod\s*=\s*1", "rbodymod = 0", text)
    if "diode" in model:
        # ngspice 39 rescales a level-3 diode at every analysis, so we scale once, by hand. The
        # series resistance is written 1e12 times too small, which swamps the matrix.
        text = re.sub(r"level\s*=\s*3", "level = 1", text)
        text = re.sub(r"\b(gap1|gap2|xw)\s*=\s*\S+", "", text)  # unknown to ngspice
        text = text.replace("area = {area}", "area = {area*1e-12}")
        text = text.replace("pj = {perim}", "pj = {perim*1e-6}")
        series = "0" if model in WELL_DIODES else r"{(\1)*1e12}"
        text = re.sub(r"\brs\s*=\s*\{([^}]*)\}", f"rs = {series}", text)
    if model == "res_xhigh_po":
        text = re.sub(r"(?m)^rbody t1 t2 .*$", _XHIGH_BODY, text)
    return _shared(text)


def _shared(subcircuit: str) -> str:
    """A transistor's bins, moved out of its subcircuit, where each instance parses its own copy.

    Only their sheet resistance depends on the instance, so that goes into its squares.
    """
    text, moved = re.subn(rf"\brsh\s*=\s*\{{{_SHEET}\}}", "rsh = 1", subcircuit)
    if not moved:
        return subcircuit
    text = re.sub(r"\b(nr[ds])\s*=\s*\{\1\}", rf"\1 = {{\1*{_SHEET}}}", text)
    return "\n".join(sorted(text.split("\n"), key=lambda line: line.startswith(".model")))


def with_resistor_noise(models: str) -> str:
    """Repaired models, in which the body of res_xhigh_po has its thermal noise."""
    return models.replace(" noisy=0\n", "\n")


def silent_resistance(model: str, width_um: float, length_um: float) -> str | None:
    """A resistor's value and coefficients, if its model leaves out its thermal noise.

    The stock body of res_xhigh_po is a behavioural source, and ours is as silent. A kept
    deck adds 4kT/R across it, and so gives the same noise with either.
    """
    if model != "res_xhigh_po":
        return None
    squares = (length_um - 0.0592) / (width_um - 0.056 - 0.0672 * max(0.69 - width_um, 0))
    return f"{{{_XHIGH_SHEET} * {squares:.6g}}} {_XHIGH_TEMPCO}"
