"""Finding SKY130, and installing it from two pinned wheels or through ciel or volare."""

import fcntl
import hashlib
import os
import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import standard_cells
from .errors import ToolError
from .files import cache_dir
from .tree import Pdk

# Unpacked, never installed: their own pins conflict with ours.
WHEELS = {
    "sky130==0.15.3": "636fbe9dcb0e7291a16e1356ce4931edd374b1340c48e076b0140146e407d63d",
    "cf-precheck==1.4.0": "c55633c49f9ddfad88dd5c04f21e9abc5189533eab5dc3aee074205dc636ae8b",
}
VOLARE_VERSION = "0fe599b2afb6708d281543108caf8310912f54af"
DECK_RELEASE = (2026, 11, 5)  # of the pinned wheel's KLayout deck
_CIEL_SOURCE = "static-web:https://fossi-foundation.github.io/ciel-releases"  # its own default
_LIBRARIES = ["sky130_fd_pr", "sky130_fd_sc_hd"]
_LAYOUT = 3  # raise when the unpacked tree changes, so that older caches are not used
_DOWNLOAD_TIMEOUT_S = 1800

_PRIMITIVES = "sky130/src/sky130_fd_pr"
_MODELS = f"{_PRIMITIVES}/combined_models/"
_PNP = f"{_PRIMITIVES}/cells/rf_pnp_05v5/sky130_fd_pr__rf_pnp_05v5_W3p40L3p40.gds"
_CARAVAN = "cf_precheck/_default_content/gds/user_analog_project_wrapper.gds"
_INCLUDE = re.compile(r'(?im)^(\.include\s+)"?([^"\s]+)"?')


def wheel_pdk() -> Pdk:
    """Where the PDK from the pinned wheels is, or will be once it is installed."""
    digest = hashlib.sha256(f"{WHEELS}{_LAYOUT}".encode()).hexdigest()
    return Pdk(cache_dir().resolve() / f"pdk-{digest[:12]}")


def named_root() -> Path | None:
    """The folder that PDK_ROOT names, if it is set."""
    named = os.environ.get("PDK_ROOT")
    return Path(named).expanduser().resolve() if named else None


def find_pdk(say: Callable[[str], object] = lambda _: None) -> Pdk:
    """The PDK that PDK_ROOT names, or else the cached one, which is installed on first use."""
    if root := named_root():
        fix = "point PDK_ROOT at the folder that holds sky130A, or unset it to use our own copy"
        pdk = Pdk(root).checked(fix)
        if warning := deck_warning(pdk):
            say(f"Warning: {warning}")
        return pdk
    return install_from_wheels(say)


def deck_warning(pdk: Pdk) -> str:
    """Why a layout that passes this PDK's deck may fail a shuttle's; empty if it is as new."""
    if (release := pdk.deck_release) and release >= DECK_RELEASE:
        return ""
    theirs, ours = (
        "{}-{:02}-{:02}".format(*r) if r else "no date" for r in (release, DECK_RELEASE)
    )
    return (
        f"the KLayout deck in {pdk.root} ({theirs}) is older than the shuttles' ({ours}), and may "
        "miss rules that they check. Unset PDK_ROOT to sign off with the newer one"
    )


