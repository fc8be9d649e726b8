"""Each receiver's senders, at a cost for each that hardly grows with the swarm, whatever its shape."""

import math
from typing import NamedTuple, Self

import numpy as np

from environment.compute.copying import prefetch
from environment.compute.kernels import Array, Records, fields, inline, overlay
from environment.compute.lanes import TAGS, WIDTH, any_positive, if_positive, spread, tagged
from environment.compute.transpose import gather, load, store
from environment.compute.tree import Tree, plant, ranks_in
from environment.compute.vectors import Scalar, Vector, dot, subtract

_LEAF = 16
_HELD = 4  # keys that are sorted in registers at a time
_LANES = np.arange(WIDTH, dtype=float)
_POINT = fields(position=3)
_UNHEARD = 1e300  # m², in place of a squared distance
_TAGGED = 1.0 + 2.0 * TAGS * math.ulp(1.0)  # the most by which a tag can change a squared distance
_COINCIDENT = 1e-300  # m²: more than any tag on a distance of zero
_DEEPEST = 64  # levels of a tree


class Search(NamedTuple):
    """What the searches read and write, for the receivers from `first` on."""

    positions: Array
    on_air: Array
    receivers: Array  # in ascending order
    senders: Array
    total: Array  # of pairs; if that is more than there is room for, nothing else holds
    spans: Array  # [receiver]: where its senders start and stop in `found`
    found: Array
    keys: Array  # working space, by which senders are sorted
    tags: Array  # the same memory, as integers
    offers: Array  # the keys of a leaf's senders, until they are sorted in
    stack: Array
    tree: Tree
    points: Records  # the tree's rows
    first: int
    most: int  # senders for each receiver, or -1
    reach2: float

    @classmethod
    def of(cls, count: int, first: int, last: int, most: int, reach2: float, room: int) -> Self:
        """Return a search among `count` satellites, with `room` for so many pairs."""
        receivers, senders = np.zeros((2, room), np.int64)
        tree, most = Tree.of(count, 3, 3, _LEAF), min(most, count)
        keys = np.zeros((_HELD * math.ceil(most / _HELD), WIDTH) if most >= 0 else count + 1)
        return cls(
            positions=np.zeros((count, 3)),
            on_air=np.zeros(count, bool),
            receivers=receivers,
            senders=senders,
            total=np.zeros(1, np.int64),
            spans=np.zeros((last - first, 2), np.int64),
            found=np.zeros(room + count, np.int32),
            keys=keys,
            tags=keys.view(np.int64),
            offers=np.zeros((max(_LEAF, 2 * WIDTH), WIDTH)),
            stack=np.zeros(_DEEPEST, np.int64),
            tree=tree,
            points=overlay(tree.rows[:, 0], _POINT),
            first=first,
            most=most,
            reach2=reach2,
        )


@inline
def find_all_pairs(search: Search) -> None:
    """List every other satellite on the air: those of lower numbers downward, and then the rest upward."""
    on_air, pair = search.on_air, 0
    for receiver in range(search.first, search.first + len(search.spans)):
        for index in range(len(on_air) - 1 if on_air[receiver] else 0):
            sender = receiver - 1 - index if index < receiver else index + 1
            search.receivers[pair], search.senders[pair] = receiver, sender
            pair += on_air[sender]
    search.total[0] = pair


@inline
def find_nearest(search: Search) -> None:
    """List the `most` nearest within reach, nearest first. It needs room for all of them.

    Of two whose distances agree to two parts in a billion, the one of lower number comes first.
    Eight receivers that lie side by side in the tree are served at once.
    """
    order, spans, keys = search.tree.order, search.spans, search.keys
    count, depth = plant(search.tree, search.positions, search.on_air)
    for start in range(0, count if search.most else 0, WIDTH):
        stop, own = min(start + WIDTH, count), False
        for rank in range(start, stop):
            row = order[rank] - search.first
            own |= 0 <= row < len(spans)
            prefetch(spans, row, 0)
            prefetch(search.found, row * search.most, search.most)
        if own:
            _fill_keys(search, start, count, depth)
        for rank in range(start, stop):
            row = order[rank] - search.first
            if 0 <= row < len(spans):
                spans[row, 0] = at = row * search.most
                for place in range(search.most):
                    search.found[spans[row, 0] + place] = search.tags[place, rank - start] & (TAGS - 1)
                    at += keys[place, rank - start] < 0.5 * _UNHEARD
                spans[row, 1] = at
    _list_pairs(search)


