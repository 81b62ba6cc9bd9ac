"""Translating sentences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from os import PathLike
from typing import Any, TypeVar, get_args

from sgram.core.arguments import (
    instance_of,
    list_of,
    names_to,
    natural,
    optional,
    path_or,
    positive,
    real,
    sentence,
    takes,
)
from sgram.core.display import ShownList
from sgram.core.errors import InputError, LimitError, check_choice
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs, workers_for
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Pair, Sentence, Tokens, as_tokens
from sgram.corpus.arguments import corpus_sentences
from sgram.corpus.bitext import Bitext
from sgram.forest.forest import Forest
from sgram.formats.dictionary import Dictionary, dictionary_entries
from sgram.formats.given import given_pairs
from sgram.grammar.dialects.features import (
    Weights,
)
from sgram.grammar.dialects.weights import read_weights
from sgram.grammar.lexical import a_dictionary
from sgram.lm.language_model import LanguageModel
from sgram.parse.grammar import Grammar
from sgram.translate.decoder import Decoder
from sgram.translate.decoder_tables import DecoderTable, spelled_rules, warn_of_unused
from sgram.translate.escaping import Spelling
from sgram.translate.ignoring_case import recased, spelled_for
from sgram.translate.log_linear import (
    noisy_channel,
)
from sgram.translate.pieces import cut
from sgram.translate.raw.line import Line
from sgram.translate.registry import METHOD, POP_LIMIT, ROUNDS, Method
from sgram.translate.rule_decoder import RuleDecoder
from sgram.translate.search.chart_search import ChartSearch
from sgram.translate.search.forest import Searcher
from sgram.translate.search.mbr import minimum_bayes_risk
from sgram.translate.search.sentence_grammar import (
    SentenceGrammarBuilder,
)
from sgram.translate.translation import Translation
from sgram.translate.tuning.rounds import NbestList, Round, tuning_rounds

Kind = TypeVar("Kind", bound="Translator")


def a_sentence(value: Any) -> Any:
    """A `Line`, and the list that `tokenize` gives, keep their form, which holds their spacing."""
    if isinstance(value, Line):
        return value
    checked = sentence(value)
    return value if isinstance(value, list) else checked


def _pairs(value: Any) -> Any:
    if isinstance(value, Bitext):
        return value
    try:
        return [(a_sentence(source), a_sentence(target)) for source, target in given_pairs(value)]
    except TypeError as error:
        raise InputError(f"expected (source, target) pairs: {error}") from error


def _language_models(value: Any) -> list[LanguageModel]:
    models = [value] if isinstance(value, LanguageModel) else value
    return list_of(instance_of(LanguageModel))(models)


class Translator:
    """Finds the translation whose features have the greatest dot product with the weights.

    The weights are by default the grammar's or, if it has none, those of the noisy channel.
    `pop_limit=None` searches exactly. Terms of the `dictionary` are always translated as it says.
    With a `distortion_limit`, the rules without gaps are put in any order by the stack decoder.
    """

    _lowercase = False
    _own_start: str | None = None  # Of a grammar that is meant to parse whole sentences.
    _spelling = Spelling()
    _decoder: Decoder

    @takes(
        grammar=instance_of(Grammar),
        language_models=_language_models,
        weights=path_or(names_to(real)),
        max_span=positive,
        distortion_limit=natural,
        pop_limit=optional(positive),
        dictionary=a_dictionary,
    )
    def __init__(
        self,
        grammar: Grammar,
        language_models: LanguageModel | Sequence[LanguageModel] = (),
        weights: Weights | FilePath | None = None,
        *,
        max_span: int | None = None,
        distortion_limit: int | None = None,
        pop_limit: int | None = POP_LIMIT,
        dictionary: Dictionary = (),
    ) -> None:
        models = _language_models(language_models)
        if isinstance(weights, str | PathLike):
            weights = read_weights(weights)
        given = weights
        if weights is None:
            weights = grammar.weights or noisy_channel(len(models))
        searcher: Searcher = ChartSearch()
        if distortion_limit is not None:
            from sgram.translate.search.phrase_search import PhraseSearch

            searcher = PhraseSearch(distortion_limit)
        self._lowercase = grammar.lowercase
        if grammar._text and grammar.start != "X" and distortion_limit is None:
            self._own_start = grammar.start
        table, self._spelling = spelled_rules(grammar, models, max_span)
        provider = DecoderTable(table, grammar, weights, has_gaps=distortion_limit is None)
        entries = [
            term._replace(
                source=self._spelling.source(self._folded(term.source), table.source_words),
                target=self._spelling.target(term.target, table.target_words),
            )
            for term in dictionary_entries(dictionary)
        ]
        builder = SentenceGrammarBuilder(
            provider, entries, None, grammar._copying_rules, provider.start
        )
        words = spelled_for(models, provider.target_words, grammar) if grammar.lowercase else None
        self._decoder = decoder = RuleDecoder.of(
            builder, searcher, models, weights, pop_limit, words
        )
        warn_of_unused(decoder.model, grammar, given, table.feature_names, len(models))

    @staticmethod
    @takes(
        weights=path_or(names_to(real)),
        distortion_limit=natural,
        pop_limit=positive,
        only_for=list_of(sentence),
    )
    def from_config(
        path: FilePath,
        *,
        weights: Weights | FilePath | None = None,
        distortion_limit: int | None = None,
        pop_limit: int | None = None,
        exact: bool = False,
        only_for: Iterable[Sentence] | None = None,
        encoding: str | None = None,
    ) -> "Translator":
        """The system of a moses.ini, joshua.config or cdec.ini, with its decoder's features.

        The other arguments override the file. With `only_for`, rules that none of these sentences
        can use are left out. A sentence that the decoder cannot parse raises `NoParseError`.
        """
        from sgram.translate.config.loading import load_configuration

        sentences = None if only_for is None else map(as_tokens, only_for)
        parts = load_configuration(path, weights, distortion_limit, sentences, encoding)
        translator = Translator.__new__(Translator)
        limit = None if exact else pop_limit or parts.pop_limit
        translator._decoder = RuleDecoder(parts.builder, parts.searcher, parts.model, limit)
        translator._spelling = parts.spelling
        return translator

    @property
    def weights(self) -> Mapping[str, float]:
        return dict(self._decoder.weights)

    @takes(weights=names_to(real))
    def with_weights(self: Kind, weights: Weights) -> Kind:
        """A feature that these weights lack counts for nothing. A warning names mismatches."""
        self._decoder.warn_of_mismatches(weights)
        return self._weighted(weights)

    @takes(sentence=a_sentence)
    def translate(self, sentence: Sentence) -> Translation:
        """The best translation. Unknown words are copied, so there always is one."""
        return self.nbest(sentence, 1)[0]

    @takes(sentences=corpus_sentences)
    def translate_all(
        self, sentences: Iterable[Sentence], *, jobs: Jobs = None
    ) -> Iterator[Translation]:
        """Translate in order, working ahead on `jobs`: some threads, or a `Cluster`."""
        return workers_for(jobs).share(self).map(type(self).translate, self._each(sentences))

    @takes(sentence=a_sentence, n=positive)
    def nbest(self, sentence: Sentence, n: int) -> list[Translation]:
        """Up to `n` different translations, best first. A sentence cut into pieces has just one."""
        found = self._nbest(self._tokens(sentence), n)
        return ShownList(self._as_given(each, sentence) for each in found)

    @takes(sentence=a_sentence, n=positive, scale=real)
    def least_risky(self, sentence: Sentence, n: int = 100, scale: float = 1.0) -> Translation:
        """Of the `n` best, the one with the greatest expected BLEU (minimum Bayes risk)."""
        found = self.nbest(sentence, n)
        return found[minimum_bayes_risk([t.words for t in found], [t.score for t in found], scale)]

    @takes(sentence=a_sentence)
    def forest(self, sentence: Sentence) -> Forest:
        """The derivations that the search kept, whose log weights are their scores."""
        forest = self._decoder.forest(self._tokens(sentence))
        return forest._spelled_as(as_tokens(sentence), None) if self._lowercase else forest

    @takes(source=a_sentence, target=a_sentence)
    def force(self, source: Sentence, target: Sentence) -> Translation:
        """The best derivation of a given translation. Raises `NoParseError` if there is none."""
        found = self._force(*self._pair(source, target))
        return self._as_given(found, source, target)

    @takes(pairs=_pairs, rounds=natural, seed=natural)
    def tune(
        self,
        pairs: Iterable[tuple[Sentence, Sentence]],
        method: Method = METHOD,
        *,
        rounds: int = ROUNDS,
        seed: int = 0,
        jobs: Jobs = None,
        report: Report = quietly,
    ) -> Iterator[Round]:
        """Yield the `bleu` and `weights` at the start, and after each round of tuning."""
        check_choice("method", method, get_args(Method))
        given = (
            zip(self._each(pairs.source), self._each(pairs.target), strict=True)
            if isinstance(pairs, Bitext)
            else pairs
        )
        tokens = (self._pair(source, target) for source, target in given)
        return tuning_rounds(self, tokens, method, rounds, seed, jobs, report)

    def __repr__(self) -> str:
        return f"<Translator with the features {', '.join(self.weights)}>"

    def _weighted(self: Kind, weights: Weights) -> Kind:
        translator = copy(self)
        translator._decoder = self._decoder.weighted(weights)
        return translator

    def _folded(self, sentence: Sentence) -> Tokens:
        tokens = as_tokens(sentence)
        return tuple(map(str.lower, tokens)) if self._lowercase else tokens

    def _tokens(self, sentence: Sentence) -> Tokens:
        return self._spelling.source(self._folded(sentence), self._decoder.source_words)

    def _pair(self, source: Sentence, target: Sentence) -> Pair:
        known = self._decoder.target_words
        return self._tokens(source), self._spelling.target(self._folded(target), known)

    def _as_given(
        self, found: Translation, source: Sentence, target: Sentence | None = None
    ) -> Translation:
        """In the user's own case and spelling."""
        if self._lowercase:
            found = recased(found, source, target)
        return self._spelling.written(found, as_tokens(source))

    def _each(self, sentences: Iterable[Sentence]) -> Iterable[Sentence]:
        return sentences

    def _force(self, source: Tokens, target: Tokens) -> Translation:
        return self._decoder.force(source, target) if source or target else self._decoder.joined([])

    def _nbest(self, source: Tokens, n: int) -> list[Translation]:
        decoder = self._decoder
        if not source:
            return [decoder.joined([])]
        try:
            return decoder.nbest(source, n)
        except LimitError:
            if not decoder.too_long or len(source) == 1:
                raise
        bound = {place for unit in decoder.units.find(source) for place in unit[1:]}
        return [decoder.joined([self._nbest(piece, 1)[0] for piece in cut(source, bound)])]

    @property
    def _search_sees_weights(self) -> bool:
        return self._decoder.search_sees_weights

    def _tuning_list(self, pair: Pair, n: int) -> NbestList | None:
        try:
            return self._decoder.tuning_list(pair, n)
        except LimitError:
            return None
