"""The grammars that come with sgram."""

from pathlib import Path

from sgram.core.errors import InputError, did_you_mean
from sgram.core.files import FilePath


def shipped_grammars() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    # A wheel holds the folder inside the package, and a checkout beside it.
    folder = (
        package / "grammars" if (package / "grammars").is_dir() else package.parent / "grammars"
    )
    return {
        path.stem: path for path in sorted(folder.glob("*")) if path.suffix in (".itg", ".scfg")
    }


def find_grammar(name: FilePath) -> FilePath:
    """The file of this name, or else the shipped grammar."""
    if name == "-" or (Path(name).exists() and not Path(name).is_dir()):
        return name
    shipped = shipped_grammars()
    for short_name, path in shipped.items():
        if str(name) in (short_name, path.name):
            return path
    raise InputError(
        f"no such grammar file{did_you_mean(str(name), shipped)}",
        path=name,
        remedy=f"The shipped grammars are {', '.join(shipped)}.",
    )
