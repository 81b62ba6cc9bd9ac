"""The stretches of a sentence that are translated as a whole: terms, and words that are copied."""

from collections.abc import Callable, Iterable
from itertools import groupby

from sgram.core.tokens import Tokens
from sgram.formats.dictionary import Entry


class Units:
    """A run of words for which `is_copied` holds is copied in one piece."""

    def __init__(
        self, dictionary: Iterable[Entry] = (), is_copied: Callable[[str], bool] | None = None
    ) -> None:
        self.entries: dict[Tokens, list[Entry]] = {}
        for entry in dictionary:
            if entry.source and entry.weight:
                self.entries.setdefault(entry.source, []).append(entry)
        self._longest_term = max(map(len, self.entries), default=0)
        self._is_copied = is_copied

    def find(self, source: Tokens) -> list[range]:
        """The places of both kinds."""
        terms = self.terms(source)
        return terms + self.copied_runs(source, terms)

    def terms(self, source: Tokens) -> list[range]:
        """The places of the dictionary's terms, taking the longest first, from the left."""
        terms, start = [], 0
        while start < len(source):
            sizes = range(min(self._longest_term, len(source) - start), 0, -1)
            size = next((n for n in sizes if source[start : start + n] in self.entries), 0)
            if size:
                terms.append(range(start, start + size))
            start += size or 1
        return terms

    def copied_runs(self, source: Tokens, terms: list[range]) -> list[range]:
        if (is_copied := self._is_copied) is None:
            return []
        in_term = {place for term in terms for place in term}
        groups = groupby(range(len(source)), lambda k: k not in in_term and is_copied(source[k]))
        runs = [list(run) for copied, run in groups if copied]
        return [range(run[0], run[-1] + 1) for run in runs]
