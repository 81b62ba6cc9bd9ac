"""Carrying a span of one sentence to the other, through their links."""

from collections.abc import Iterable, Sequence

from sgram.core.tokens import Link, Span


def tokens_within(offsets: Sequence[Span], characters: Span) -> Span:
    """The tokens that have any of these characters."""
    start, end = characters
    touched = [k for k, (first, last) in enumerate(offsets) if max(first, start) < min(last, end)]
    return (touched[0], touched[-1] + 1) if touched else (0, 0)


def project_tokens(links: Iterable[Link], span: Span) -> Span | None:
    """The run of target words with the most that are linked into the span, less those that are
    linked only elsewhere. So one stray link does not drag half the sentence along.
    """
    votes: dict[int, int] = {}
    for i, j in links:
        votes[j] = max(votes.get(j, -1), 1 if span[0] <= i < span[1] else -1)
    best, best_total, start, total = None, 0, 0, -1
    for j in sorted(votes):  # Kadane's algorithm. A tie goes to the longer run.
        if total < 0:
            start, total = j, 0
        total += votes[j]
        is_longer = best is not None and total == best_total and j + 1 - start > best[1] - best[0]
        if votes[j] > 0 and (total > best_total or is_longer):
            best, best_total = (start, j + 1), total
    return best
