"""Making a grammar from the rules of a file: its glue, its start label and its weights."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

from sgram.core.tokens import Tokens
from sgram.grammar.dialects.features import Weights, are_joshuas, match_weights, warn_of_mismatches
from sgram.grammar.dialects.reading import RuleStream, default_start
from sgram.grammar.rule import Bracket, Rule
from sgram.grammar.rule_set import Kind
from sgram.grammar.slips import warn_of_slips
from sgram.grammar.table.columns import WEIGHT
from sgram.grammar.table.loading import read_table
from sgram.grammar.table.sequence import TableRules


def assemble(
    kind: type[Kind],
    stream: RuleStream,
    start: str | None,
    weights: Weights | None,
    glue: bool,
    lowercase: bool,
    only_for: Iterable[Tokens] | None = None,
) -> Kind:
    if stream.dialect is None and weights and are_joshuas(weights):
        stream.dialect = "joshua"
    named_start = start or ("S" if glue else None)
    given = None if weights is None else dict(weights)
    rules: Sequence[Rule]
    if stream.is_table:
        text, table = None, read_table(stream, only_for, lowercase=lowercase)
        rules = TableRules(table, [*_glue_rules(table.defined_labels)] if glue else [])
        own_start = start or table.start or default_start(stream.dialect, table.defined_labels)
        names = [name for name in table.names.features if name != WEIGHT]
        features = chain(names, *(rule.features for rule in rules.added))
    else:
        text, rules = stream.notation.keep_text(), list(stream.rules(start))
        if glue:
            rules += _glue_rules(dict.fromkeys(rule.label for rule in rules))
        own_start = stream.start
        features = chain.from_iterable(rule.features for rule in rules)
    start = "S" if glue and not start else own_start
    if weights is not None:
        feature_names = dict.fromkeys(features)
        warn_of_mismatches(stream.name, weights, feature_names)
        weights = match_weights(weights, feature_names)
    grammar = kind._of_sound_rules(
        rules, start, weights=weights, lowercase=lowercase, name=stream.name
    )
    grammar._dialect, grammar._given_weights = stream.dialect, given
    grammar._start_is_named = named_start is not None
    grammar._text, grammar._idle_rules = text, tuple(stream.notation.idle_rules)
    warn_of_slips(grammar)
    return grammar


def _glue_rules(labels: Collection[str]) -> Iterator[Rule]:
    """`S -> X | [S X]`; in a grammar without X, the same for each of its labels."""
    for label in ["X"] if "X" in labels else labels:
        if label != "S":
            yield Rule.from_brackets("S", label)
            yield Rule.from_brackets("S", Bracket(False, ("S", label)), features={"Glue": 1.0})
