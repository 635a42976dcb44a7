"""A package's folder. It may be the user's repository too, so only our own files are touched."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ...pdk import fingerprints
from ...pdk.errors import InputError
from ...pdk.files import write_text
from ...verification.verdict import INCOMPLETE

FORMAT, MANIFEST = 2, "manifest.json"
_README = "README.md"
_OUTDATED = "The design or its verdicts have changed since this was written. Do not use it"


class Package:
    def __init__(self, folder: Path, regenerated: Collection[str] = ()) -> None:
        """Changes to the `regenerated` files are a program's, and no work of the user's."""
        self.folder, self._regenerated = folder, regenerated
        try:
            self.manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
            listed = dict(self.manifest["files"])
        except (OSError, ValueError, TypeError, KeyError):
            self.manifest, listed = {}, {}
        inside = folder.resolve()
        self._listed = {n: d for n, d in listed.items() if inside in (inside / n).resolve().parents}

    def _untouched(self, name: str) -> bool:
        found = fingerprints.of_file(self.folder / name)
        return found == self._listed.get(name) or bool(found and name in self._regenerated)

    def is_current(self, inputs: str) -> bool:
        """Whether it was packed from these inputs, and no file of it was edited since."""
        if "outdated" in self.manifest or self.manifest.get("inputs") != inputs:
            return False
        return all(map(self._untouched, self._listed))

    def mark_outdated(self) -> bool:
        """Say so in its manifest, and atop a README that the user has not edited.

        False if it is no package, or is marked already.
        """
        if not self.manifest or "outdated" in self.manifest:
            return False
        withdrawn = {"verdict": INCOMPLETE, "passed": False, "outdated": _OUTDATED}
        self._write_manifest(self.manifest | withdrawn)
        readme = self.folder / _README
        if _README in self._listed and self._untouched(_README):
            text = readme.read_text(encoding="utf-8")
            write_text(readme, f"**Outdated.** {_OUTDATED}: write it again.\n\n{text}")
            self.manifest["files"][_README] = self._listed[_README] = fingerprints.of_file(readme)
            self._write_manifest(self.manifest)
        return True

    def check_unedited(self, names: list[str] | None = None) -> None:
        """Refuse to go on if that would overwrite the user's work."""
        for name in self._listed if names is None else names:
            if (self.folder / name).exists() and not self._untouched(name):
                raise InputError(
                    f"{self.folder / name}: packing would overwrite your changes to it; "
                    "move the file away, or choose another --out"
                )

    def withdraw(self) -> None:
        """The manifest goes first: without it, what is left is no package."""
        (self.folder / MANIFEST).unlink(missing_ok=True)
        for name in filter(self._untouched, self._listed):
            (self.folder / name).unlink()
        for name in self._listed:
            for parent in (self.folder / p for p in Path(name).parents):
                if parent.is_dir() and not any(parent.iterdir()):
                    parent.rmdir()

    def replace_with(self, staged: Path, manifest: dict[str, Any]) -> None:
        """Move the files of `staged` in, and write the manifest last."""
        made = sorted(str(path.relative_to(staged)) for path in staged.rglob("*") if path.is_file())
        files = {name: fingerprints.of_file(staged / name) for name in made}
        self.check_unedited([n for n in made if fingerprints.of_file(self.folder / n) != files[n]])
        self.withdraw()
        for name in made:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staged / name).replace(self.folder / name)
        self._write_manifest({"format": FORMAT, **manifest, "files": files})

    def _write_manifest(self, manifest: dict[str, Any]) -> None:
        self.manifest = manifest
        text = json.dumps(manifest, indent=1, ensure_ascii=False, allow_nan=False)
        write_text(self.folder / MANIFEST, text + "\n")
