"""Where the files of an installed SKY130 are, in open_pdks' layout."""

import re
from dataclasses import dataclass
from pathlib import Path

from .errors import ToolError

_CELLS = "sky130A/libs.ref/sky130_fd_sc_hd"


@dataclass(frozen=True)
class Pdk:
    """A PDK_ROOT: the folder that holds `sky130A`."""

    root: Path

    @property
    def models(self) -> Path:
        return self.root / "sky130A/libs.tech/combined/sky130.lib.spice"

    @property
    def magic_tech(self) -> Path:
        return self.root / "sky130A/libs.tech/magic/sky130A.tech"

    @property
    def netgen_setup(self) -> Path:
        return self.root / "sky130A/libs.tech/netgen/sky130A_setup.tcl"

    @property
    def klayout_drc(self) -> Path:
        return self.root / "sky130A/libs.tech/klayout/drc/sky130A_mr.drc"

    @property
    def layer_colours(self) -> Path:
        return self.root / "sky130A/libs.tech/klayout/tech/sky130A.lyp"

    @property
    def cell_layouts(self) -> Path:
        return self.root / _CELLS / "gds/sky130_fd_sc_hd.gds"

    @property
    def cell_netlists(self) -> Path:
        return self.root / _CELLS / "spice/sky130_fd_sc_hd.spice"

    @property
    def cell_models(self) -> tuple[Path, Path]:
        """In Verilog: the primitives, and the cells."""
        folder = self.root / _CELLS / "verilog"
        return folder / "primitives.v", folder / "sky130_fd_sc_hd.v"

    @property
    def primitive_layouts(self) -> Path:
        return self.root / "sky130A/libs.ref/sky130_fd_pr/gds/sky130_fd_pr.gds"

    @property
    def caravan_example(self) -> Path:
        """Only our own copy has it."""
        return self.root / "caravan/user_analog_project_wrapper.gds"

    @property
    def files(self) -> list[Path]:
        """Those that every design needs."""
        return [
            self.models,
            self.magic_tech,
            self.netgen_setup,
            self.klayout_drc,
            self.layer_colours,
        ]

    @property
    def version(self) -> str:
        sources = self.root / "sky130A/SOURCES"
        return ", ".join(sources.read_text().splitlines()) if sources.is_file() else "unknown"

    @property
    def deck_release(self) -> tuple[int, ...] | None:
        """The year, month and day that the KLayout deck gives as its release."""
        text = self.klayout_drc.read_text("latin-1")
        found = re.search(r"""(?m)^release\s*=\s*["'](\d{4})\.(\d+)\.(\d+)""", text)
        return tuple(map(int, found.groups())) if found else None

    def checked(self, fix: str) -> "Pdk":
        """Itself, if it has every file that we need. Otherwise the error advises `fix`."""
        for path in self.files:
            if not path.is_file():
                raise ToolError(
                    f"the PDK in {self.root} lacks {path.relative_to(self.root)}: {fix}"
                )
        return self
