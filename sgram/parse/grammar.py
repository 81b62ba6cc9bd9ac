"""`Grammar`: a weighted synchronous context-free grammar, and all that can be done with one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from sgram.core.arguments import (
    limit,
    list_of,
    names_to,
    natural,
    optional,
    pair_of,
    path_or,
    real,
    sentence,
    string,
    takes,
    whole,
)
from sgram.core.display import ShownAsHtml, ShownList
from sgram.core.errors import InputError, counted
from sgram.core.files import FilePath, split_lines
from sgram.core.parallel import Jobs
from sgram.core.tokens import Pair, Sentence, Span, Tokens, as_tokens
from sgram.formats.dictionary import Dictionary
from sgram.formats.pharaoh import PairLinks, as_links
from sgram.grammar.assemble import assemble
from sgram.grammar.dialects.features import (
    Dialect,
    Weights,
)
from sgram.grammar.dialects.reading import RuleStream
from sgram.grammar.dialects.weights import read_weights
from sgram.grammar.given_rules import sound_rule
from sgram.grammar.lexical import (
    HasLexicon,
    a_lexicon,
    bracketing_rules,
    canonical_rules,
    word_rules,
)
from sgram.grammar.rule import Rule
from sgram.grammar.rule_set import RuleSet

if TYPE_CHECKING:
    from sgram.forest.forest import Forest
    from sgram.grammar.check import GrammarReport
    from sgram.parse.em import TrainingStep
    from sgram.parse.parser import Parser
    from sgram.parse.suite import SuiteReport

Brackets = str | Iterable[Span]

_sentence_pairs = list_of(pair_of(sentence, sentence))


def _brackets(value: Any) -> Any:
    if isinstance(value, str) or hasattr(value, "leaves"):
        return value
    return list_of(pair_of(whole, whole))(value)


class Grammar(RuleSet, ShownAsHtml):
    """Rules, a start label, and weights for the rules' named features. It never changes.

    With `lowercase`, words match in any case. Trees keep the input's case, and the rules' own.
    """

    rules: Sequence[Rule]
    labels: tuple[str, ...]
    start: str
    weights: Weights

    @takes(rules=list_of(sound_rule), start=string, weights=names_to(real), name=string)
    def __init__(
        self,
        rules: Iterable[Rule],
        start: str | None = None,
        *,
        weights: Weights | None = None,
        lowercase: bool = False,
        name: str = "<grammar>",
    ) -> None:
        super().__init__(rules, start, weights=weights, lowercase=lowercase, name=name)

    @classmethod
    @takes(
        dialect=string, start=string, weights=path_or(names_to(real)), only_for=list_of(sentence)
    )
    def load(
        cls,
        path: FilePath,
        *,
        dialect: Dialect | None = None,
        start: str | None = None,
        weights: Weights | FilePath | None = None,
        glue: bool = False,
        lowercase: bool = False,
        encoding: str | None = None,
        only_for: Iterable[Sentence] | None = None,
    ) -> "Grammar":
        """Read a grammar file, or a shipped grammar by name. `glue` adds `S -> X | [S X]`.

        `dialect` is sgram, cdec, joshua or moses. It is needed only where the file leaves doubt.
        With `only_for`, a table may leave out the rules that none of these sources can use.
        """
        stream = RuleStream.open(path, dialect, weights is not None, encoding)
        if weights is not None and not isinstance(weights, Mapping):
            weights = read_weights(weights, stream.dialect, encoding=encoding)
        sources = None if only_for is None else map(as_tokens, only_for)
        return assemble(cls, stream, start, weights, glue, lowercase, sources)

    @classmethod
    @takes(text=string, dialect=string, start=string, weights=names_to(real))
    def from_text(
        cls,
        text: str,
        *,
        dialect: Dialect | None = None,
        start: str | None = None,
        weights: Weights | None = None,
        glue: bool = False,
        lowercase: bool = False,
    ) -> "Grammar":
        """Read a grammar from a string, as `load` reads a file."""
        stream = RuleStream(split_lines(text), "<text>", dialect, weights is not None)
        return assemble(cls, stream, start, weights, glue, lowercase)

    @classmethod
    @takes(lexicon=a_lexicon, straight=real, inverted=real, unlinked=real, text=_sentence_pairs)
    def from_lexicon(
        cls,
        lexicon: Dictionary | HasLexicon,
        *,
        canonical: bool = False,
        straight: float = 1.0,
        inverted: float | None = None,
        unlinked: float | None = None,
        text: Iterable[tuple[Sentence, Sentence]] = (),
        encoding: str | None = None,
    ) -> "Grammar":
        """A bracketing grammar; or the canonical one, with one derivation for each alignment.

        `lexicon` is a dictionary file, (source, target, weight) tuples, an aligner or its
        `lexicon()`. Its words, and those of `text`, may also stand alone, at the weight `unlinked`.
        A word of `text` that differs from the lexicon's only in case gets its pairs. An aligner
        sets `inverted` and `unlinked`; for a dictionary they are 1 and 0.0001.
        """
        entries, usual_inverted = word_rules(lexicon, text, unlinked, encoding)
        inverted = usual_inverted if inverted is None else inverted
        if not entries:
            raise InputError("the lexicon has no entries")
        make_rules = canonical_rules if canonical else bracketing_rules
        return cls._of_sound_rules(
            make_rules(entries, straight, inverted), "S" if canonical else "A"
        )

    @takes(
        source=sentence,
        target=sentence,
        max_span=limit,
        links=as_links,
        source_brackets=_brackets,
        target_brackets=_brackets,
        beam=whole,
    )
    def parse(
        self,
        source: Sentence,
        target: Sentence | None = None,
        *,
        max_span: int | None = None,
        links: PairLinks | None = None,
        only_links: bool = False,
        source_brackets: Brackets | None = None,
        target_brackets: Brackets | None = None,
        beam: int | None = None,
    ) -> "Forest":
        """All derivations of a sentence pair or, without `target`, all translations of `source`.

        With `max_span`, only glue rules may cover more source words than that. Every tree has
        all of `links`, and with `only_links` no others. No constituent crosses a given bracket:
        those are (start, end) spans, a string in parentheses, or an NLTK tree. Parsing is exact,
        unless a `beam` keeps only so many target spans for each source span.
        """
        from sgram.parse.constraints import Constraints
        from sgram.parse.parser import parse

        words = as_tokens(source), None if target is None else as_tokens(target)
        brackets = source_brackets, target_brackets
        constraints = Constraints.checked(*words, max_span, links, only_links, *brackets)
        forest = parse(self._parser.problem(*words, constraints), beam)
        return forest._spelled_as(*words) if self.lowercase else forest

    def check(self) -> "GrammarReport":
        """The grammar's class, size and cost, and what looks wrong in it. It prints as a table."""
        from sgram.grammar.check import check

        return check(self)

    @takes(cases=path_or(list_of(string)), max_span=limit, beam=whole)
    def test(
        self,
        cases: FilePath | Iterable[str],
        *,
        max_span: int | None = None,
        beam: int | None = None,
        tokenize: bool = False,
        encoding: str | None = None,
    ) -> "SuiteReport":
        """Run a test file, or a list of its lines: pairs must parse, and starred pairs must not.

        The report says whether all `passed`, and has the `failures` and the `unused` rules.
        """
        from sgram.parse.suite import read_cases, run_suite

        parse = partial(self.parse, max_span=max_span, beam=beam)
        return run_suite(self, parse, *read_cases(cases, self, tokenize, encoding))

    @takes()
    def normalize(
        self, *, keep_words: bool = False, remove_empty: bool = False, remove_unary: bool = False
    ) -> "Grammar":
        """Binary rules and word pairs, or else the least rank. Every pair keeps its total weight.

        With `keep_words`, rules are split only to lower their rank.
        """
        from sgram.grammar.normalize import normalize

        return normalize(self, keep_words, remove_empty, remove_unary, self._label_weights)

    @takes(n=natural, max_words=limit)
    def sample(
        self, n: int, rng: "np.random.Generator | int | None" = None, *, max_words: int = 100
    ) -> list[Pair]:
        """`n` pairs, drawing each label's rule by weight. Pairs over `max_words` are redrawn."""
        from sgram.grammar.generate import sample_pairs

        return ShownList(islice(sample_pairs(self, np.random.default_rng(rng), max_words), n))

    @takes(
        pairs=_sentence_pairs,
        iterations=optional(natural),
        smoothing=real,
        max_span=limit,
        beam=whole,
    )
    def train(
        self,
        pairs: Iterable[tuple[Sentence, Sentence]],
        iterations: int = 10,
        *,
        conditional: bool = False,
        words_only: bool = False,
        smoothing: float = 0.0,
        max_span: int | None = None,
        beam: int | None = None,
        jobs: Jobs = None,
    ) -> Iterator["TrainingStep[Grammar]"]:
        """Inside-outside EM. Each step has the `log_likelihood`, `unparsed` and the new `grammar`.

        Weights sum to 1 for each label or, if `conditional`, for each label and source side.
        `words_only` holds rules with gaps fixed, and `smoothing` is added to every count.
        `max_span` and `beam` are as in `parse`. `jobs` is a number of threads, or a `Cluster`.
        """
        from sgram.parse.em import GrammarTrainer

        tokens = ((self._tokens(source), self._tokens(target)) for source, target in pairs)
        trainer = GrammarTrainer(self, self._parser, conditional, words_only, max_span, beam)
        return islice(trainer.steps(tokens, smoothing, jobs), iterations)

    @takes()
    def to_nltk(
        self, side: Literal["source", "target"] = "source", *, probabilistic: bool = False
    ) -> Any:
        """One side as an `nltk.CFG`; or as a `PCFG`, each label's weights scaled to sum to 1."""
        from sgram.grammar.generate import project

        return project(self, side, probabilistic)

    def __repr__(self) -> str:
        return f"<Grammar {self.name}: {counted(len(self), 'rule')}, start {self.start}>"

    @cached_property
    def _parser(self) -> "Parser":
        from sgram.parse.parser import Parser

        return Parser(self)

    def _label_weights(self, rules: list[Rule], start: str, source: Tokens) -> dict[str, float]:
        """The log inside weight of each label, over a source and no target, under other rules."""
        weights = self._with_rules(rules, start).parse(source, []).inside_weights()
        return {node.label: weight for node, weight in weights.items()}
