"""Small layouts drawn box by box, as other people's tools draw them. Sizes are in nm."""

from neurolna.pdk import layers as ly
from neurolna.verification import signoff
from neurolna.verification.layout_file import LayoutFile
from neurolna.verification.lvs import outside
from neurolna.verification.lvs.sizes import OUTSIDE_TOLERANCE
from support import write_boxes

PR = "sky130_fd_pr__"


class Masks:
    def __init__(self):
        self.boxes, self.labels = [], []

    def box(self, layer, left, bottom, right, top, grown=0):
        self.boxes.append((layer, left - grown, bottom - grown, right + grown, top + grown))
        return self

    def ring(self, layer, left, bottom, right, top, width):
        for y in (bottom, top - width):
            self.box(layer, left, y, right, y + width)
        for x in (left, right - width):
            self.box(layer, x, bottom, x + width, top)
        return self

    def pin(self, name, x, y, layer=ly.LI):
        self.labels.append((ly.pin(layer), name, x, y))
        return self

    def contact(self, name, x, y):
        self.box(ly.LICON, x, y, x, y, 85).box(ly.LI, x, y, x, y, 165)
        return self.pin(name, x, y) if name else self

    def tap(self, name, x, y, implant=ly.PSDM):
        return self.box(ly.TAP, x, y, x, y, 210).box(implant, x, y, x, y, 340).contact(name, x, y)

    def mos(self, nets="d g s", x=0, y=0, implant=ly.NSDM, width=1000):
        """With a gate 0.5 µm long."""
        drain, gate, source = nets.split()
        diffusion = (x - 700, y, x + 700, y + width)
        self.box(ly.DIFF, *diffusion).box(implant, *diffusion, 130)
        self.box(ly.POLY, x - 250, y - 650, x + 250, y + width + 130)
        self.box(ly.NPC, x, y - 450, x, y - 450, 190).contact(gate, x, y - 450)
        return self.contact(drain, x + 500, y + 500).contact(source, x - 500, y + 500)

    def deep_well(self, name="vdd", half=6000):
        """Round the origin, with a tap in its wall."""
        self.box(ly.DNWELL, 0, 0, 0, 0, half)
        outer = half + 400
        self.ring(ly.NWELL, -outer, -outer, outer, outer, 1500)
        return self.tap(name, -half + 300, 0, ly.NSDM)

    def strip(self, layer, marker=13, x=0, y=0, ends="p n"):
        """A resistor 2 µm long and 0.5 µm wide."""
        self.box(layer, x - 1600, y - 250, x + 1600, y + 250)
        self.box((layer[0], marker), x - 1000, y - 250, x + 1000, y + 250)
        for name, at in zip(ends.split(), (x - 1350, x + 1350), strict=True):
            if layer in (ly.POLY, ly.DIFF):
                self.contact(name, at, y)
            else:
                self.pin(name, at, y, layer)
        return self

    def precision_resistor(self):
        """res_high_po, 2 µm long and 0.35 µm wide, from p to n."""
        poly = (-3160, -175, 3160, 175)
        self.box(ly.POLY, *poly).box(ly.POLY_RESISTOR, -1000, -175, 1000, 175)
        for layer in (ly.RPM, ly.PSDM, ly.NPC):
            self.box(layer, *poly, 470)
        for name, x in (("p", -2080), ("n", 2080)):
            self.box(ly.LICON, x - 1000, -95, x + 1000, 95).pin(name, x, 0)
            self.box(ly.LI, x - 1080, -175, x + 1080, 175)
        return self

    def write(self, folder):
        return write_boxes(folder / "a.gds", self.boxes, self.labels, "cell")


def write_netlist(folder, ports, *lines):
    path = folder / "a.spice"
    path.write_text("\n".join([f".subckt cell {ports}", *lines, ".ends", ""]))
    return path


def lvs(layout, netlist, pdk, top=None):
    """Both checks, as `neurolna check` runs them."""
    source = LayoutFile.open(layout, top)
    reference, _ = outside.reference(netlist, source, pdk)
    checks = signoff.lvs(source, reference, pdk, netlist.parent / "lvs", None, OUTSIDE_TOLERANCE)
    assert len(checks) == 2
    return checks


def passes(masks, pdk, folder, ports, *lines):
    """netgen's verdict and KLayout's."""
    checks = lvs(masks.write(folder), write_netlist(folder, ports, *lines), pdk)
    return [check.passed for check in checks]
