"""What the sizer knows of each topology. A new one adds a `Model` here."""

from .fccfn import Fccfn
from .folded_reuse import FoldedReuse
from .model import Model
from .stacked import Stacked
from .symmetric import Symmetric

MODELS: dict[str, type[Model]] = {
    "symmetric": Symmetric,
    "fccfn": Fccfn,
    "folded_reuse": FoldedReuse,
    "stacked": Stacked,
}
