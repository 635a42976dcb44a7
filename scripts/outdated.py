"""Packages, exported blocks and replays, once the build that they were made from has changed."""

import shutil
from pathlib import Path

from ..pdk import notices
from ..pdk.files import unused
from .tapeout.package import MANIFEST, Package

REPLAY = "replay"


def mark_packages(folder: Path, new_layout: bool) -> None:
    """Take the pass from each package and exported block in a design's build `folder`.

    With a `new_layout`, the logs of their checks go too.
    """
    for manifest in folder.glob(f"*/{MANIFEST}"):
        if Package(manifest.parent).mark_outdated():
            notices.warning(f"{manifest.parent} is of an earlier build, and is marked as outdated")
    if new_layout:
        for logs in folder.glob("*.checks"):
            shutil.rmtree(logs, ignore_errors=True)


def set_replays_aside(folder: Path) -> None:
    """Rename the replays and scores, so that none passes for the new amplifier's."""
    if (replays := folder / REPLAY).is_dir() and any(replays.iterdir()):
        moved = replays.rename(unused(folder / f"{REPLAY}.outdated"))
        notices.warning(f"The replays are of an earlier amplifier, and are moved to {moved}")
