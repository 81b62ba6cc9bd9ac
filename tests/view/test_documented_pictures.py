"""The pictures in docs/ are what the code draws. Run this file to draw them again."""

import warnings
from pathlib import Path

import pytest

import sgram

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "pictures"


def wu97():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sgram.SgramWarning)  # Wu gives no rule for V.
        grammar = sgram.Grammar.load("wu97")
    forest = grammar.parse(
        "the authority will be accountable to the financial secretary .",
        "管理局 將會 向 財政 司 負責 。",
    )
    return sgram.draw(forest.best())


def grid():
    forest = sgram.Grammar.load("negation").parse(
        "je ne vois pas le chat noir", "ik zie de zwarte kat niet"
    )
    return sgram.draw(forest, gold="0-0 1?5 2-1 3-5 4-2 5-4 6-3")


def permutation():
    return sgram.draw(sgram.factorize("1 3 5 2 4 8 7 6"))


PICTURES = [wu97, grid, permutation]


@pytest.mark.parametrize("make", PICTURES)
def test_the_picture_is_current(make):
    assert (FOLDER / f"{make.__name__}.svg").read_text("utf-8") == make().svg() + "\n"


if __name__ == "__main__":
    for make in PICTURES:
        make().save(FOLDER / f"{make.__name__}.svg")
