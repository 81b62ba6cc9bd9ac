"""A chart parser for one sentence and an ordinary context-free grammar.

The rules' right sides share a trie. An item (state, i, j) says that words i..j-1 match the path
from the root to that state; an item (label, i, j) says that they derive from that label.

    (state, i, k) and word k             give  (state · word, i, k + 1)
    (state, i, k) and (label, k, j)      give  (state · label, i, j)
    (state, i, j) at the end of a rule   gives (the rule's label, i, j)

Each item is made once, and meets each partner once, whichever came first. So empty rules and
cycles need no special order. The cost is O(states · n³).
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, offsets_of, row_numbers
from sgram.core.compiled import kernel
from sgram.forest.hypergraph import MAX_EDGES, Hypergraph, check_size
from sgram.parse.trie import NO_LIMIT, NONE, Cfg, SpanMasks, Trie, build_trie

# A sentence this long, whose chart is already this large, is probed before more is spent on it.
_PROBED_WORDS, _PROBED_WAYS = 200, 4_000_000
_PROBED_WIDTH = 3


class _Chart(NamedTuple):
    """Items (state or ~label, start, end), and the ways (earlier item, last part) to make each.

    The last part of a state's item is the label's item that it took, or none for a word; that of
    a label's item is the trie state at which its rules end.
    """

    items: Ints
    way_offsets: Ints
    ways: Ints


def parse(
    cfg: Cfg, usable: Bools, sentence: Ints, goal: int | None, masks: SpanMasks
) -> Hypergraph:
    """The derivations of the sentence from the label `goal`, which is node 0 if it has any.

    Without a goal, every constituent that was found is a node.
    """
    check_size(len(sentence) * cfg.label_count // 4)
    trie = build_trie(cfg, usable)
    chart = _fill_chart(trie, sentence, masks)
    states, starts, ends = chart.items.T
    if goal is None:
        roots = np.flatnonzero(states < 0)
    else:
        roots = np.flatnonzero((states == ~goal) & (starts == 0) & (ends == len(sentence)))
    return _read_parses(chart, trie, cfg.spans, roots)


def trim(graph: Hypergraph, usable: Bools, root: int) -> Hypergraph:
    """The part of a forest that still has derivations from `root`, with only these edges.

    A forest is a grammar of the empty sentence, and parsing that finds it.
    """
    heads = row_numbers(graph.edge_offsets)
    spans = np.full_like(heads, NO_LIMIT)
    grammar = Cfg(len(graph.nodes), heads, graph.tail_offsets, graph.tails, spans)
    kept = parse(grammar, usable, np.empty(0, np.int32), root, SpanMasks.none())
    return kept._replace(nodes=graph.nodes[kept.nodes[:, 0]], rules=graph.rules[kept.rules])


def _fill_chart(trie: Trie, sentence: Ints, masks: SpanMasks) -> _Chart:
    """Kernels run several times as fast on arrays that never grow, so start again if one fills."""
    item_room = way_room = 8 * len(trie.symbols) + 8 * len(sentence)
    may_probe = len(sentence) > _PROBED_WORDS
    while True:
        way_room = max(way_room, 16 * item_room)
        if may_probe and way_room > _PROBED_WAYS:
            check_size(_fewest_ways(trie, sentence, masks))
            may_probe = False
        items = np.empty((min(item_room, MAX_EDGES + 1), 3), np.int32)
        ways = np.empty((min(way_room, MAX_EDGES + 1), 3), np.int32)
        item_count, way_count = _deduce(trie, sentence, masks, NO_LIMIT, items, ways)
        check_size(max(item_count, way_count))
        if item_count == len(items):
            item_room *= 8
        elif way_count == len(ways):
            way_room = 16 * len(ways)
        else:
            offsets = offsets_of(np.bincount(ways[:way_count, 0]))
            return _Chart(items[:item_count], offsets, _group_ways(ways[:way_count], offsets))


def _fewest_ways(trie: Trie, sentence: Ints, masks: SpanMasks) -> int:
    """A lower bound on the size of a chart, at a fraction of its cost.

    If only narrow items may take a label, an ambiguous grammar still makes most of its items, but
    each in few ways. In the full chart, every two of them that fit together will meet.
    """
    items = np.empty((_PROBED_WAYS - 1, 3), np.int32)
    ways = np.empty((2 * _PROBED_WAYS, 3), np.int32)
    item_count, _ = _deduce(trie, sentence, masks, _PROBED_WIDTH, items, ways)
    return _count_meetings(trie, items[:item_count], len(sentence))


@kernel
def _count_meetings(trie: Trie, items: Ints, length: int) -> int:
    finished = np.zeros((length + 1, trie.label_count), np.int32)
    for item in range(len(items)):
        if items[item, 0] < 0:
            finished[items[item, 1], ~items[item, 0]] += 1
    meetings = 0
    for item in range(len(items)):
        child = NONE if items[item, 0] < 0 else trie.first_child[items[item, 0]]
        while child != NONE:
            if 0 <= trie.symbols[child] < trie.label_count and trie.spans[child] >= length:
                meetings += finished[items[item, 2], trie.symbols[child]]
            child = trie.next_sibling[child]
    return meetings


@kernel
def _deduce(
    trie: Trie, sentence: Ints, masks: SpanMasks, widest: int, items: Ints, ways: Ints
) -> tuple[int, int]:
    """Fill `items`, and `ways` with (item, earlier item, last part). Returns how many of each.

    Only an item of at most `widest` words goes on to take a label.
    """
    n, mask = len(sentence), 2 ** int(np.log2(len(items)) + 2) - 1
    slots = np.full(mask + 1, NONE, np.int32)
    # For each position and label: the items that wait for it there, and those that start there.
    # These lists are linked through `entries`, as (item, its state or end, next entry).
    waiting, finished = np.full((2, n + 1, trie.label_count), NONE, np.int32)
    entries = np.empty_like(ways)
    counts = np.zeros(3, np.int64)

    def push(table: Ints, which: int, first: int, second: int, third: int) -> int:
        row = min(counts[which], len(table) - 1)
        table[row, 0], table[row, 1], table[row, 2] = first, second, third
        counts[which] = row + 1
        return row

    def derive(state: int, start: int, end: int, earlier: int, last: int) -> None:
        slot = ((state * (n + 1) + start) * (n + 1) + end) * 0x2545F4914F6CDD1D >> 32 & mask
        item = slots[slot]
        while item != NONE and (
            items[item, 0] != state or items[item, 1] != start or items[item, 2] != end
        ):
            slot = (slot + 1) & mask
            item = slots[slot]
        if item == NONE and counts[0] < len(items):
            item = slots[slot] = push(items, 0, state, start, end)
        push(ways, 1, item, earlier, last)

    for position in range(n + 1):
        derive(0, position, position, NONE, NONE)
    item = 0
    while item < counts[0] < len(items) and max(counts[1], counts[2] + 1) < len(ways):
        state, start, end = items[item, 0], items[item, 1], items[item, 2]
        if state < 0:
            finished[start, ~state] = push(entries, 2, item, end, finished[start, ~state])
            entry = waiting[start, ~state]
            while entry != NONE:
                earlier, child = entries[entry, 0], entries[entry, 1]
                if end - items[earlier, 1] <= trie.spans[child]:
                    derive(child, items[earlier, 1], end, earlier, item)
                entry = entries[entry, 2]
        child = NONE if state < 0 else trie.first_child[state]
        while child != NONE and counts[2] < len(entries) - 1:
            symbol, furthest = trie.symbols[child], start + trie.spans[child]
            if symbol >= trie.label_count:
                label = symbol - trie.label_count
                kind = masks.kinds[label] if len(masks.kinds) else NONE
                if end <= furthest and (kind == NONE or masks.allowed[kind, start, end]):
                    derive(~label, start, end, item, child)
            elif symbol >= 0 and end - start <= widest:
                waiting[end, symbol] = push(entries, 2, item, child, waiting[end, symbol])
                entry = finished[end, symbol]
                while entry != NONE:
                    if entries[entry, 1] <= furthest:
                        derive(child, start, entries[entry, 1], item, entries[entry, 0])
                    entry = entries[entry, 2]
            elif end < min(n, furthest) and sentence[end] == symbol:
                derive(child, start, end + 1, item, NONE)
            child = trie.next_sibling[child]
        item += 1
    return counts[0], max(counts[1], len(ways) * (counts[2] + 1 >= len(entries)))


@kernel
def _group_ways(ways: Ints, offsets: Ints) -> Ints:
    grouped = np.empty((len(ways), 2), np.int32)
    cursors = offsets.copy()
    for way in range(len(ways)):
        row = cursors[ways[way, 0]]
        grouped[row, 0], grouped[row, 1] = ways[way, 1], ways[way, 2]
        cursors[ways[way, 0]] += 1
    return grouped


def _read_parses(chart: _Chart, trie: Trie, spans: Ints, roots: Ints) -> Hypergraph:
    edge_count, tail_count = len(chart.ways), 2 * len(chart.ways)  # A guess, corrected if too low.
    while True:
        graph = Hypergraph(
            np.empty(len(chart.items), np.int32),
            np.zeros(len(chart.items) + 1, np.int64),
            np.empty(edge_count, np.int32),
            np.zeros(edge_count + 1, np.int64),
            np.empty(tail_count, np.int32),
        )
        node_count, edge_count, tail_count = _follow(chart, trie, spans, roots, graph, MAX_EDGES)
        check_size(max(edge_count, tail_count // 4))
        if edge_count <= len(graph.rules) and tail_count <= len(graph.tails):
            nodes = chart.items[graph.nodes[:node_count]]
            nodes[:, 0] = ~nodes[:, 0]
            return Hypergraph(
                nodes,
                graph.edge_offsets[: node_count + 1],
                graph.rules[:edge_count],
                graph.tail_offsets[: edge_count + 1],
                graph.tails[:tail_count],
            )


@kernel
def _follow(
    chart: _Chart, trie: Trie, spans: Ints, roots: Ints, graph: Hypergraph, limit: int
) -> tuple[int, int, int]:
    """Follow the ways back from the roots, making an edge for each rule and choice of tails.

    Nodes are written as items. Returns how many nodes, edges and tails there are, fit or not.
    """
    items, way_offsets, ways = chart
    found, edge_offsets, rules, tail_offsets, tails, _ = graph
    node_of = np.full(len(items), NONE, np.int32)
    for node, root in enumerate(roots):
        node_of[root], found[node] = node, root
    # One way for each symbol of a rule, from its end to its start, and where those ways run out.
    path, path_ends = np.empty((2, len(trie.symbols) + 1), np.int64)
    node, node_count, edge_count, tail_count = 0, len(roots), 0, 0
    while node < node_count:
        item, depth = found[node], -1
        width = items[item, 2] - items[item, 1]
        while edge_count <= limit:
            while item != NONE:
                depth += 1
                path[depth], path_ends[depth] = way_offsets[item], way_offsets[item + 1]
                item = ways[path[depth], 0]
            rule = trie.first_rule[ways[path[0], 1]]
            while rule != NONE:
                if width <= spans[rule]:
                    for step in range(depth - 1, 0, -1):
                        tail = ways[path[step], 1]
                        if tail == NONE:
                            continue
                        if node_of[tail] == NONE:
                            node_of[tail], found[node_count] = node_count, tail
                            node_count += 1
                        if tail_count < len(tails):
                            tails[tail_count] = node_of[tail]
                        tail_count += 1
                    if edge_count < len(rules):
                        rules[edge_count], tail_offsets[edge_count + 1] = rule, tail_count
                    edge_count += 1
                rule = trie.next_rule[rule]
            while depth >= 0 and path[depth] + 1 == path_ends[depth]:
                depth -= 1
            if depth < 0:
                break
            path[depth] += 1
            item = ways[path[depth], 0]
        node += 1
        edge_offsets[node] = edge_count
    return node_count, edge_count, tail_count
