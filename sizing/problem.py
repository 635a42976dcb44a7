"""What the sizer is to solve: a topology's model, and a spec with the margins that it needs."""

from ..pdk.errors import InputError
from ..pdk.tree import Pdk
from ..verification.efficiency import nef
from ..verification.simulation.conditions import Conditions
from ..verification.spec import Limit, Spec
from .models import MODELS
from .models.model import Model
from .search import Goal

# Kept beyond any spec, so that corners and mismatch leave a stable, saturated amplifier.
MARGINS = {"phase_margin_deg": 62.0, "saturation_margin_mv": 30.0}
# The one rule that depends on the route that the wires happen to take.
ANTENNAS = "antenna_violations"
# Bandwidth beyond the noise band lets through noise that no figure counts. Where the noise band
# ends this near the high cutoff, that cutoff stays within the band, or this near its min.
_UNCOUNTED, _WIDEST = 5.0, 1.15
_WIDEST_OVER_A_RANGE = 1.5  # where the slowest corner must reach that min


def posed(
    topology: str,
    conditions: Conditions,
    spec: Spec,
    objective: str,
    pdk: Pdk,
    is_ranged: bool = False,
) -> tuple[Model, Goal]:
    """The topology's model, and the nominal goal. What it cannot do at all is refused."""
    if topology not in MODELS:
        raise InputError(f"the sizer has no model of {topology}; give its [sizes] by hand")
    check_limits(spec)
    _check_possible(topology, MODELS[topology].nef_bound, conditions, spec)
    model = MODELS[topology](pdk, MODELS[topology].completed(conditions), spec)
    own = _with_margins(spec, conditions, _WIDEST_OVER_A_RANGE if is_ranged else _WIDEST)
    limits = {**model.defaults, **own, ANTENNAS: Limit(max=0)}
    return model, Goal(limits, objective)


def check_limits(spec: Spec) -> None:
    """Refuse a spec that leaves out what any sizing starts from."""
    for needed in ("gain_db", "f_high_hz"):
        if needed not in spec or spec[needed].min is None:
            raise InputError(f"spec.{needed}: the sizer needs a min for it")


def _with_margins(spec: Spec, conditions: Conditions, widest: float) -> dict[str, Limit]:
    limits, top = dict(spec), spec["f_high_hz"]
    if top.min and top.max is None and conditions.noise_band_hz[1] < _UNCOUNTED * top.min:
        limits["f_high_hz"] = Limit(top.min, max(widest * top.min, conditions.noise_band_hz[1]))
    for name, least in MARGINS.items():
        given = limits.get(name, Limit(min=least))
        if given.max is None:
            limits[name] = Limit(min=max(given.min or least, least))
    return limits


def _check_possible(topology: str, bound: float, conditions: Conditions, spec: Spec) -> None:
    """Noise, current and bandwidth together imply an NEF too."""

    def most(name: str, scale: float = 1.0) -> float:
        return scale * ((spec[name].max if name in spec else None) or float("inf"))

    noise = min(most("noise_floor_uvrms"), most("noise_uvrms"))
    supply_ua = min(most("supply_ua"), most("power_uw", 1 / conditions.supply_v))
    asked = {f"spec.{name}": most(name) for name in ("nef_floor", "nef_total", "nef")}
    top_hz = min(spec["f_high_hz"].min or 0, conditions.noise_band_hz[1])
    if supply_ua < float("inf") and top_hz > 0 and noise > 0 and supply_ua > 0:
        asked["spec.noise_floor_uvrms, with the current and f_high_hz"] = nef(
            noise, supply_ua, top_hz
        )
    for what, value in asked.items():
        if value < bound:
            raise InputError(
                f"{what}: this asks for an NEF of {value:.2f}, and no {topology} amplifier gets "
                f"below {bound:.2f}; allow more noise or more current"
            )
