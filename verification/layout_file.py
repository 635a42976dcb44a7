"""Opening anyone's layout: GDS or OASIS, gzipped or not."""

import gzip
import hashlib
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from klayout import db

from ..pdk import layers as ly
from ..pdk.errors import InputError
from ..pdk.files import check_size
from ..pdk.layers import Layer

LIMIT_MB = 1000  # as stored, and when unzipped
LIMIT_SHAPES = 50_000_000  # when flat
DBU_UM = 0.001
# The name that the outside tools see. No user's text then reaches Tcl, Ruby or SPICE.
TOP = "layout"


@dataclass(frozen=True)
class Label:
    text: str
    layer: Layer
    at: db.Point
    is_port: bool


@dataclass(frozen=True)
class LayoutFile:
    path: Path
    layout: db.Layout
    top: db.Cell
    store: db.DeepShapeStore | None = None  # with one, regions keep the hierarchy

    @classmethod
    def open(cls, path: Path, top: str | None = None) -> "LayoutFile":
        """Read it, in nanometres. A damaged, incomplete or oversized file is refused."""
        check_size(path, LIMIT_MB)
        _check_unzipped_size(path)
        layout, options = db.Layout(), db.LoadLayoutOptions()
        options.warn_level = 0
        try:
            layout.read_bytes(_contents(path), options)
        except RuntimeError as error:
            reason = re.split(r" \(|, in file| in Layout\.", str(error))[0]
            raise InputError(
                f"{path}: not a whole GDS or OASIS file ({reason}); export or copy it again"
            ) from None
        cell = _top_cell(path, layout, top)
        _to_nanometres(path, layout)
        opened = cls(path, layout, cell)
        opened._check_complete()
        return opened

    def copy(self) -> "LayoutFile":
        """One that may be changed."""
        copy = self.layout.dup()
        return LayoutFile(self.path, copy, copy.cell(self.top.name))

    def digest(self) -> str:
        """A hash of all that the top cell holds, in this state."""
        options = db.SaveLayoutOptions()
        options.format, options.gds2_write_timestamps = "GDS2", False
        options.select_cell(self.top.cell_index())
        return hashlib.sha256(self.layout.write_bytes(options)).hexdigest()

    def hierarchical(self) -> "LayoutFile":
        """A copy on whose regions a repeated cell is worked on only once."""
        return replace(self.copy(), store=db.DeepShapeStore())

    def relabelled(self, names: Mapping[str, str | None]) -> "LayoutFile":
        """A copy with these of the top cell's texts changed, or for None removed."""
        copy, lower = self.copy(), {old.lower(): new for old, new in names.items()}
        for index in copy.layout.layer_indexes():
            shapes = copy.top.shapes(index)
            texts = [shape.text for shape in shapes.each(db.Shapes.STexts)]
            shapes.clear(db.Shapes.STexts)
            for text in texts:
                if new := lower.get(text.string.lower(), text.string):
                    shapes.insert(db.Text(new, text.trans))
        return copy

    def redrawn(self, regions: Mapping[Layer, db.Region]) -> "LayoutFile":
        """A copy whose top cell holds these in place of their layers, or itself if given none."""
        if not regions:
            return self
        copy = self.copy()
        for layer, region in regions.items():
            index = copy.layout.layer(*layer)
            copy.layout.clear_layer(index)
            copy.top.shapes(index).insert(region)
        return copy

    def _check_complete(self) -> None:
        cells = [self.top, *map(self.layout.cell, self.top.called_cells())]
        if missing := [cell.name for cell in cells if cell.is_ghost_cell()]:
            raise InputError(f"{self.path}: cell {missing[0]} is used but not in the file; add it")
        if self.flat_shapes() > LIMIT_SHAPES:
            raise InputError(f"{self.path}: over the limit of {LIMIT_SHAPES:,} shapes when flat")

    def flat_shapes(self) -> int:
        """How many shapes the top cell would have, if it were flattened."""
        return _flat_shapes(self.layout)[self.top.cell_index()]

    def region(self, layer: Layer) -> db.Region:
        """Everything on a layer."""
        if self.store:
            return db.Region(self.top.begin_shapes_rec(self.layout.layer(*layer)), self.store)
        index = self.layout.find_layer(*layer)
        found = db.Region() if index is None else db.Region(self.top.begin_shapes_rec(index))
        return found.flatten()  # a copy: a mere view turns empty once the layout is gone

    def labels(self) -> Iterator[Label]:
        """The top cell's own texts. Those in subcells name nothing at this level."""
        for owner in ly.LABELLED:
            layer = ly.MET5 if owner == ly.PAD else owner  # a pad is an opening over met5
            for purpose in (ly.pin(owner), ly.label(owner)):
                index = self.layout.find_layer(*purpose)
                for shape in () if index is None else self.top.shapes(index).each(db.Shapes.STexts):
                    at = shape.text_pos.to_p()
                    yield Label(shape.text_string, layer, at, purpose == ly.pin(owner))

    def pins(self) -> dict[str, tuple[Layer, db.Box]]:
        """Each port's layer, and the top cell's pin shape that lies under its label."""
        found = {}
        for label in (label for label in self.labels() if label.is_port):
            shapes = self.top.shapes(self.layout.layer(*ly.pin(label.layer)))
            for shape in shapes.each_touching(db.Shapes.SRegions, db.Box(label.at, label.at)):
                found[label.text] = (label.layer, shape.bbox())
        return found

    def write_for_tools(
        self, path: Path, labels: list[Label] | None = None, flat_up_to: int = LIMIT_SHAPES
    ) -> None:
        """The top cell as TOP.

        With `labels`, they are its only texts, and each cell of `flat_up_to` shapes is flattened.
        """
        copy = db.Layout()
        copy.dbu = DBU_UM
        top = copy.create_cell(TOP)
        top.copy_tree(self.top)
        for index, cell in enumerate(c for c in copy.each_cell() if c.name != TOP):
            if not re.fullmatch(r"[A-Za-z_]\w*", cell.name, re.ASCII):
                cell.name = copy.unique_cell_name(f"cell_{index}")
        if labels is not None:
            _flatten(top, _flat_shapes(copy), flat_up_to)
            for cell, layer in product(copy.each_cell(), copy.layer_indexes()):
                cell.shapes(layer).clear(db.Shapes.STexts)
            for label in labels:
                purpose = ly.pin(label.layer) if label.is_port else ly.label(label.layer)
                text = db.Text(label.text, db.Trans(label.at.to_v()))
                top.shapes(copy.layer(*purpose)).insert(text)
        options = db.SaveLayoutOptions()
        options.write_context_info = False
        options.gds2_write_timestamps = False  # so that the same layout is the same file
        copy.write(str(path), options)


