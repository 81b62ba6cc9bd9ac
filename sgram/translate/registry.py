"""The kinds of system, with other choices and defaults.

Nothing heavy is imported until it is used, so `--help` can use them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from sgram.corpus.sentences import Sentences
    from sgram.translate.extraction.corpus import Corpus
    from sgram.translate.search.forest import Searcher

RuleKind = Literal["hiero", "phrase"]
SystemKind = Literal["hiero", "itg", "phrase", "neural"]  # All but the last are in SYSTEM_KINDS.
Method = Literal["mira", "risk", "mert"]

METHOD: Method = "mira"
POP_LIMIT = 200
NEURAL_BEAM = 10
ROUNDS = 5
LM_ORDER = 5
MAX_PHRASE_WORDS = 10
DISTORTION_LIMIT = 10

# ln p(translation | source), and its mean for each piece.
NEURAL_FEATURE, PER_PIECE_FEATURE = "Neural", "NeuralPerPiece"

Manifest = Mapping[str, Any]
StageFiles = Mapping[str, Path]  # By the name of the stage.


class ExtraStage(NamedTuple):
    """A model that is learned once the corpus is indexed."""

    name: str  # Of its file, and in the manifest.
    title: str
    learn: Callable[[Corpus, Sentences, Path], None]  # From the corpus and its source, to a file.


class SystemRecipe(NamedTuple):
    """All that sets one kind of system with rules apart."""

    rule_kind: RuleKind
    make_searcher: Callable[[Manifest, StageFiles], Searcher]
    extra_stage: ExtraStage | None = None


def _chart_search(manifest: Manifest, files: StageFiles) -> Searcher:
    from sgram.translate.search.chart_search import ChartSearch

    return ChartSearch()


def _bracketing_search(manifest: Manifest, files: StageFiles) -> Searcher:
    from sgram.translate.search.orientation import BracketingSearch

    return BracketingSearch.load(files["orientation"])


def _learn_orientation(corpus: Corpus, source: Sentences, file: Path) -> None:
    from sgram.translate.search.orientation import BracketingSearch

    BracketingSearch.train(corpus, source).save(file)


def _phrase_search(manifest: Manifest, files: StageFiles) -> Searcher:
    from sgram.translate.search.phrase_search import PhraseSearch

    return PhraseSearch(int(manifest["distortion_limit"]))


SYSTEM_KINDS: dict[str, SystemRecipe] = {
    "hiero": SystemRecipe("hiero", _chart_search),
    "itg": SystemRecipe(
        "phrase",
        _bracketing_search,
        ExtraStage("orientation", "learning straight from inverted", _learn_orientation),
    ),
    "phrase": SystemRecipe("phrase", _phrase_search),
}
