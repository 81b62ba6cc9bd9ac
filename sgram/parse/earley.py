"""Earley's (1970) deduction, for one sentence and an ordinary context-free grammar.

The rules' right sides share a trie, whose states stand for dotted rules. An item (state, i, j)
says that words i..j-1 match the path from the root to that state. A constituent (label, i, j) says
that they derive from that label.

    predict                                           (root, i, i), for every i
    scan      (state, i, k) and word k          give  (state · word, i, k + 1)
    complete  (state, i, k) and (label, k, j)   give  (state · label, i, j)
    finish    (state, i, j) at a rule's end     gives (the rule's label, i, j)

Every rule is predicted everywhere, as the caller has already dropped those whose words are not in
the sentence. Each item is made once, and meets each partner once, whichever came first. So empty
rules and cycles need no special order. The cost is O(states · n³).
"""

from typing import NamedTuple

import numpy as np

from sgram.core.arrays import Bools, Ints, offsets_of, row_numbers, with_enough_room
from sgram.core.compiled import kernel
from sgram.core.hashing import empty_slots, intern_row
from sgram.forest.hypergraph import END, LABEL, MAX_EDGES, START, Hypergraph, check_size
from sgram.grammar.productions import NO_LIMIT
from sgram.parse.trie import NONE, Cfg, SpanMasks, Trie, build_trie

# A sentence this long, whose chart is already this large, is probed before more is spent on it.
_PROBED_WORDS, _PROBED_BACKPOINTERS = 200, 4_000_000
_PROBED_WIDTH = 3
_BACKPOINTERS_PER_ITEM = 16  # A first guess.

# An item's columns are STATE, START and END. A constituent has `~label` as its state.
STATE = LABEL
# A backpointer names the item that it makes, the one that this extends, and what was added:
# a constituent; NONE for a word; or, if it makes a constituent, the state where its rules end.
_MADE, _PREVIOUS, _ADDED = range(3)
# An entry of a linked list holds an item, and its next state if it waits or its end if finished.
_ITEM, _DETAIL, _NEXT = range(3)


class _Chart(NamedTuple):
    """Item k has the backpointers `backpointer_offsets[k]:backpointer_offsets[k + 1]`."""

    items: Ints
    backpointer_offsets: Ints
    previous: Ints  # [backpointer]
    added: Ints


