"""Saying why a sentence has no parse."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain
from unicodedata import is_normalized, normalize

import numpy as np

from sgram.core.arrays import Bools, Ints
from sgram.core.errors import LimitError, first_few
from sgram.core.tokens import Link, Tokens
from sgram.corpus.tokenizer import split_raw
from sgram.forest.hypergraph import END, LABEL, START
from sgram.formats.pharaoh import format_links
from sgram.formats.quoting import quote
from sgram.grammar.productions import NO_LIMIT, Productions, Sides
from sgram.grammar.rule import Rule, Side, Symbol, words_of
from sgram.grammar.table.productions import TableLookup
from sgram.grammar.table.sequence import TableRules
from sgram.parse import two_parses
from sgram.parse.nearest import name_rule, nearest_rule
from sgram.parse.problem import Problem

_MOST_PIECES = 6
_MOST_WORDS = 20
_MOST_RULES = 500  # To compare, for the nearest.
_MOST_EDGES = 5_000_000  # To build just for the sake of a message.
_ONLY_COPIED = "; an unknown word must be the same on both sides"


def explain(problem: Problem, found: Ints | None = None) -> str:
    """`found` has the constituents that did parse, if the engine knows them."""
    productions, source, constraints = problem.productions, problem.source, problem.constraints
    if reason := _uncovered_words(problem) or _unmade_links(problem):
        return reason
    try:
        if found is None:
            found = two_parses.parse(problem, None, _MOST_EDGES).nodes
        found = found[~productions.is_hidden[found[:, LABEL]]]
        reason = _largest_pieces(found, problem) + nearest_rule(found, problem)
    except LimitError:
        reason = "every word has a rule, but no derivation covers them all"
    if (constraints.max_span or NO_LIMIT) < len(source) and not productions.is_glue.any():
        reason += f"; without glue rules, nothing may span over {constraints.max_span} words"
    if replace(constraints, max_span=None):
        reason = f"with the given links or brackets, {reason}"
    return reason


def _unmade_links(problem: Problem) -> str | None:
    """Name links that share words, and so need one rule, if no rule has them; or unlinked words."""
    source, target, constraints = problem.source, problem.target or (), problem.constraints
    if not constraints.has_links:
        return None
    pieces = [problem.productions.pieces[number] for number in np.flatnonzero(problem.usable)]
    made = [
        group
        for piece in pieces
        for group in _word_groups(piece.word_links, piece.source, piece.target).values()
    ]
    for links, wanted in _word_groups(constraints.links, source, target).items():
        if not any(
            wanted == group if constraints.only_links else wanted <= group for group in made
        ):
            source_words = quote([source[i] for i in sorted({i for i, _ in links})])
            target_words = quote([target[j] for j in sorted({j for _, j in links})])
            has_more = any(wanted <= group for group in made)
            return (
                f"no rule has {'just ' * has_more}the link{'s' * (len(links) > 1)} "
                f"{format_links(links)} ({source_words}/{target_words})"
            )
    if not constraints.only_links:
        return None
    stranded = {}
    for side, (name, sentence) in enumerate([("source", source), ("target", target)]):
        can_be_unlinked = set()
        for piece in pieces:
            linked = {link[side] for link in piece.word_links}
            symbols = (piece.source, piece.target)[side]
            can_be_unlinked |= {word for place, word in enumerate(symbols) if place not in linked}
        linked = {link[side] for link in constraints.links}
        stranded[name] = [
            w for k, w in enumerate(sentence) if k not in linked and w not in can_be_unlinked
        ]
    return (
        f"no rule leaves {_name_words(problem, stranded)} unlinked"
        if any(stranded.values())
        else None
    )


def _word_groups(
    links: Iterable[Link], source: Side, target: Side
) -> dict[tuple[Link, ...], Counter[tuple[Symbol, Symbol]]]:
    """Each set of links that are connected through their words, and the pairs of words in it."""
    groups: list[list[Link]] = []
    for i, j in sorted(links):
        touching = [group for group in groups if any(i == k or j == other for k, other in group)]
        groups = [group for group in groups if group not in touching]
        groups.append(sorted([(i, j), *chain.from_iterable(touching)]))
    return {tuple(group): Counter((source[i], target[j]) for i, j in group) for group in groups}


def _uncovered_words(problem: Problem) -> str | None:
    """Name the words that are in no rule or, failing that, in no rule that fits the input."""
    productions = problem.productions
    sentences = [("source", productions.source, problem.source)]
    if problem.target is not None:
        sentences.append(("target", productions.target, problem.target))
    unknown = {
        side: [word for word in words if word not in sides.words]
        for side, sides, words in sentences
    }
    if problem.target is not None and productions.grammar._copying_rules:
        uncopied = set(problem.source) - productions.grammar._source_words - set(problem.target)
        if words := [word for word in problem.source if word in uncopied]:
            unknown["source"] = words
            hint = _spelling_hint(words, productions.grammar._source_words) or _ONLY_COPIED
            return f"no rule covers {_name_words(problem, unknown)}{hint}"
    if any(unknown.values()):
        hints = (_spelling_hint(unknown[side], sides.words) for side, sides, _ in sentences)
        hint = "".join(dict.fromkeys(hints)) or _switched_off_hint(productions, unknown)
        return f"no rule covers {_name_words(problem, unknown)}{hint}"
    unmatched = {
        side: _words_outside(problem.usable, sides, words) for side, sides, words in sentences
    }
    if not any(unmatched.values()):
        return None
    return (
        f"every rule for {_name_words(problem, unmatched)} needs a word that is not in the input"
        + _missing_words(problem, unmatched)
    )


def _missing_words(problem: Problem, unmatched: dict[str, list[str]]) -> str:
    """Of the rules for the first of these words, the one that lacks the fewest others."""
    grammar = problem.productions.grammar
    side, word = next((side, words[0]) for side, words in unmatched.items() if words)
    sentences = {"source": problem.source, "target": problem.target}

    def lacking(rule: Rule) -> dict[str, list[str]]:
        return {
            name: [w for w in words_of(getattr(rule, name)) if grammar._folded(w) not in words]
            for name, words in sentences.items()
            if words is not None
        }

    if isinstance(grammar.rules, TableRules):
        given = {name: words for name, words in sentences.items() if words is not None}
        nearest = TableLookup(grammar, grammar.rules).nearest_rule(side, word, given)
    else:
        rules = _rules_with(word, getattr(problem.productions, side), problem.productions)
        nearest = min(rules, key=lambda rule: sum(map(len, lacking(rule).values())), default=None)
    if nearest is None:  # It is only in pieces of long rules, or `only_for` left its rules out.
        return ""
    lacked = _name_words(problem, lacking(nearest), " and ")
    return f"; the nearest rule is {name_rule(nearest, grammar)}, which lacks {lacked}"


def _rules_with(word: str, sides: Sides, productions: Productions) -> Iterable[Rule]:
    places = np.flatnonzero(sides.symbols == ~sides.words[word])[:_MOST_RULES]
    numbers = sides.offsets.searchsorted(places, "right") - 1
    return filter(None, map(productions.rule, numbers.tolist()))


def _spelling_hint(unknown: list[str], known: Collection[str]) -> str:
    """Say if the grammar has one of the words in another Unicode normal form, or another case."""
    if not unknown:
        return ""
    by_composed = {normalize("NFC", word): word for word in known}
    for word in unknown:
        if twin := by_composed.get(normalize("NFC", word)):
            return (
                f"; '{word}' is {_normal_form(word)} in the input but {_normal_form(twin)} in the "
                "grammar, so give both the same Unicode normal form"
            )
    case_differs = {word.lower() for word in unknown} & {word.lower() for word in known}
    if case_differs:
        return "; --lowercase would ignore case"
    is_raw = any(len(parts := split_raw(word)) > 1 and parts[0] in known for word in unknown)
    return "; --tokenize would split raw text" if is_raw else ""


def _switched_off_hint(productions: Productions, unknown: dict[str, list[str]]) -> str:
    if isinstance(productions.grammar.rules, TableRules):  # It knows the words of such rules.
        return ""
    off = [rule for rule in productions.grammar.rules if not rule.weight]
    for side, words in unknown.items():
        written = (word for rule in off for word in words_of(getattr(rule, side)))
        if not set(map(productions.grammar._folded, written)).isdisjoint(words):
            return "; rules of weight 0 do not count, and `grammar train --smoothing` leaves none"
    return ""


def _normal_form(word: str) -> str:
    if is_normalized("NFC", word):
        return "composed (NFC)"
    return "decomposed (NFD)" if is_normalized("NFD", word) else "in no normal form"


def _largest_pieces(nodes: Ints, problem: Problem) -> str:
    """Describe the largest constituents that do not overlap."""
    productions, (source, target) = problem.productions, problem.as_typed
    starts, ends = nodes[:, START::2], nodes[:, END::2]  # A column for each side that was parsed.
    sizes = (ends - starts).sum(axis=1)
    pieces: list[str] = []
    while sizes.any() and len(pieces) < _MOST_PIECES:
        piece = len(sizes) - 1 - sizes[::-1].argmax()  # The last found is the highest in the tree.
        sides = zip((source, target or ()), starts[piece], ends[piece], strict=False)
        words = "/".join(quote(sentence[start:end]) for sentence, start, end in sides)
        pieces.append(f"[{words}]{productions.labels[nodes[piece, LABEL]]}")
        overlaps = np.maximum(starts, starts[piece]) < np.minimum(ends, ends[piece])
        sizes[overlaps.any(axis=1)] = 0
    failure = f"no derivation from {productions.grammar.start} covers the whole input"
    if not pieces:
        return f"{failure}, and no part of it parses"
    return f"{failure}; the largest pieces that parse are {', '.join(pieces)}"


def _words_outside(usable: Bools, sides: Sides, words: Tokens) -> list[str]:
    covered = sides.covered(words, usable)
    return [word for word, is_covered in zip(words, covered, strict=True) if not is_covered]


def _name_words(problem: Problem, words_by_side: dict[str, list[str]], joint: str = " or ") -> str:
    """Words of the input are named as they were typed."""
    names = []
    sentences = zip((problem.source, problem.target), problem.as_typed, strict=True)
    for (side, words), (folded, typed) in zip(words_by_side.items(), sentences, strict=False):
        spellings = dict(zip(folded or (), typed or (), strict=False))
        if distinct := [f"'{spellings.get(word, word)}'" for word in dict.fromkeys(words)]:
            plural = "s" if len(distinct) > 1 else ""
            names.append(f"the {side} word{plural} {first_few(distinct, _MOST_WORDS)}")
    return joint.join(names)
