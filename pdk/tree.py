"""Where the files of an installed SKY130 are, in open_pdks' layout."""

from dataclasses import dataclass
from pathlib import Path

from .errors import ToolError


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
    def files(self) -> list[Path]:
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

    def checked(self, fix: str) -> "Pdk":
        for path in self.files:
            if not path.is_file():
                raise ToolError(
                    f"the PDK in {self.root} lacks {path.relative_to(self.root)}: {fix}"
                )
        return self
