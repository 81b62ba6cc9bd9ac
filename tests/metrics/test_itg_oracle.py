from functools import cache
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks, parse_links
from sgram.metrics.aer import AlignmentScore
from sgram.metrics.itg_oracle import best_itg_aer
from sgram.permutation.shapes import shapes_of

links = st.frozensets(st.tuples(st.integers(0, 3), st.integers(0, 3)), max_size=7)


@cache
def itg_alignments(s=0, t=4, u=0, v=4):
    found = {frozenset(), frozenset(product(range(s, t), range(u, v)))}
    for k, j in product(range(s, t + 1), range(u, v + 1)):
        for boxes in [(s, k, u, j), (k, t, j, v)], [(s, k, j, v), (k, t, u, j)]:
            if (s, t, u, v) not in boxes:
                found |= {a | b for a, b in product(*(itg_alignments(*box) for box in boxes))}
    return found


@given(links)
@settings(max_examples=300)
def test_derivable_links_are_those_of_some_itg(links):
    assert shapes_of(LinkTable.from_lists([links])).is_derivable[0] == (links in itg_alignments())


@given(links, links)
@settings(max_examples=80)
def test_the_oracle_finds_the_best_of_all_itg_alignments(sure, possible):
    gold = GoldLinks(sure, sure | possible)
    best = min(AlignmentScore.of_pair(links, gold).aer for links in itg_alignments())
    assert best_itg_aer([gold]) == pytest.approx(best, abs=1e-6)


def test_an_inside_out_order_costs_one_link():
    gold = [parse_links("0-1 1-3 2-0 3-2"), parse_links("0-0")]
    assert best_itg_aer(gold) == pytest.approx(100 / 9)
