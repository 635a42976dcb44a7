"""What the sizer knows of each topology. A new one adds a `Model` here."""

from .fccfn import Fccfn
from .folded_reuse import FoldedReuse
from .four_stage import FourStage
from .model import Model
from .stacked import Stacked
from .symmetric import Symmetric

MODELS: dict[str, type[Model]] = {
    "symmetric": Symmetric,
    "fccfn": Fccfn,
    "folded_reuse": FoldedReuse,
    "four_stage": FourStage,
    "stacked": Stacked,
}
