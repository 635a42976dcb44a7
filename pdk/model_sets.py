"""Two departures from the stock models, for campaigns. docs/silicon.md gives their sources."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from .devices import PREFIX
from .errors import ToolError

_NFACTOR = re.compile(r"\b([lwp]?nfactor)\s*=\s*(\{[^}]*\}|\S+)")


@dataclass(frozen=True)
class ModelSet:
    """Each table is by model. One that it does not name stays as it is."""

    title: str
    # On BSIM4's nfactor, which sets the slope in weak inversion.
    nfactor: Mapping[str, float] = field(default_factory=dict)
    density: Mapping[str, float] = field(default_factory=dict)  # on a MIM's capacitance
    mismatch_um: Mapping[str, float] = field(default_factory=dict)  # σ·√area: volts, or a share
    loss_tangent: float = 0.0  # of every MIM's dielectric

    def changed(self, model: str, text: str) -> str:
        """`text` is the subcircuit of `model`, with its bins."""
        edits = []
        if factor := self.nfactor.get(model):
            edits.append((_NFACTOR, lambda m: f"{m[1]} = {{{factor}*({m[2].strip('{}')})}}"))
        if density := self.density.get(model):
            edits.append((re.compile(r"\bsw_cap_mim_ca\b"), lambda m: f"{density}*{m[0]}"))
        if sigma := self.mismatch_um.get(model):
            term = re.compile(rf"\bsw_mm_(cmim|vth0_{PREFIX}{model})\b")
            edits.append((term, lambda _: f"{sigma}"))
        for pattern, replacement in edits:
            text, count = pattern.subn(replacement, text)
            if not count:
                raise ToolError(
                    f"the PDK's model of {model} lacks a term that is needed for {self.title}; "
                    "unset PDK_ROOT to use our own copy"
                )
        return text


# Each scales the slope at a picoamp as silicon's stands to the model's where it was measured.
_N, _P = 0.52, 0.42  # devices that nobody has measured take these too
SILICON = ModelSet(
    "silicon's slopes and MIMs",
    nfactor={
        **dict.fromkeys(("nfet_01v8", "nfet_g5v0d10v5"), _N),
        **dict.fromkeys(("pfet_01v8", "pfet_01v8_lvt", "pfet_g5v0d10v5"), _P),
        "nfet_01v8_lvt": 0.61,
        "pfet_01v8_hvt": 0.68,
    },
    density={"cap_mim_m3_1": 1.89 / 2},
    loss_tangent=0.001,  # an assumption: nobody has published a measurement
)
# The largest σ of vth0 and of voff in the discrete library's `subvt_mismatch` files, in quadrature.
LARGER_MISMATCH = ModelSet(
    "the PDK's larger mismatch",
    mismatch_um={
        "nfet_01v8": 10.2e-3,
        "nfet_01v8_lvt": 9.0e-3,
        "pfet_01v8": 19.9e-3,
        "pfet_01v8_lvt": 21.3e-3,
        "pfet_01v8_hvt": 24.2e-3,
        "pfet_g5v0d10v5": 23.3e-3,
        **dict.fromkeys(("cap_mim_m3_1", "cap_mim_m3_2"), 0.028),
    },
)
STOCK = ModelSet("the stock models")
MODEL_SETS = {"silicon": SILICON, "larger_mismatch": LARGER_MISMATCH}  # by their keys in a report