def parse(
    cfg: Cfg,
    usable: Bools,
    sentence: Ints,
    goal: int | None,
    masks: SpanMasks,
    most_edges: int | None = None,
) -> Hypergraph:
    """The derivations of the sentence from the label `goal`, which is node 0 if it has any.

    Without a goal, every constituent that was found is a node.
    """
    check_size(len(sentence) * cfg.label_count // 4)
    trie = build_trie(cfg, usable)
    most_edges = min(most_edges or MAX_EDGES, MAX_EDGES)
    chart = _fill_chart(trie, sentence, masks, most_edges)
    states, starts, ends = chart.items.T
    if goal is None:
        roots = np.flatnonzero(states < 0)
    else:
        roots = np.flatnonzero((states == ~goal) & (starts == 0) & (ends == len(sentence)))
    return _read_forest(chart, trie, cfg.spans, roots, most_edges)


def trim(graph: Hypergraph, usable: Bools, root: int) -> Hypergraph:
    """The part of a forest that still has derivations from `root`, with only these edges.

    A forest is a grammar of the empty sentence, and parsing that finds it.
    """
    heads = row_numbers(graph.edge_offsets)
    spans = np.full_like(heads, NO_LIMIT)
    grammar = Cfg(len(graph.nodes), heads, graph.tail_offsets, graph.tails, spans)
    kept = parse(grammar, usable, np.empty(0, np.int32), root, SpanMasks.none())
    return kept._replace(nodes=graph.nodes[kept.nodes[:, LABEL]], rules=graph.rules[kept.rules])


def _fill_chart(trie: Trie, sentence: Ints, masks: SpanMasks, most_edges: int) -> _Chart:
    may_probe = len(sentence) > _PROBED_WORDS

    def fill(item_room: int, backpointer_room: int) -> tuple[tuple[Ints, Ints], tuple[int, int]]:
        nonlocal may_probe
        if may_probe and backpointer_room > _PROBED_BACKPOINTERS:
            check_size(_fewest_backpointers(trie, sentence, masks), most_edges)
            may_probe = False
        items, backpointers = (
            _table(min(room, most_edges + 1)) for room in (item_room, backpointer_room)
        )
        item_count, count, is_whole = _deduce(trie, sentence, masks, NO_LIMIT, items, backpointers)
        check_size(max(item_count, count), most_edges)
        needs = item_count, count if is_whole else backpointer_room
        return (items[:item_count], backpointers[:count]), needs

    room = 8 * len(trie.symbols) + 8 * len(sentence)
    items, backpointers = with_enough_room(fill, room, _BACKPOINTERS_PER_ITEM * room, growth=8)
    offsets = offsets_of(np.bincount(backpointers[:, _MADE]))
    return _Chart(items, offsets, *_group_backpointers(backpointers, offsets))


def _table(rows: int) -> Ints:
    return np.empty((rows, 3), np.int32)


def _fewest_backpointers(trie: Trie, sentence: Ints, masks: SpanMasks) -> int:
    """A lower bound on the size of a chart, at a fraction of its cost.

    If only narrow items may be completed, an ambiguous grammar still makes most of its items, but
    each in few ways. In the full chart, every two of them that fit together will meet.
    """
    items, backpointers = _table(_PROBED_BACKPOINTERS), _table(2 * _PROBED_BACKPOINTERS)
    item_count, _, _ = _deduce(trie, sentence, masks, _PROBED_WIDTH, items, backpointers)
    return _count_meetings(trie, items[:item_count], len(sentence))


@kernel
def _count_meetings(trie: Trie, items: Ints, length: int) -> int:
    finished = np.zeros((length + 1, trie.label_count), np.int32)
    for item in range(len(items)):
        if items[item, STATE] < 0:
            finished[items[item, START], ~items[item, STATE]] += 1
    meetings = 0
    for item in range(len(items)):
        child = NONE if items[item, STATE] < 0 else trie.first_child[items[item, STATE]]
        while child != NONE:
            if 0 <= trie.symbols[child] < trie.label_count and trie.spans[child] >= length:
                meetings += finished[items[item, END], trie.symbols[child]]
            child = trie.next_sibling[child]
    return meetings


def _deduce(
    trie: Trie, sentence: Ints, masks: SpanMasks, widest: int, items: Ints, backpointers: Ints
) -> tuple[int, int, bool]:
    """Fill `items` and `backpointers`. Returns how many of each, and whether there was room.

    Only an item of at most `widest` words is completed.
    """
    room = _Room(items, backpointers, np.empty_like(backpointers), empty_slots(len(items)))
    item_count, count, entry_count = _run_agenda(trie, sentence, masks, widest, room)
    if entry_count == len(room.entries):  # They grow together with the backpointers.
        count = len(backpointers)
    return item_count, count, item_count < len(items) and count < len(backpointers)


class _Room(NamedTuple):
    """The tables that deduction fills. It stops when one is full."""

    items: Ints
    backpointers: Ints
    entries: Ints
    slots: Ints  # A hash table of the items.


_ITEMS, _BACKPOINTERS, _ENTRIES = range(3)


@kernel
def _run_agenda(
    trie: Trie, sentence: Ints, masks: SpanMasks, widest: int, room: _Room
) -> tuple[int, int, int]:
    """The items are their own agenda, taken in the order they were made."""
    items, backpointers, entries, slots = room
    n = len(sentence)
    # For each position and label, the first entries of two lists: the items that wait for that
    # label there, and its constituents that start there.
    waiting, finished = np.full((2, n + 1, trie.label_count), NONE, np.int32)
    used = np.zeros(3, np.int64)  # The rows of each table.

    def append(table: Ints, which: int, first: int, second: int, third: int) -> int:
        row = min(used[which], len(table) - 1)
        table[row, 0], table[row, 1], table[row, 2] = first, second, third
        used[which] = row + 1
        return row

    def derive(state: int, start: int, end: int, previous: int, added: int) -> None:
        if used[_ITEMS] < len(items):
            new = used[_ITEMS]
            items[new, STATE], items[new, START], items[new, END] = state, start, end
            made = intern_row(slots, items, new, 0)
            used[_ITEMS] += made == new
            append(backpointers, _BACKPOINTERS, made, previous, added)

    def complete_waiting_items(constituent: int, label: int, start: int, end: int) -> None:
        finished[start, label] = append(entries, _ENTRIES, constituent, end, finished[start, label])
        entry = waiting[start, label]
        while entry != NONE:
            item, state = entries[entry, _ITEM], entries[entry, _DETAIL]
            if end - items[item, START] <= trie.spans[state]:
                derive(state, items[item, START], end, item, constituent)
            entry = entries[entry, _NEXT]

    def complete_with_constituents(item: int, state: int, start: int, end: int) -> None:
        label, furthest = trie.symbols[state], start + trie.spans[state]
        waiting[end, label] = append(entries, _ENTRIES, item, state, waiting[end, label])
        entry = finished[end, label]
        while entry != NONE:
            if entries[entry, _DETAIL] <= furthest:
                derive(state, start, entries[entry, _DETAIL], item, entries[entry, _ITEM])
            entry = entries[entry, _NEXT]

    def has_room() -> bool:
        return used[_ITEMS] < len(items) and max(used[_BACKPOINTERS], used[_ENTRIES]) < len(entries)

    for position in range(n + 1):  # Predict.
        derive(0, position, position, NONE, NONE)
    item = 0
    while item < used[_ITEMS] and has_room():
        state, start, end = items[item, STATE], items[item, START], items[item, END]
        if state < 0:  # Complete, from the constituent's side.
            complete_waiting_items(item, ~state, start, end)
        child = NONE if state < 0 else trie.first_child[state]
        while child != NONE and used[_ENTRIES] < len(entries):
            symbol, furthest = trie.symbols[child], start + trie.spans[child]
            if symbol >= trie.label_count:  # Finish.
                label = symbol - trie.label_count
                kind = masks.kinds[label] if len(masks.kinds) else NONE
                if end <= furthest and (kind == NONE or masks.allowed[kind, start, end]):
                    derive(~label, start, end, item, child)
            elif symbol >= 0:  # Complete.
                if end - start <= widest:
                    complete_with_constituents(item, child, start, end)
            elif end < min(n, furthest) and sentence[end] == symbol:  # Scan.
                derive(child, start, end + 1, item, NONE)
            child = trie.next_sibling[child]
        item += 1
    return used[_ITEMS], used[_BACKPOINTERS], used[_ENTRIES]


@kernel
def _group_backpointers(backpointers: Ints, offsets: Ints) -> tuple[Ints, Ints]:
    """The previous item and the added part of each, in order of the item that it makes."""
    previous, added = np.empty((2, len(backpointers)), np.int32)
    cursors = offsets.copy()
    for row in range(len(backpointers)):
        place = cursors[backpointers[row, _MADE]]
        previous[place], added[place] = backpointers[row, _PREVIOUS], backpointers[row, _ADDED]
        cursors[backpointers[row, _MADE]] += 1
    return previous, added


def _read_forest(
    chart: _Chart, trie: Trie, spans: Ints, roots: Ints, most_edges: int
) -> Hypergraph:
    def fill(edge_room: int, tail_room: int) -> tuple[Hypergraph, tuple[int, int]]:
        graph = Hypergraph(
            nodes=np.empty((len(chart.items), 3), np.int32),
            edge_offsets=np.zeros(len(chart.items) + 1, np.int64),
            rules=np.empty(edge_room, np.int32),
            tail_offsets=np.zeros(edge_room + 1, np.int64),
            tails=np.empty(tail_room, np.int32),
        )
        nodes, edges, tails = _follow_backpointers(chart, trie, spans, roots, graph, most_edges)
        check_size(max(edges, tails // 4), most_edges)
        filled = Hypergraph(
            graph.nodes[:nodes],
            graph.edge_offsets[: nodes + 1],
            graph.rules[:edges],
            graph.tail_offsets[: edges + 1],
            graph.tails[:tails],
        )
        return filled, (edges, tails)

    # The first try finds how much is needed.
    return with_enough_room(fill, len(chart.added) + 1, 2 * len(chart.added) + 1, growth=1)


@kernel
def _follow_backpointers(
    chart: _Chart, trie: Trie, spans: Ints, roots: Ints, graph: Hypergraph, most_edges: int
) -> tuple[int, int, int]:
    """Go down from the roots, making a hyperedge for each rule and choice of tails.

    Returns how many nodes, edges and tails there are, whether or not they fit in `graph`.
    """
    items, offsets, previous, added = chart
    nodes, edge_offsets, rules, tail_offsets, tails, _ = graph
    node_of, item_of = np.full((2, len(items)), NONE, np.int32)
    for node, root in enumerate(roots):
        node_of[root], item_of[node] = node, root
    # A path has a backpointer for each symbol of a rule, from the rule's end to its start.
    # Paths are counted through like an odometer, whose wheels turn over at `path_ends`.
    path, path_ends = np.empty((2, len(trie.symbols) + 1), np.int64)
    node, node_count, edge_count, tail_count = 0, len(roots), 0, 0
    while node < node_count:
        item, depth = item_of[node], -1
        nodes[node, LABEL] = ~items[item, STATE]
        nodes[node, START], nodes[node, END] = items[item, START], items[item, END]
        width = items[item, END] - items[item, START]
        while edge_count <= most_edges:
            while item != NONE:
                depth += 1
                path[depth], path_ends[depth] = offsets[item], offsets[item + 1]
                item = previous[path[depth]]
            rule = trie.first_rule[added[path[0]]]
            while rule != NONE:
                if width <= spans[rule]:
                    for step in range(depth - 1, 0, -1):
                        tail = added[path[step]]
                        if tail == NONE:
                            continue
                        if node_of[tail] == NONE:
                            node_of[tail], item_of[node_count] = node_count, tail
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
            item = previous[path[depth]]
        node += 1
        edge_offsets[node] = edge_count
    return node_count, edge_count, tail_count
