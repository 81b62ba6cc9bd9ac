"""A system's folder: a manifest, and a file for each stage of training.

A stage's file is named by a hash of all that went into it, and appears whole or not at all. So a
second run finds what it can keep, and notices what has changed. The manifest is written last.
"""

import hashlib
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sgram.core.errors import InputError
from sgram.core.files import FilePath, write_lines
from sgram.corpus.sentences import Sentences

MANIFEST, _UNFINISHED = "system.json", "UNFINISHED"
# A folder is written in the first version that has all its files, so older releases can open it.
_VERSIONS = 1, 2, 3
_ADDED_IN = {"text": 2, "network": 3}
_STAGE_VERSION = 1
_MAKE_ONE = "Make one with `sgram train`, or translate with --grammar."

_STAGE_FILE = re.compile(r"[a-z]+-[0-9a-f]{16}\.(bin|json|txt\.gz)")
_LEFTOVER = re.compile(rf"\.?({_STAGE_FILE.pattern}|system\.json(?=\.))(\.[0-9]+\.partial)?")


def fingerprint(*inputs: Any) -> str:
    digest = hashlib.sha256()
    for each in inputs:
        parts = (
            [each.vocabulary, each.tokens, each.offsets] if isinstance(each, Sentences) else [each]
        )
        for part in parts:
            digest.update(
                part.tobytes() if isinstance(part, np.ndarray) else json.dumps(part).encode()
            )
    return digest.hexdigest()[:16]


class StageCache:
    """A folder in which a system is being trained. An earlier one there works until it is done."""

    def __init__(self, path: FilePath, tell: Callable[[str], None]) -> None:
        self.path, self._tell = Path(path), tell
        self.files: dict[str, str] = {}
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            names = {file.name for file in self.path.iterdir()}
        except OSError as error:
            raise InputError(f"cannot make this folder: {error.strerror}", path=path) from None
        if names and names.isdisjoint([MANIFEST, _UNFINISHED]):
            raise InputError(
                "this folder holds other files", path=path, remedy="Name a new folder."
            )
        (self.path / _UNFINISHED).write_text("Training has not finished. Run it again to resume.\n")

    def stage(
        self, name: str, suffix: str, inputs: list[Any], title: str, make: Callable[[Path], object]
    ) -> Path:
        """The stage's file, which `make` writes unless it is there already."""
        self.files[name] = f"{name}-{fingerprint(_STAGE_VERSION, *inputs)}{suffix}"
        file = self.path / self.files[name]
        self._tell(f"{title}: done before" if file.exists() else title)
        if not file.exists():
            make(file)
        return file

    def finish(self, manifest: dict[str, Any]) -> None:
        write_manifest(self.path, manifest | {"files": self.files})
        for file in self.path.iterdir():
            if _LEFTOVER.fullmatch(file.name) and file.name not in self.files.values():
                file.unlink()
        (self.path / _UNFINISHED).unlink()


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    version = max(_ADDED_IN.get(name, 1) for name in manifest["files"])
    write_lines(folder / MANIFEST, [json.dumps({"version": version} | manifest, indent=2)])


def read_manifest(folder: Path) -> dict[str, Any]:
    if not (folder / MANIFEST).is_file():
        if (folder / _UNFINISHED).exists():
            remedy = "Run the same `sgram train` again to resume."
            raise InputError("this system's training has not finished", path=folder, remedy=remedy)
        if not folder.exists():
            raise InputError("there is no such folder", path=folder, remedy=_MAKE_ONE)
        raise InputError("this is not a system's folder", path=folder, remedy=_MAKE_ONE)
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if manifest["version"] not in _VERSIONS:
        raise InputError(
            f"this system has format version {manifest['version']}, which is not known here",
            path=folder,
            remedy="A later sgram may have saved it: upgrade.",
        )
    if not all(map(_STAGE_FILE.fullmatch, manifest["files"].values())):
        raise ValueError("it names a file that is not its own")
    return manifest
