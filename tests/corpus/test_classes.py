import math
import random
from collections import Counter
from itertools import pairwise

import pytest

from sgram.core.errors import InputError
from sgram.corpus.bitext import Bitext
from sgram.corpus.classes import induce_classes
from sgram.formats.word_classes import read_classes


def classes_of(lines, count):
    sentences = Bitext.from_pairs((line, "") for line in lines).source
    return dict(zip(sentences.vocabulary, induce_classes(sentences, count).tolist(), strict=True))


def likelihood(lines, classes):
    rows = [[None, *map(classes.get, line), None] for line in lines]
    pairs = Counter(pair for row in rows for pair in pairwise(row))
    sizes = Counter(c for row in rows for c in row[1:])
    return sum(n * math.log(n) for n in pairs.values()) - 2 * sum(
        n * math.log(n) for n in sizes.values()
    )


def test_no_class_mixes_parts_of_speech():
    parts = [["a", "the"], ["cat", "dog", "fox"], ["ran", "sat", "ate", "hid"]]
    rng = random.Random(0)
    classes = classes_of([[rng.choice(part) for part in parts] for _ in range(200)], 6)
    found = [{classes[word] for word in part} for part in parts]
    assert sum(map(len, found)) == len(set(classes.values()))


@pytest.mark.parametrize("seed", range(3))
def test_no_single_move_raises_the_likelihood_and_order_does_not_matter(seed):
    rng = random.Random(seed)
    lines = [rng.choices("abcdefghijkl", range(1, 13), k=rng.randrange(7)) for _ in range(60)]
    classes = classes_of(lines, 4)
    best = max(likelihood(lines, classes | {word: c}) for word in classes for c in range(4))
    assert likelihood(lines, classes) == pytest.approx(best)
    assert classes_of(lines[::-1], 4) == classes


def test_little_or_no_text():
    assert classes_of([], 5) == classes_of([""], 5) == {}
    assert classes_of(["a b a"], 1) == {"a": 0, "b": 0}
    with pytest.raises(InputError, match="from 1 to"):
        classes_of(["a"], 0)


def test_reading(write):
    path = write("classes", "\ufeffthe\t3\r\n\r\n#  12 \r\nthe 3\r\na\u00a0b 0")
    assert read_classes(path) == {"the": 3, "#": 12, "a\u00a0b": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb\n", "classes:2: expected 2 columns"),
        ("word class\n", "classes:1: a class is a number"),
        ("a 1\n\na 2\n", "classes:3: 'a' is already in class 1"),
        ("\n", "no word classes"),
    ],
)
def test_bad_files(write, text, message):
    with pytest.raises(InputError, match=message):
        read_classes(write("classes", text))
