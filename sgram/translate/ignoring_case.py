"""Translating with a grammar that ignores case. The search sees only lower case."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from sgram.core.tokens import Sentence, as_tokens
from sgram.forest.spelling import respelled
from sgram.grammar.rule_set import RuleSet
from sgram.lm.language_model import LanguageModel
from sgram.lm.ngrams import UNKNOWN
from sgram.translate.translation import Translation


def recased(found: Translation, source: Sentence, target: Sentence | None = None) -> Translation:
    """With the input's own case, and the rules'."""
    tree = respelled(found.tree, as_tokens(source), None if target is None else as_tokens(target))
    words = tree.target
    return replace(found, text=" ".join(words), words=words, _make_tree=partial(copy, tree))


def spelled_for(
    models: Sequence[LanguageModel], words: Iterable[str], grammar: RuleSet
) -> list[str]:
    """Target words in lower case or, if no model knows one so, as the rules first write it."""
    words = list(words)
    written = grammar._target_spellings()
    numbers = [model._numbers(words) for model in models]
    return [
        written.get(word, word) if all(each[place] == UNKNOWN for each in numbers) else word
        for place, word in enumerate(words)
    ]
