"""Moses's distortion and lexicalized reordering, against a plain reading of every order."""

import math
import random
from itertools import permutations

import pytest

from sgram import Translator

WORDS = "abcde"
COLUMNS = {
    "msd": {"M": 0, "S": 1, "L": 2, "R": 2},
    "mslr": {"M": 0, "S": 1, "L": 2, "R": 3},
    "monotonicity": {"M": 0, "S": 1, "L": 1, "R": 1},
    "leftright": {"M": 0, "S": 1, "L": 1, "R": 0},
}


def side(block, place):
    if place == max(block) + 1:
        return "M"
    return "S" if place == min(block) - 1 else "R" if place > max(block) else "L"


def is_binary(places):
    """Whether neighbouring blocks can be joined, two at a time, into one."""
    if max(places) - min(places) >= len(places):
        return False
    halves = ((places[:k], places[k:]) for k in range(1, len(places)))
    return len(places) == 1 or any(is_binary(left) and is_binary(right) for left, right in halves)


def backward(before, place, by_blocks):
    if not before:
        return side([-1], place)
    ends = [before[k:] for k in range(len(before))]
    return side(next(filter(is_binary, ends)) if by_blocks else before[-1:], place)


def forward(before, place, by_blocks):
    found, last = side(before[-1:], place), before[-1]
    if by_blocks and found == "R" and last + 1 not in before:
        return "M"
    return "S" if by_blocks and found == "L" and last - 1 not in before else found


def is_within(order, limit):
    for k, place in enumerate(order):
        first_gap = min(order[k:])
        if abs(place - (order[k - 1] + 1 if k else 0)) > limit:
            return False
        if place != first_gap and place + 1 - first_gap > limit:
            return False
    return True


@pytest.mark.parametrize("limit", [-1, 3])
@pytest.mark.parametrize("unit", ["wbe", "hier"])
@pytest.mark.parametrize("kind", COLUMNS)
def test_every_order_has_the_right_features(tmp_path, kind, unit, limit):
    rng, width = random.Random(kind), max(COLUMNS[kind].values()) + 1
    scores = [[rng.uniform(0.1, 1) for _ in range(2 * width)] for _ in WORDS]
    entries = [f"{w} ||| {w.upper()} ||| " for w in WORDS]
    (tmp_path / "table").write_text("".join(f"{entry}1\n" for entry in entries))
    lines = [entry + " ".join(map(str, row)) for entry, row in zip(entries, scores, strict=True)]
    (tmp_path / "orders").write_text("\n".join([*lines[1:], lines[0].replace("A", "Z")]))
    scores[0] = [1.0] * 2 * width  # The table lacks this pair.
    (tmp_path / "moses.ini").write_text(
        f"[distortion-limit]\n{limit}\n[feature]\nDistortion name=D\n"
        "PhraseDictionaryMemory name=T num-features=1 path=table\n"
        f"LexicalReordering name=R type={unit}-{kind}-bidirectional-fe path=orders\n"
        f"[weight]\nD= 0.1\nT= 1\nR={' 0.5' * 2 * width}\n"
    )
    found = Translator.from_config(tmp_path / "moses.ini", exact=True).nbest(list(WORDS), 200)
    orders = [each for each in permutations(range(5)) if limit < 0 or is_within(each, limit)]
    by_text = {each.text: each for each in found}
    assert len(by_text) == len(orders)
    totals = []
    for order in orders:
        expected = dict.fromkeys(["D", *(f"R_{k}" for k in range(2 * width))], 0.0)
        for k, place in enumerate(order):
            expected["D"] -= abs(place - (order[k - 1] + 1 if k else 0))
            column = COLUMNS[kind][backward(order[:k], place, unit == "hier")]
            expected[f"R_{column}"] += math.log(scores[place][column])
            if k:
                column = width + COLUMNS[kind][forward(order[:k], place, unit == "hier")]
                expected[f"R_{column}"] += math.log(scores[order[k - 1]][column])
        translation = by_text[" ".join(WORDS[place].upper() for place in order)]
        assert translation.features == pytest.approx({k: v for k, v in expected.items() if v})
        totals.append(0.5 * sum(expected.values()) - 0.4 * expected["D"])
    assert [each.score for each in found] == pytest.approx(sorted(totals, reverse=True))
