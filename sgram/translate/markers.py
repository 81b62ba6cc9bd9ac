"""The sentence markers that the glue rules of Moses and Joshua read and write.

The source is parsed between them. They are taken out of what the rules write, as the language
models add their own, and out of trees, so that links count the user's words.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from sgram.grammar.rule import Rule, Side
from sgram.grammar.table.columns import only_marked
from sgram.translate.rules import Origin, Rules

BEGIN, END = MARKERS = "<s>", "</s>"


def without_markers(rules: Rules, target_words: Mapping[str, int]) -> Rules:
    markers = [~target_words[marker] for marker in MARKERS if marker in target_words]
    target = only_marked(rules.target, ~np.isin(rules.target.values, markers))
    return replace(rules, target=target, origin=partial(_unmarked_origin, rules.origin))


def _unmarked_origin(origin: Origin, number: int) -> Rule | None:
    rule = origin(number)
    if rule is None or set(MARKERS).isdisjoint(rule.source + rule.target):
        return rule
    sources, targets = _new_places(rule.source), _new_places(rule.target)
    links = [(sources[i], targets[j]) for i, j in rule.word_links if i in sources and j in targets]
    return replace(
        rule,
        source=tuple(rule.source[place] for place in sources),
        target=tuple(rule.target[place] for place in targets),
        links=tuple(links),
    )


def _new_places(side: Side) -> dict[int, int]:
    kept = [place for place, symbol in enumerate(side) if symbol not in MARKERS]
    return {old: new for new, old in enumerate(kept)}