@inline
def _fill_keys(search: Search, start: int, count: int, depth: int) -> None:
    """Leave in each lane of `keys` the least squared distances from one receiver, each tagged with its sender.

    The ranks beside the receivers' own give a first bound. Then comes the sibling of each ancestor of their leaf.
    """
    tree, stack, keys = search.tree, search.stack, search.keys
    here, ranks = gather(search.points[:count], start, "position"), min(load(_LANES) + start, count - 1.0)
    for place in range(len(keys)):
        store(keys[place], spread(_UNHEARD))
    seeded = max(start - WIDTH // 2, 0), min(start + WIDTH + WIDTH // 2, count)
    bound, height = _offer(search, here, ranks, seeded[0], seeded[1], (0, 0)), depth + 1
    stack[depth] = leaf = (1 << depth) + (start << depth) // count
    for level in range(depth):
        stack[level] = (leaf >> (depth - 1 - level)) ^ 1
    while height:
        height -= 1
        node = stack[height]
        if not any_positive(bound - _gap2(tree, node, here)):
            continue
        if node >> depth:
            low, high = ranks_in(node, depth, count)
            bound = _offer(search, here, ranks, low, high, seeded)
        else:
            stack[height], stack[height + 1], height = 2 * node, 2 * node + 1, height + 2


@inline
def _offer(search: Search, here: Vector, ranks: Scalar, low: int, high: int, done: tuple[int, int]) -> Scalar:
    """Sort the senders of these ranks into `keys`, and return the squared distance past which none can get in."""
    keys, offers, offered = search.keys, search.offers, 0
    worst = load(keys[search.most - 1])
    for rank in range(low, high):
        key = _key(search, here, ranks, rank)
        store(offers[offered], key)
        offered += any_positive(worst - key) & ((rank < done[0]) | (rank >= done[1]))
    for first in range(0, len(keys) if offered else 0, _HELD):
        held = _load_held(keys, first)
        for offer in range(offered):
            held, left_over = _insert(held, load(offers[offer]))
            store(offers[offer], left_over)
        _store_held(keys, first, held)
    return min(load(keys[search.most - 1]), search.reach2) * _TAGGED + _COINCIDENT


@inline
def _load_held(keys: Array, first: int) -> tuple[Scalar, ...]:
    return load(keys[first]), load(keys[first + 1]), load(keys[first + 2]), load(keys[first + 3])


@inline
def _store_held(keys: Array, first: int, held: tuple[Scalar, ...]) -> None:
    for place in range(_HELD):
        store(keys[first + place], held[place])


@inline
def _insert(held: tuple[Scalar, ...], key: Scalar) -> tuple[tuple[Scalar, ...], Scalar]:
    """Put a key among four sorted ones, and return the least four and the greatest."""
    a, b, c, d = held
    return (min(a, key), min(b, max(a, key)), min(c, max(b, key)), min(d, max(c, key))), max(d, key)


@inline
def _key(search: Search, here: Vector, ranks: Scalar, rank: int) -> Scalar:
    line = subtract(search.points[rank].position, here)
    distance2 = dot(line, line)
    key = if_positive(distance2 - search.reach2, _UNHEARD, tagged(distance2, search.tree.order[rank]))
    return if_positive(abs(ranks - rank), key, _UNHEARD)


@inline
def find_within_reach(search: Search) -> None:
    """List all senders within reach, by their gap along the axis on which the swarm spreads most."""
    tree, spans, total = search.tree, search.spans, 0
    count, depth = plant(tree, search.positions, search.on_air)
    axis = 0
    for other in range(1, 3):
        if tree.highs[1, other] - tree.lows[1, other] > tree.highs[1, axis] - tree.lows[1, axis]:
            axis = other
    for rank in range(count):
        row, at = tree.order[rank] - search.first, min(total, len(search.senders))
        if 0 <= row < len(spans):
            heard = _around(search, rank, count, depth, axis, at)
            _sort(search.keys, search.found, at, heard)
            spans[row, 0], spans[row, 1], total = at, at + heard, total + heard
    search.total[0] = total
    if total <= len(search.senders):
        _list_pairs(search)


@inline
def _around(search: Search, rank: int, count: int, depth: int, axis: int, at: int) -> int:
    """Put one receiver's senders in `found` from `at`, with their `keys`, and return their number."""
    tree, stack, here, heard = search.tree, search.stack, search.points[rank].position, 0
    stack[0] = height = 1
    while height:
        height -= 1
        node = stack[height]
        if _gap2(tree, node, here) > search.reach2:
            continue
        if not node >> depth:
            stack[height], stack[height + 1], height = 2 * node, 2 * node + 1, height + 2
            continue
        start, stop = ranks_in(node, depth, count)
        for other in range(start, stop):
            line = subtract(search.points[other].position, here)
            if dot(line, line) <= search.reach2 and other != rank:
                search.keys[heard], search.found[at + heard] = abs(line[axis]), tree.order[other]
                heard += 1
    return heard


@inline
def _list_pairs(search: Search) -> None:
    spans, pair = search.spans, 0
    for row in range(len(spans)):
        if search.on_air[search.first + row]:
            for place in range(spans[row, 0], spans[row, 1]):
                search.receivers[pair], search.senders[pair] = search.first + row, search.found[place]
                pair += 1
    search.total[0] = pair


@inline
def _gap2(tree: Tree, node: int, point: Vector) -> Scalar:
    """Return the squared distance from a point to a node's box."""
    below, above = subtract(tree.lows[node], point), subtract(point, tree.highs[node])
    gap = (
        max(max(below[0], above[0]), 0.0),
        max(max(below[1], above[1]), 0.0),
        max(max(below[2], above[2]), 0.0),
    )
    return dot(gap, gap)


@inline
def _is_after(key: float, number: int, other_key: float, other_number: int) -> bool:
    return (key > other_key) | ((key == other_key) & (number > other_number))


@inline
def _sort(keys: Array, found: Array, at: int, count: int) -> None:
    """Sort the senders by their keys. It is Shell's sort, since numba's own takes seconds to compile."""
    gap = count
    while gap > 1:
        gap = math.ceil(gap / 3)
        for index in range(gap, count):
            key, sender, place = keys[index], found[at + index], index
            while place >= gap and _is_after(keys[place - gap], found[at + place - gap], key, sender):
                keys[place], found[at + place] = keys[place - gap], found[at + place - gap]
                place -= gap
            keys[place], found[at + place] = key, sender
