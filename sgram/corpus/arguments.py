"""Checks, for `core.arguments.takes`, of arguments that are corpora or their links."""

from collections.abc import Iterable
from typing import Any

from sgram.core.arguments import collection, instance_of, list_of, ordered, path_or
from sgram.core.errors import unexpected
from sgram.core.tokens import Link
from sgram.corpus.bitext import Bitext
from sgram.formats.pharaoh import as_gold, as_links

a_bitext = instance_of(
    Bitext, remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs)."
)
corpus_links = path_or(ordered)


def corpus_sentences(value: Any) -> Any:
    """They may be a stream, so each is checked when it is read. Some datasets are only indexed."""
    is_only_indexed = hasattr(value, "__getitem__") and not isinstance(value, Iterable)
    return iter(value) if is_only_indexed and hasattr(value, "__len__") else collection(value)


def pair_links(value: Any) -> list[Link]:
    if isinstance(value, bytes):  # Empty ones would pass for no links.
        raise unexpected("links such as [(0, 1)] or '0-1'", value)
    return as_links(value)


corpus_gold = list_of(as_gold, ordered)
