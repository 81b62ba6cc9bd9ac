"""Checks, for `core.arguments.takes`, of arguments that are corpora or their links."""

from typing import Any

from sgram.core.arguments import instance_of, list_of, ordered, path_or
from sgram.corpus.bitext import Bitext
from sgram.formats.pharaoh import GoldLinks, all_sure, as_links, parse_links

a_bitext = instance_of(
    Bitext, remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs)."
)
corpus_links = path_or(ordered)


def pair_gold(value: Any) -> GoldLinks:
    """Links in any form. All are sure, but for those that a string marks as possible."""
    if isinstance(value, GoldLinks):
        return value
    return parse_links(value) if isinstance(value, str) else all_sure(as_links(value))


corpus_gold = list_of(pair_gold, ordered)
