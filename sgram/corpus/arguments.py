"""Checks, for `core.arguments.takes`, of arguments that are corpora or their links."""

from collections.abc import Iterable
from typing import Any

from sgram.core.arguments import collection, instance_of, list_of, ordered, path_or
from sgram.corpus.bitext import Bitext
from sgram.formats.pharaoh import as_gold

a_bitext = instance_of(
    Bitext, remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs)."
)
corpus_links = path_or(ordered)


def corpus_sentences(value: Any) -> Any:
    """They may be a stream, so each is checked when it is read. Some datasets are only indexed."""
    is_only_indexed = hasattr(value, "__getitem__") and not isinstance(value, Iterable)
    return iter(value) if is_only_indexed and hasattr(value, "__len__") else collection(value)


corpus_gold = list_of(as_gold, ordered)
