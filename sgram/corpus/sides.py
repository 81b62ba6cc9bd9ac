"""A bitext from two files, either of which may be a treebank."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, InputFile, display_name
from sgram.corpus.bitext import Bitext
from sgram.corpus.sentences import Sentences, splitting_of
from sgram.corpus.tree_matching import readings_of_blanks
from sgram.corpus.treebank import Treebank, holds_trees, treebank_of
from sgram.formats.syntax_tree import SyntaxTree


class Side:
    """The sentences of one language, and their trees if they came as trees."""

    def __init__(
        self, given: FilePath | Treebank, encoding: str | None = None, tokenize: bool = False
    ) -> None:
        self.name = given.name if isinstance(given, Treebank) else display_name(given)
        self._content = given if isinstance(given, Treebank) else _read(given, encoding, tokenize)

    @property
    def treebank(self) -> Treebank | None:
        return self._content if isinstance(self._content, Treebank) else None

    def readings(self) -> dict[int, Sequence[SyntaxTree]]:
        """Its trees, by each number of sentences that it may have. Text has no trees."""
        if self.treebank is None:
            return {len(self._content): ()}
        return {len(trees): trees for trees in readings_of_blanks(self.treebank)}

    def sentences(self, trees: Sequence[SyntaxTree]) -> Sentences:
        if isinstance(self._content, Sentences):
            return self._content
        return Sentences.of(Treebank(tuple(trees)).sentences)


def _read(path: FilePath, encoding: str | None, tokenize: bool) -> Treebank | Sentences:
    file = InputFile(path, encoding)
    if holds_trees(file):
        return treebank_of(file)
    return Sentences.of(chain.from_iterable(file.line_groups()), splitting_of(tokenize))


def bitext_of(source: Side, target: Side) -> Bitext:
    """Sentences are paired by their order."""
    sources, targets = source.readings(), target.readings()
    size = next((size for size in sources if size in targets), None)
    if size is None:
        raise InputError(
            f"{source.name} has {counted(max(sources), 'sentence')}, "
            f"but {target.name} has {max(targets):,}",
            remedy="The two files need the same sentences, in the same order.",
        )
    _check_order(sources[size], targets[size], source.name, target.name)
    name = f"{Path(source.name).name} with {Path(target.name).name}"
    return Bitext(source.sentences(sources[size]), target.sentences(targets[size]), name)


def _check_order(
    sources: Sequence[SyntaxTree], targets: Sequence[SyntaxTree], source_name: str, name: str
) -> None:
    """Files may name their sentences differently, but a name that they share must line up."""
    shared = {tree.sentence_id for tree in sources} & {tree.sentence_id for tree in targets}
    for source, target in zip(sources, targets, strict=False):
        ids = {source.sentence_id, target.sentence_id} - {None}
        if len(ids) == 2 and ids & shared:
            raise InputError(
                f"this is sentence {target.sentence_id!r}, "
                f"but {source_name}:{source.line} has {source.sentence_id!r} in its place",
                path=name,
                line=target.line,
                remedy="Put the sentences of both files in the same order.",
            )


def refuse_trees(path: FilePath, encoding: str | None, remedy: str) -> None:
    """A treebank is no corpus, though CoNLL-U has columns. A pipe cannot be looked into twice."""
    if Path(path).is_file():
        file = InputFile(path, encoding)
        start = file.preview().lstrip()
        is_pairs = start.startswith("(") and ("|||" in start or "\t" in start)
        if not is_pairs and holds_trees(file):
            raise InputError("these are the trees of one language", path=file.name, remedy=remedy)
