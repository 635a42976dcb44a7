"""The circuit that a layout holds, with its labels, before any parasitics."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...schematics.netlist import Instance
from ..layout_file import Label, LayoutFile
from ..results import Violation
from . import fill, markers
from .connectivity import WELLS, Connectivity, Site
from .devices import recognise
from .recognition import Found
from .unsupported import refuse_unsupported


@dataclass(frozen=True)
class Drawn:
    """Nets are named by their number in `connectivity`, and instances by their index."""

    connectivity: Connectivity
    devices: list[Found]
    instances: list[Instance]
    labels: list[tuple[Label, str | None]]  # and the net under each

    @classmethod
    def of(cls, source: LayoutFile) -> "Drawn":
        """Trace the nets of `source`, and recognise its devices. An unknown device is refused."""
        source = fill.joined(source)
        refuse_unsupported(source)
        nets = Connectivity(markers.without_strays(source))
        devices = recognise(nets)
        instances = [
            Instance(
                str(k), d.model, tuple(str(nets.net(t)) for t in d.terminals), d.values, d.centre.um
            )
            for k, d in enumerate(devices)
        ]
        found = ((label, nets.net(Site(label.layer, label.at))) for label in source.labels())
        labels = [(label, None if net is None else str(net)) for label, net in found]
        return cls(nets, devices, instances, sorted(labels, key=lambda pair: pair[0].text))

    def label_of(self, net: str) -> str | None:
        """A net's label, if it has one; a pin's comes first."""
        texts = sorted((not label.is_port, label.text) for label, on in self.labels if on == net)
        return texts[0][1] if texts else None

    def soft_connections(self) -> Iterator[Violation]:
        """Wiring that only a well or the substrate completes. It conducts, but through kΩ."""
        nets = self.connectivity
        sites = [t for device in self.devices for t in device.terminals if t.layer not in WELLS]
        sites += [Site(label.layer, label.at) for label, _ in self.labels if label.is_port]
        loaded = {nets.island(site) for site in sites}
        by_well: dict[int, dict[int, Site]] = defaultdict(dict)
        for island, well, site in nets.taps:
            if island in loaded:
                by_well[well].setdefault(island, site)
        ported = {nets.island(Site(label.layer, label.at)) for label, _ in self.labels}
        for islands in by_well.values():
            for island in sorted(islands, key=lambda island: island not in ported)[1:]:
                site = islands[island]
                name = self.label_of(str(nets.net(site))) or "an unlabelled net"
                message = f"only a well or the substrate joins this part of {name} to the rest"
                yield Violation("open", message, *site.um)
