"""A figure that a bench gives, a spec may limit and a report holds."""

from dataclasses import dataclass
from enum import IntEnum

# Tables list their metrics in this order.
Topic = IntEnum(
    "Topic", "RESPONSE NOISE POWER LINEARITY REJECTION DYNAMICS BIAS CONVERTER SCANNING AREA"
)


@dataclass(frozen=True)
class Metric:
    """How a figure is labelled."""

    topic: Topic
    label: str
    unit: str = ""
    flattered: bool = False  # by perfectly matched devices
    noise_exponent: int = 0  # it grows as this power of the noise voltage
    missing_when: str = "its bench found none"  # why a run that ends well may lack the figure

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label
