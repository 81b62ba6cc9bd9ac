import heapq
import random

from sgram.core.heap import empty_heap, pop, push


def test_the_heap_agrees_with_heapq_even_on_ties():
    rng, heap, expected = random.Random(0), empty_heap(3000), []
    for item in rng.sample(range(3000), 3000):
        score = float(rng.randrange(20))
        push(heap, len(expected), score, item)
        heapq.heappush(expected, (-score, item))
        while expected and rng.random() < 0.48:
            score, best = pop(heap, len(expected))
            assert (-score, best) == heapq.heappop(expected)
