"""Word classes, as mkcls writes them: a word and a whole number on each line."""

from sgram.core.errors import InputError
from sgram.core.files import FilePath, display_name, read_lines
from sgram.core.tokens import split_at_spaces


def read_classes(path: FilePath, encoding: str | None = None) -> dict[str, int]:
    classes: dict[str, int] = {}
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (columns := split_at_spaces(line)):
            continue
        try:
            word, class_ = _parse_entry(columns)
            if classes.setdefault(word, class_) != class_:
                raise InputError(f"{word!r} is already in class {classes[word]}")
        except InputError as error:
            raise error.at(display_name(path), number, line) from None
    if not classes:
        raise InputError("there are no word classes in this file", path=display_name(path))
    return classes


def _parse_entry(columns: tuple[str, ...]) -> tuple[str, int]:
    remedy = "Each line holds a word and its class, as in `house 12`, with no header."
    if len(columns) != 2:
        raise InputError(f"expected 2 columns, not {len(columns)}", remedy=remedy)
    word, label = columns
    if not (label.isascii() and label.isdigit() and len(label) <= 9):
        raise InputError(f"a class is a number of 1 to 9 digits, not {label!r}", remedy=remedy)
    return word, int(label)
