"""Two folders whose files pair up by name."""

import os
from pathlib import Path

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name


def is_folder(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and given not in ("", "-") and Path(given).is_dir()


def are_folders(first: FilePath, second: FilePath) -> bool:
    """True for two folders and False for two files. One of each is refused."""
    if is_folder(first) == is_folder(second):
        return is_folder(first)
    folder, other = (first, second) if is_folder(first) else (second, first)
    state = "is not" if other == "-" or Path(other).exists() else "does not exist"
    raise InputError(
        f"{display_name(folder)} is a folder, but {display_name(other)} {state}",
        remedy="Give two files or two folders.",
    )


def files_in(folder: FilePath) -> dict[str, Path]:
    """The files at any depth that are not hidden, in the order of their names in the folder."""
    found = {}
    for parent, folders, names in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            found[path.relative_to(folder).as_posix()] = path
    return dict(sorted(found.items()))


def _refuse(error: OSError) -> None:
    raise InputError(f"cannot read the folder: {error.strerror}", path=error.filename)