def _flat_shapes(layout: db.Layout) -> dict[int, int]:
    flat: dict[int, int] = {}
    for index in layout.each_cell_bottom_up():
        cell = layout.cell(index)
        flat[index] = sum(cell.shapes(layer).size() for layer in layout.layer_indexes())
        flat[index] += sum(inst.size() * flat[inst.cell_index] for inst in cell.each_inst())
    return flat


def _flatten(cell: db.Cell, shapes: Mapping[int, int], most: int) -> None:
    if shapes[cell.cell_index()] <= most:
        cell.flatten(True)
    for index in list(cell.each_child_cell()):
        _flatten(cell.layout().cell(index), shapes, most)


def _zipped(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"


def _contents(path: Path) -> bytes:
    data = gzip.decompress(path.read_bytes()) if _zipped(path) else path.read_bytes()
    # KLayout reads a dozen other formats too, and takes some text files for one of them.
    if not data.startswith((b"\x00\x06\x00\x02", b"%SEMI-OASIS")):
        raise InputError(f"{path}: this is not a GDS or OASIS file; export the layout as one")
    return data


def _check_unzipped_size(path: Path) -> None:
    if not _zipped(path):
        return
    try:
        with gzip.open(path) as stream:
            if stream.seek(int(LIMIT_MB * 1e6) + 1) > LIMIT_MB * 1e6:
                raise InputError(f"{path}: unzipped, it is over the limit of {LIMIT_MB} MB")
    except (EOFError, OSError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}); copy it again") from None


def _top_cell(path: Path, layout: db.Layout, name: str | None) -> db.Cell:
    try:
        tops = layout.top_cells()
    except RuntimeError:
        raise InputError(f"{path}: a cell contains itself; export the layout again") from None
    listed = ", ".join(sorted(cell.name for cell in tops)[:10])
    if name is not None:
        if not layout.has_cell(name):
            raise InputError(f"{path}: no cell is named {name!r}; --top can be one of: {listed}")
        return layout.cell(name)
    if len(tops) != 1:
        problem = f"several top cells ({listed}); choose one with --top" if tops else "no cells"
        raise InputError(f"{path}: {problem}")
    return tops[0]


def _to_nanometres(path: Path, layout: db.Layout) -> None:
    scale = layout.dbu / DBU_UM
    if abs(scale - 1) < 1e-6:
        return
    # Rounding a finer unit could mend an off-grid shape that the foundry would still see.
    if scale < 1 or abs(scale - round(scale)) > 1e-6:
        raise InputError(f"{path}: its database unit is {layout.dbu:g} µm; save it with 0.001")
    layout.transform(db.ICplxTrans(round(scale), 0, False, 0, 0))
    layout.dbu = DBU_UM
