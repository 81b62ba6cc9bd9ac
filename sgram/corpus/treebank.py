"""The syntax trees of one side of a corpus, from CoNLL-U or from Penn brackets."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from sgram.core.arguments import takes
from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, InputFile
from sgram.core.tokens import Tokens
from sgram.formats.conllu import read_conllu, starts_like_conllu
from sgram.formats.penn import read_penn, starts_like_penn
from sgram.formats.syntax_tree import SyntaxTree


@dataclass(frozen=True, eq=False, repr=False)
class Treebank:
    """A tree for each sentence of a file, empty parses included."""

    trees: tuple[SyntaxTree, ...]
    name: str = "<treebank>"

    @classmethod
    @takes()
    def read(cls, path: FilePath, *, encoding: str | None = None) -> "Treebank":
        """Read CoNLL-U or Penn brackets. The content says which."""
        return treebank_of(InputFile(path, encoding))

    @property
    def sentences(self) -> list[Tokens]:
        """Each tree's words as tokens, with a no-break space for any space inside a word."""
        return [tuple(word.replace(" ", "\u00a0") for word in tree.words) for tree in self]

    def __len__(self) -> int:
        return len(self.trees)

    def __getitem__(self, index: int) -> SyntaxTree:
        return self.trees[index]

    def __iter__(self) -> Iterator[SyntaxTree]:
        return iter(self.trees)

    def __repr__(self) -> str:
        return f"<Treebank of {counted(len(self), 'tree')} from {self.name}>"


def holds_trees(file: InputFile) -> bool:
    """Whether a file that might be plain text is a treebank."""
    text = file.preview()
    return bool(text.strip()) and (starts_like_penn(text) or starts_like_conllu(text))


def treebank_of(file: InputFile) -> Treebank:
    lines = chain.from_iterable(file.line_groups())
    start = []
    for line in lines:
        start.append(line)
        if line.strip(" \t"):
            break
    first = start[-1].strip(" \t") if start else ""
    if first.startswith("#") or (first[:1].isdigit() and len(first.split()) > 1):
        return Treebank(tuple(read_conllu(chain(start, lines), file.name)), file.name)
    if first and not first.startswith("("):
        cause = "expected trees, in CoNLL-U or in Penn brackets"
        raise InputError(cause, path=file.name, line=len(start), text=first)
    trees = tuple(read_penn(chain(start, lines), file.name))
    if any(any(tree.word_lines) for tree in trees):  # Where trees span lines, blanks part them.
        trees = tuple(tree for tree in trees if not tree.is_blank_line)
    return Treebank(trees, file.name)
