"""Checks, for `core.arguments.takes`, of arguments that are corpora or their links."""

from typing import Any

from sgram.core.arguments import instance_of, list_of, ordered, path_or
from sgram.core.errors import unexpected
from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.formats.pharaoh import as_gold, as_links

a_bitext = instance_of(
    Bitext, remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs)."
)
corpus_links = path_or(ordered)


def pair_links(value: Any) -> list[Link]:
    if isinstance(value, bytes):  # Empty ones would pass for no links.
        raise unexpected("links such as [(0, 1)] or '0-1'", value)
    return as_links(value)


corpus_gold = list_of(as_gold, ordered)
