"""Which white space goes between two tokens: a logistic model, learned from the target text.

Its features are the classes of the characters that meet, and the tokens themselves unless they are
ordinary words. It corrects a first guess from Unicode's categories, which decides what the text
never showed.
"""

import html
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sgram.core.numbering import Numbering
from sgram.translate.raw.kinds import edge, is_quote, is_word
from sgram.translate.raw.line import Line, untagged_places

_GUESS = 2.0  # The log odds of the first guess.
_PENALTY = 0.3  # On the squares of the weights.
_SWEEPS = 100
_MOST_GAPS = 5  # Kinds of white space.


class _Side(NamedTuple):
    edge: str
    token: str  # Empty for an ordinary word or number.


_Context = tuple[_Side, _Side]


@dataclass(frozen=True)
class Spacing:
    """Each feature has a weight for each of the `gaps`, which start with none and a space."""

    gaps: list[str]
    weights: dict[str, list[float]]

    @classmethod
    def learn(cls, lines: Iterable[Line]) -> "Spacing":
        seen: Counter[tuple[_Context, str]] = Counter()
        for line in lines:
            places = untagged_places(line.tokens)
            contexts = _contexts([line.tokens[place] for place in places])
            for (left, right), context in zip(pairwise(places), contexts, strict=True):
                if right == left + 1 and (gap := line.gap(left)) is not None:
                    seen[context, gap[:1].replace("\t", " ")] += 1
        unusual = Counter(gap for _, gap in seen if gap not in ("", " ") and gap.splitlines()[0])
        gaps = ["", " ", *(gap for gap, _ in unusual.most_common(_MOST_GAPS - 2))]
        return cls(gaps, _fit({key: n for key, n in seen.items() if key[1] in gaps}, gaps))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Spacing":
        gaps = list(map(str, state["gaps"]))
        weights = {name: list(map(float, row)) for name, row in state["weights"].items()}
        if gaps[:2] != ["", " "] or any(len(row) != len(gaps) for row in weights.values()):
            raise ValueError("its spacing is not valid")
        return cls(gaps, weights)

    def between(self, tokens: Sequence[str]) -> list[str]:
        """The gap after each token but the last."""
        chosen = []
        for context in _contexts(tokens):
            rows = [self.weights[name] for name in _features(context) if name in self.weights]
            scores = list(map(sum, zip(_guess(context, len(self.gaps)), *rows, strict=True)))
            chosen.append(self.gaps[scores.index(max(scores))])
        return chosen


def _contexts(tokens: Sequence[str]) -> Iterator[_Context]:
    sides = list(_sides(tokens))
    return ((left[1], right[0]) for left, right in pairwise(sides))


def _sides(tokens: Sequence[str]) -> Iterator[tuple[_Side, _Side]]:
    """Each token's start and end. A quote that is the same both ways opens and closes in turn."""
    unclosed: set[str] = set()
    tokens = [html.unescape(token) or token if token[0] == "&" else token for token in tokens]
    for place, token in enumerate(tokens):
        start, end, name = edge(token, 0), edge(token, -1), token
        if is_word(token):
            name = token.lower() if {"clitic", "unspaced"} & {start, end} else ""
        elif is_quote(token) and start == "Po":
            if token in unclosed or place == len(tokens) - 1:
                start = end = "closing"
                unclosed.discard(token)
            elif place == 0 or token in tokens[place + 1 :]:
                start = end = "opening"
                unclosed.add(token)
            name = f"{token}{start}"
        yield _Side(start, name), _Side(end, name)


def _features(context: _Context) -> list[str]:
    """One for each template, from the most general; empty where one does not apply."""
    left, right = context
    are_signs = left.token and right.token and "unspaced" not in (left.edge, right.edge)
    return [
        f"{left.edge}|",
        f"|{right.edge}",
        f"{left.edge}|{right.edge}",
        left.token and f"={left.token}|",
        right.token and f"|={right.token}",
        left.token and f"={left.token}|{right.edge}",
        right.token and f"{left.edge}|={right.token}",
        f"={left.token}|={right.token}" if are_signs else "",
    ]


def _guess(context: _Context, gaps: int) -> list[float]:
    left, right = (side.edge for side in context)
    touch = (
        left in ("opening", "wide")
        or right in ("closing", "wide")
        or left == right == "unspaced"
        or (left, right) in (("clitic", "letter"), ("letter", "clitic"), ("digit", "clitic"))
    )
    return [_GUESS * touch, _GUESS * (not touch)] + [0.0] * (gaps - 2)


def _fit(seen: dict[tuple[_Context, str], int], gaps: list[str]) -> dict[str, list[float]]:
    """The weights of greatest penalized likelihood, by damped Newton steps on a template at a time.

    A template's features never occur together, so each can take its own step.
    """
    if not seen:
        return {}
    names = Numbering([""])
    templates = np.array([names.encode(_features(context)) for context, _ in seen]).T
    scores = np.array([_guess(context, len(gaps)) for context, _ in seen]).T.copy()  # [gap, row]
    counts = np.array([[n * (gap == each) for (_, gap), n in seen.items()] for each in gaps])
    totals, weights = counts.sum(axis=0), np.zeros((len(gaps), len(names)))
    for features in list(templates) * _SWEEPS:
        chances = np.exp(scores - scores.max(axis=0))
        chances /= chances.sum(axis=0)
        used = np.flatnonzero(np.bincount(features)[1:]) + 1
        for gap, chance in enumerate(chances):
            slope = np.bincount(features, counts[gap] - totals * chance, len(names))
            curve = np.bincount(features, 2 * totals * chance * (1 - chance), len(names))
            step = np.zeros(len(names))
            step[used] = ((slope - _PENALTY * weights[gap]) / (curve + _PENALTY))[used].clip(-1, 1)
            weights[gap] += step
            scores[gap] += step[features]
    rows = zip(names, weights.T.round(3).tolist(), strict=True)
    return {name: row for name, row in rows if any(row)}
