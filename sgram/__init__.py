"""Synchronous grammars: parse sentence pairs, align words, study reordering, translate.

The names exported here are the public API, and every submodule is private. Each name is imported
on first use, so that `import sgram` does not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sgram.core import display as _display
from sgram.core import neural_extra as _neural_extra

__version__ = "0.2.0"

if TYPE_CHECKING:
    from sgram.align.aligner import Aligner as Aligner
    from sgram.align.alignment import Alignment as Alignment
    from sgram.align.compare import compare as compare
    from sgram.align.comparison import Comparison as Comparison
    from sgram.align.sentences.align import align_sentences as align_sentences
    from sgram.align.sentences.alignment import SentenceAlignment as SentenceAlignment
    from sgram.align.sentences.beads import Bead as Bead
    from sgram.align.symmetrize import symmetrize as symmetrize
    from sgram.align.train import train_aligner as train_aligner
    from sgram.core.cluster import Cluster as Cluster
    from sgram.core.cluster import ClusterError as ClusterError
    from sgram.core.errors import DivergenceError as DivergenceError
    from sgram.core.errors import InputError as InputError
    from sgram.core.errors import LimitError as LimitError
    from sgram.core.errors import NoParseError as NoParseError
    from sgram.core.errors import SgramError as SgramError
    from sgram.core.errors import SgramWarning as SgramWarning
    from sgram.corpus.bitext import Bitext as Bitext
    from sgram.corpus.link_files import read_gold as read_gold
    from sgram.corpus.link_files import read_links as read_links
    from sgram.corpus.link_files import write_links as write_links
    from sgram.corpus.tokenizer import Token as Token
    from sgram.corpus.tokenizer import tokenize as tokenize
    from sgram.corpus.treebank import Treebank as Treebank
    from sgram.forest.forest import Forest as Forest
    from sgram.forest.tree import SyncTree as SyncTree
    from sgram.grammar.convert import convert_grammar as convert_grammar
    from sgram.grammar.rule import Gap as Gap
    from sgram.grammar.rule import Rule as Rule
    from sgram.lm.language_model import LanguageModel as LanguageModel
    from sgram.metrics.aer import score_alignments as score_alignments
    from sgram.metrics.beads import score_beads as score_beads
    from sgram.metrics.scoring import Score as Score
    from sgram.metrics.scoring import score as score
    from sgram.parse.biparse.scores import biparse as biparse
    from sgram.parse.grammar import Grammar as Grammar
    from sgram.permutation.tree import PermutationTree as PermutationTree
    from sgram.permutation.tree import factorize as factorize
    from sgram.permutation.tree import factorize_links as factorize_links
    from sgram.reorder.binarizations import binarizations as binarizations
    from sgram.reorder.comparison import ReorderingComparison as ReorderingComparison
    from sgram.reorder.induction.induce import induce_grammar as induce_grammar
    from sgram.reorder.measures import measure_links as measure_links
    from sgram.reorder.measures import measure_permutation as measure_permutation
    from sgram.reorder.policies import to_permutation as to_permutation
    from sgram.reorder.preorder.oracle import oracle_preorderings as oracle_preorderings
    from sgram.reorder.preorder.preorderer import Preorderer as Preorderer
    from sgram.reorder.preorder.preordering import Preordering as Preordering
    from sgram.reorder.preorder.training import train_preorderer as train_preorderer
    from sgram.reorder.profile import ReorderingProfile as ReorderingProfile
    from sgram.translate.extraction.extractor import extract as extract
    from sgram.translate.system import System as System
    from sgram.translate.train import train_system as train_system
    from sgram.translate.translation import Translation as Translation
    from sgram.translate.translator import Translator as Translator
    from sgram.view.pages import write_html as write_html
    from sgram.view.picture import Picture as Picture
    from sgram.view.picture import draw as draw

_HOMES = {
    "Aligner": "sgram.align.aligner",
    "Alignment": "sgram.align.alignment",
    "Bead": "sgram.align.sentences.beads",
    "Bitext": "sgram.corpus.bitext",
    "Cluster": "sgram.core.cluster",
    "ClusterError": "sgram.core.cluster",
    "Comparison": "sgram.align.comparison",
    "DivergenceError": "sgram.core.errors",
    "Forest": "sgram.forest.forest",
    "Gap": "sgram.grammar.rule",
    "Grammar": "sgram.parse.grammar",
    "InputError": "sgram.core.errors",
    "LanguageModel": "sgram.lm.language_model",
    "LimitError": "sgram.core.errors",
    "NoParseError": "sgram.core.errors",
    "PermutationTree": "sgram.permutation.tree",
    "Picture": "sgram.view.picture",
    "Preorderer": "sgram.reorder.preorder.preorderer",
    "Preordering": "sgram.reorder.preorder.preordering",
    "ReorderingComparison": "sgram.reorder.comparison",
    "ReorderingProfile": "sgram.reorder.profile",
    "Rule": "sgram.grammar.rule",
    "Score": "sgram.metrics.scoring",
    "SentenceAlignment": "sgram.align.sentences.alignment",
    "SgramError": "sgram.core.errors",
    "SgramWarning": "sgram.core.errors",
    "SyncTree": "sgram.forest.tree",
    "System": "sgram.translate.system",
    "Token": "sgram.corpus.tokenizer",
    "Translation": "sgram.translate.translation",
    "Translator": "sgram.translate.translator",
    "Treebank": "sgram.corpus.treebank",
    "align_sentences": "sgram.align.sentences.align",
    "binarizations": "sgram.reorder.binarizations",
    "biparse": "sgram.parse.biparse.scores",
    "compare": "sgram.align.compare",
    "convert_grammar": "sgram.grammar.convert",
    "draw": "sgram.view.picture",
    "extract": "sgram.translate.extraction.extractor",
    "factorize": "sgram.permutation.tree",
    "factorize_links": "sgram.permutation.tree",
    "induce_grammar": "sgram.reorder.induction.induce",
    "measure_links": "sgram.reorder.measures",
    "measure_permutation": "sgram.reorder.measures",
    "oracle_preorderings": "sgram.reorder.preorder.oracle",
    "read_gold": "sgram.corpus.link_files",
    "read_links": "sgram.corpus.link_files",
    "score": "sgram.metrics.scoring",
    "score_alignments": "sgram.metrics.aer",
    "score_beads": "sgram.metrics.beads",
    "symmetrize": "sgram.align.symmetrize",
    "to_permutation": "sgram.reorder.policies",
    "tokenize": "sgram.corpus.tokenizer",
    "train_aligner": "sgram.align.train",
    "train_preorderer": "sgram.reorder.preorder.training",
    "train_system": "sgram.translate.train",
    "write_html": "sgram.view.pages",
    "write_links": "sgram.corpus.link_files",
}
__all__ = list(_HOMES)

_display.set_renderer(lambda result: import_module("sgram.view.notebook").markup_of(result))
_neural_extra.set_importer(lambda name: import_module(f"sgram.neural.{name}"))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sgram' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