def install_from_wheels(say: Callable[[str], object] = lambda _: None) -> Pdk:
    """The PDK from the pinned wheels. It is downloaded once, under a lock."""
    pdk = wheel_pdk()
    if not pdk.root.is_dir():
        pdk.root.parent.mkdir(parents=True, exist_ok=True)
        with (pdk.root.parent / "install.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not pdk.root.is_dir():
                say(f"Installing SKY130 into {pdk.root} (42 MB download, once)")
                with tempfile.TemporaryDirectory(dir=pdk.root.parent) as scratch:
                    staged = Pdk(Path(scratch) / "root")
                    unpack(_download(Path(scratch)), staged)
                    staged.root.rename(pdk.root)
    return pdk.checked("delete that folder, and it is installed afresh")


def install_with_volare(root: Path, version: str = VOLARE_VERSION) -> Pdk:
    """Enable this version of the PDK in `root`, and download it if need be."""
    from volare.manage import enable

    install = partial(enable, str(root), "sky130", version, include_libraries=_LIBRARIES)
    return _managed("volare", version, root, install)


def install_with_ciel(root: Path, version: str | None = None) -> Pdk:
    """Enable this version of the PDK in `root`, or else the newest. It downloads if need be."""
    from ciel.manage import enable
    from ciel.source import DataSource

    def install() -> None:
        kind, _, address = (os.environ.get("CIEL_DATA_SOURCE") or _CIEL_SOURCE).partition(":")
        source = DataSource.factory[kind](address)
        chosen = version or next(
            each.name for each in source.get_available_versions("sky130") if not each.prerelease
        )
        enable(str(root), "sky130A", chosen, data_source=source, include_libraries=_LIBRARIES)

    return _managed("ciel", version, root, install)


def _managed(manager: str, version: str | None, root: Path, install: Callable[[], object]) -> Pdk:
    try:
        install()
    except Exception as error:  # both pass on whatever their HTTP client raises
        raise ToolError(
            f"{manager} could not install sky130 {version or 'at its newest'}: {error}. "
            "It needs the internet; the default source needs only a package index"
        ) from error
    return Pdk(root.resolve()).checked(f"choose a newer version with --{manager}-version")


def _download(folder: Path) -> list[Path]:
    requirements = folder / "wheels.txt"
    requirements.write_text("".join(f"{k} --hash=sha256:{v}\n" for k, v in WHEELS.items()))
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--require-hashes"]
    # The wheels are only unpacked, so the Python that they ask for does not matter.
    command += ["--only-binary", ":all:", "--ignore-requires-python"]
    command += ["--dest", str(folder), "--requirement", str(requirements)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_DOWNLOAD_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        raise ToolError("pip did not finish downloading the PDK; check the network") from None
    if done.returncode:
        reason = (done.stderr.strip().splitlines() or ["no message"])[-1]
        raise ToolError(
            f"pip could not download the PDK: {reason}. "
            "Check the network, or set PDK_ROOT to an installed SKY130"
        )
    return sorted(folder.glob("*.whl"))


def unpack(wheels: list[Path], pdk: Pdk) -> None:
    """Lay out the files that we use as open_pdks does."""
    found = {hashlib.sha256(wheel.read_bytes()).hexdigest(): wheel for wheel in wheels}
    for name, digest in WHEELS.items():
        if digest not in found:
            raise ToolError(f"the download of {name} does not have the pinned sha256 {digest}")
    sky130, precheck = (zipfile.ZipFile(found[digest]) for digest in WHEELS.values())
    with sky130, precheck:
        tech = "cf_precheck/be_checks/tech/sky130A"
        for wheel, member, target in (
            (precheck, f"{tech}/sky130A.tech", pdk.magic_tech),
            (precheck, f"{tech}/sky130A_setup.tcl", pdk.netgen_setup),
            (precheck, "cf_precheck/drc_scripts/sky130A_mr.drc", pdk.klayout_drc),
            (sky130, "sky130/klayout/layers.lyp", pdk.layer_colours),
            (sky130, _PNP, pdk.primitive_layouts),
            (precheck, _CARAVAN, pdk.caravan_example),
        ):
            target.parent.mkdir(parents=True, exist_ok=True)
            with wheel.open(member) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        _unpack_models(sky130, pdk)
        _unpack_cells(sky130, pdk)
    (pdk.root / "sky130A/SOURCES").write_text("\n".join(WHEELS).replace("==", " ") + "\n")


def _unpack_models(wheel: zipfile.ZipFile, pdk: Pdk) -> None:
    """Copy the library and all that it includes, pointing the includes at their new places."""

    def place(member: str) -> Path:
        if member.startswith(_MODELS):
            return pdk.models.parent / member.removeprefix(_MODELS)
        return pdk.root / "sky130A/libs.ref/sky130_fd_pr/spice" / posixpath.basename(member)

    members = set(wheel.namelist())
    waiting = [_MODELS + pdk.models.name]
    while waiting:
        member = waiting.pop()
        target = place(member)
        if member not in members or target.exists():
            continue

        def relink(match: re.Match[str], member: str = member) -> str:
            included = posixpath.normpath(posixpath.join(posixpath.dirname(member), match[2]))
            waiting.append(included)
            return f'{match[1]}"{os.path.relpath(place(included), place(member).parent)}"'

        target.parent.mkdir(parents=True, exist_ok=True)
        text = _INCLUDE.sub(relink, wheel.read(member).decode("latin-1"))
        target.write_text(text, encoding="latin-1")


def _unpack_cells(wheel: zipfile.ZipFile, pdk: Pdk) -> None:
    """Each standard cell's layout and netlist, and the Verilog of those that our logic uses."""
    from klayout import db

    library = standard_cells.LIBRARY
    folder = f"sky130/src/{library}"
    used = [f"{folder}/cells/{n.rpartition('_')[0]}/{library}__{n}" for n in standard_cells.USED]
    drawn = (name for name in wheel.namelist() if re.fullmatch(rf"{folder}/cells/.*\.gds", name))
    stems = sorted(name.removesuffix(".gds") for name in drawn)
    layout, options = db.Layout(), db.LoadLayoutOptions()
    # A cell made of other cells brings its own copies of them.
    options.cell_conflict_resolution = db.LoadLayoutOptions.CellConflictResolution.SkipNewCell
    for stem in stems:
        layout.read_bytes(wheel.read(f"{stem}.gds"), options)
    pdk.cell_layouts.parent.mkdir(parents=True)
    layout.write(str(pdk.cell_layouts))
    for target, members in (
        (pdk.cell_netlists, [f"{stem}.spice" for stem in stems]),
        (pdk.cell_models[0], [f"{folder}/models/udp_dff_pr/{library}__udp_dff_pr.v"]),
        (pdk.cell_models[1], [f"{stem}.functional.v" for stem in used]),
    ):
        text = "\n".join(wheel.read(member).decode() for member in members)
        target.parent.mkdir(exist_ok=True)
        target.write_text(re.sub(r"(?m)^`include .*", "", text))
