"""Drawing, against glayout."""

import sys
from collections.abc import Iterator
from pathlib import Path

from neurolna.pdk import layers as ly
from neurolna.pdk.files import cache_dir
from neurolna.pdk.tree import Pdk
from neurolna.scripts import terminal
from neurolna.verification.layout_file import LayoutFile

from . import samples
from .samples import Benchmark

GLAYOUT = "0.2.0"
_WORKS = {
    "pair": ("A common-centroid PMOS pair", 100),
    "capacitors": ("A 10 × 10 array of MIMs", 100),
    "amplifier": ("Placing and routing spike; glayout's op-amp", 30),
}


def rows(pdk: Pdk, folder: Path, repeats: int) -> Iterator[Benchmark]:
    """The same cells and a like amplifier, drawn by both tools."""
    peer = (str(_glayout_python()), "-I", str(Path(__file__).with_name("glayout_work.py")))
    environment = {"PDK_ROOT": str(pdk.root), "GLAYOUT_BACKEND": "gdsfactory"}
    for work, (title, least) in _WORKS.items():
        ours = [samples.ours(work, folder) for _ in range(repeats)]
        drawn = devices(folder)
        theirs = [samples.self_timed([*peer, work], folder, environment) for _ in range(repeats)]
        yield Benchmark(title, ours, theirs, least, f"{drawn}; glayout {devices(folder)}")


def devices(folder: Path) -> str:
    """How many gates and MIMs the GDS in `folder` has, in words."""
    source = LayoutFile.open(folder / "drawn.gds")
    gates = (source.region(ly.DIFF) & source.region(ly.POLY)).merged().count()
    counts = {"gates": gates, "MIMs": source.region(ly.CAPM).merged().count()}
    return ", ".join(f"{count} {name}" for name, count in counts.items() if count)


def _glayout_python() -> Path:
    """It needs an older gdsfactory than ours, so it gets an environment of its own."""
    home = cache_dir() / f"glayout-{GLAYOUT}"
    if not (home / "ready").exists():
        terminal.err.print(f"Installing glayout {GLAYOUT} into {home}, once")
        samples.process([sys.executable, "-m", "venv", "--clear", home], home.parent)
        samples.process([home / "bin/python", "-m", "pip", "install", f"glayout=={GLAYOUT}"], home)
        (home / "ready").touch()
    return home / "bin/python"
