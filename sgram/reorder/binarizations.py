"""All the binary trees of a permutation, as a forest."""

from collections.abc import Iterable

from sgram.core.errors import LimitError
from sgram.forest.forest import Forest
from sgram.grammar.rule import Gap, Rule
from sgram.parse.grammar import Grammar
from sgram.permutation.reading import as_permutation
from sgram.permutation.tree import factorize

MAX_LENGTH = 500  # A sorted permutation's forest has n³ / 6 edges.


def binarizations(permutation: str | Iterable[int]) -> Forest:
    """The forest of a permutation against its sorted self, with prime nodes kept whole.

    Its count is `factorize(permutation).count_binarizations()`.
    """
    values = as_permutation(permutation).tolist()
    if len(values) > MAX_LENGTH:
        raise LimitError(f"a forest of binarizations is for at most {MAX_LENGTH} positions")
    primes = (node.pattern for node in factorize(values).nodes() if node.kind == "prime")
    rules = [Rule("X", (str(value),), (str(value),)) for value in values] or [Rule("X", (), ())]
    for pattern in dict.fromkeys([(1, 2), (2, 1), *primes] if values else []):
        gaps = tuple(Gap("X", number) for number in range(len(pattern)))
        rules.append(Rule("X", gaps, tuple(sorted(gaps, key=lambda gap: pattern[gap.number]))))
    links = [(place, value - min(values)) for place, value in enumerate(values)]
    return Grammar(rules).parse(map(str, values), map(str, sorted(values)), links=links)
