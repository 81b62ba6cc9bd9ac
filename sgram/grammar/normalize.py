"""The steps of `Grammar.normalize`."""

from sgram.core.errors import InputError, warn
from sgram.grammar.analysis import is_wordless, useful_rules
from sgram.grammar.elimination import LabelWeights, is_unary, remove_empty_rules, remove_unary_rules
from sgram.grammar.normal_form import Binarizer, inside_out_pattern, least_rank
from sgram.grammar.rule import UNKNOWN, Rule, words_of
from sgram.grammar.rule_set import Kind


def normalize(
    grammar: Kind, keep_words: bool, remove_empty: bool, remove_unary: bool, weigh: LabelWeights
) -> Kind:
    for rule in grammar.rules:
        if (rank := least_rank(rule)) > 2:
            warn(
                f"{grammar._place(rule)}: a rule for {rule.label} cannot be binarized, and is "
                f"kept at rank {rank}: {inside_out_pattern(rule)}"
            )
    binarizer = Binarizer([*grammar.labels, *grammar._undefined_labels()], keep_words)
    rules, start = binarizer.rewrite(grammar.rules), grammar.start
    removable = is_wordless if remove_empty else is_unary
    if (remove_empty or remove_unary) and any(rule.features for rule in filter(removable, rules)):
        warn(
            f"{grammar.name}: removed rules' features became plain weights, under the given weights"
        )
    if remove_empty:
        rules, start = remove_empty_rules(rules, start, weigh)
        rules = binarizer.rewrite(rules)  # A rule that lost a gap may now split further.
    if remove_unary:
        rules = remove_unary_rules(rules, weigh)
    if (remove_empty or remove_unary) and not (rules := useful_rules(rules, start)):
        raise InputError(f"{start} derives nothing, so no rule is left", path=grammar.name)
    binarizer.warn_of_changed_links(grammar.name)
    if grammar._copying_rules:
        rules += _known_words(grammar, rules, start)
    return grammar._with_rules(rules, start)


def _known_words(grammar: Kind, rules: list[Rule], start: str) -> list[Rule]:
    """A rule of weight 0 for each word whose rules are gone, or `%unknown` would copy it."""
    kept = {UNKNOWN, *(word for rule in rules for word in words_of(rule.source))}
    words = dict.fromkeys(word for rule in grammar.rules for word in words_of(rule.source))
    return [Rule(start, (word,), (), 0) for word in words if word not in kept]
