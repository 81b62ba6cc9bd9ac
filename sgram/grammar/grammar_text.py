"""A grammar in the notation as a whole: its included files, its features and its start label."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from sgram.core.errors import InputError, did_you_mean
from sgram.core.files import read_lines
from sgram.grammar.agreement import Expansion, Features, label_name
from sgram.grammar.notation import Include, NotationReader
from sgram.grammar.rule import Rule
from sgram.grammar.shipped import shipped_grammars

MAX_INCLUDE_DEPTH = 50


@dataclass
class GrammarText:
    """The lines of one file. `included` has the text that each `%include` line brought in."""

    lines: Iterable[str]
    name: str
    file: Path | None
    included: dict[int, "GrammarText"] = field(default_factory=dict)

    def files(self) -> Iterator["GrammarText"]:
        yield self
        for text in self.included.values():
            yield from text.files()


class TextReader:
    """Streams plain rules. Only a grammar with features is read whole first, to expand them."""

    def __init__(self, text: GrammarText, encoding: str | None) -> None:
        self.idle_rules: list[Rule] = []
        self._text, self._encoding = text, encoding
        self._features = Features()
        self._expansion: Expansion | None = None
        self._keeps_text = False
        self._read_files: set[Path] = set()
        self._start: str | None = None

    def keep_text(self) -> GrammarText:
        self._keeps_text, self._text.lines = True, list(self._text.lines)
        return self._text

    def __iter__(self) -> Iterator[Rule]:
        schemas = []
        for rule in self._written_rules([self._text]):
            if self._features:
                schemas.append(rule)
            else:
                self._features.is_closed = True
                yield rule
        if schemas:
            self._expansion = Expansion(self._features, schemas, self._text.name)
            rules, self.idle_rules = self._expansion.rules()
            yield from rules

    def start(self, labels: Collection[str], given: str | None) -> tuple[str | None, list[Rule]]:
        """The start label once the rules are read, and any rules that it needs.

        `NP` with a free feature stands for several labels. They get a new one above them, `NP*`.
        """
        start = given or self._start
        if start is None or start in labels:
            return start, []
        choices = [label for label in labels if label_name(label) == start]
        if self._expansion and not choices:
            choices = [label for label in self._expansion.labels_for(start) if label in labels]
        if len(choices) < 2:
            return next(iter(choices), start), []
        above = start.partition("{")[0] + "*"
        while above in labels:
            above += "*"
        return above, [Rule.from_brackets(above, label) for label in choices]

    def _written_rules(self, chain: list[GrammarText]) -> Iterator[Rule]:
        """Those of the last text, which the others include in turn. Its own start label wins."""
        text = chain[-1]
        reader = NotationReader(text.lines, text.name, self._features)
        first_label = included_start = None
        for entry in reader:
            if isinstance(entry, Rule):
                first_label = first_label or (None if entry.copies else entry.label)
                yield entry if text is self._text else replace(entry, path=text.name)
            elif included := self._open(entry, chain):
                text.included[entry.line] = included
                yield from self._written_rules([*chain, included])
                included_start = included_start or self._start
        self._start = reader.start or first_label or included_start

    def _open(self, include: Include, chain: list[GrammarText]) -> GrammarText | None:
        """None for a file that has been read already."""
        try:
            file, name = _find(include.path, chain[-1])
            _check_not_open(file.resolve(), name, chain)
        except InputError as error:
            raise error.at(chain[-1].name, include.line) from None
        if file.resolve() in self._read_files:
            return None
        self._read_files.add(file.resolve())
        lines = read_lines(file.absolute() if name == "-" else file, self._encoding)
        return GrammarText(list(lines) if self._keeps_text else lines, name, file)


def _find(path: str, including: GrammarText) -> tuple[Path, str]:
    """A file beside the one that includes it, or else a shipped grammar; and its name."""
    folder = including.file.parent if including.file else Path()
    try:
        if (folder / path).is_file():
            return folder / path, str(Path(including.name).parent / path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot open {path!r:.80}", remedy=f"The cause is: {error}.") from None
    if shipped := shipped_grammars().get(path):
        return shipped, shipped.name
    beside = [file.name for file in (folder / path).parent.glob("*")]
    raise InputError(
        f"there is no file {path}{did_you_mean(Path(path).name, beside)}",
        remedy=f"%include looks in {folder.absolute()}.",
    )


def _check_not_open(file: Path, name: str, chain: list[GrammarText]) -> None:
    for place, text in enumerate(chain):
        if text.file and text.file.resolve() == file:
            cycle = " -> ".join([*(each.name for each in chain[place:]), name])
            remedy = "Remove one of these %include lines. An included file sees every label anyway."
            raise InputError(f"files include each other in a cycle: {cycle}", remedy=remedy)
    if len(chain) > MAX_INCLUDE_DEPTH:
        cause = f"files include each other more than {MAX_INCLUDE_DEPTH} deep"
        raise InputError(cause, remedy="Include them all from the first.")
