"""The alignments of a bracketing ITG, by enumeration."""

from itertools import combinations, product


def all_boxes(n, m, longest=3):
    spans = product(combinations(range(n + 1), 2), combinations(range(m + 1), 2))
    return [
        (s, t, u, v)
        for (s, t), (u, v) in spans
        if min(t - s, v - u) == 1 and max(t - s, v - u) <= longest
    ]


def inversions(order):
    """The inverted nodes of any binary tree for this order, or None if it has no tree."""
    if len(order) <= 1:
        return 0
    for k in range(1, len(order)):
        inverted = min(order[:k]) > max(order[k:])
        if inverted or max(order[:k]) < min(order[k:]):
            parts = inversions(order[:k]), inversions(order[k:])
            return None if None in parts else sum(parts) + inverted
    return None


def alignments(boxes, chosen=()):
    """Every set of boxes that share no word and that an ITG can order, once."""
    if inversions([box[2] for box in chosen]) is not None:
        yield chosen
    for s, t, u, v in boxes:
        if all(s >= other[1] and (v <= other[2] or u >= other[3]) for other in chosen):
            yield from alignments(boxes, (*chosen, (s, t, u, v)))


def links_of(boxes):
    return sorted(link for s, t, u, v in boxes for link in product(range(s, t), range(u, v)))
