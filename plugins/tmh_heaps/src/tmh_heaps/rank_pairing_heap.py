"""Dijkstra's algorithm on a rank-pairing heap: the bounds of a Fibonacci heap, with one cut a decrease.

The heap is a list of half trees: binary trees whose root has only a left child, and in which no key is
greater than any in its left subtree. A push adds a root. A decrease makes a root of the node and its
left subtree, and then lowers ranks above it, where a Fibonacci heap would go on cutting. A pop breaks
the least root's tree along the right spine of its child, and links roots of equal rank, each at most once.

Ranks follow the rule of type 2. A missing node has rank -1, and a root is one above its child. Any other
node is (1, 1), (1, 2), or (0, 2 or more) above its two children, in either order. A node of rank r
then has at least F(r + 2) descendants, so a pop takes log n amortised steps and the rest constant time.

Haeupler, Sen and Tarjan, "Rank-pairing heaps", 2011.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, choose, lowest_bit
from tmh_core.plugin import Parameters

_ONE = np.uint64(1)
_RANKS = 64

# The places in `RankPairingHeap.state`.
_ROOT_COUNT, _LEAST = range(2)


class RankPairingHeap(NamedTuple):
    key: Array
    parent: Array
    left: Array
    right: Array
    rank: Array
    roots: Array
    root_of_rank: Array
    state: Array
    nil: Any
    """An extra node that stands for none."""


def new_queue(network: Network, parameters: Parameters) -> RankPairingHeap:
    nil = np.uint32(network.node_count)
    parent, left, right, roots = np.zeros((4, nil + 1), np.uint32)
    return RankPairingHeap(
        key=np.zeros(nil, network.dtype),
        parent=parent,
        left=left,
        right=right,
        rank=np.full(nil + 1, -1, np.int8),
        roots=roots,
        root_of_rank=np.zeros(_RANKS, np.uint32),
        state=np.zeros(2, np.uint32),
        nil=nil,
    )


@block
def push(heap: RankPairingHeap, node: int, key: Any) -> None:
    heap.key[node], heap.left[node] = key, heap.nil
    _make_root(heap, node)


@block
def decrease(heap: RankPairingHeap, node: int, key: Any) -> None:
    heap.key[node] = key
    parent, heir = heap.parent[node], heap.right[node]
    if parent == heap.nil:
        if key < heap.key[heap.state[_LEAST]]:
            heap.state[_LEAST] = node
        return
    if heap.left[parent] == node:
        heap.left[parent] = heir
    else:
        heap.right[parent] = heir
    heap.parent[heir] = parent
    _make_root(heap, node)
    _lower_ranks(heap, parent)


@block
def pop(heap: RankPairingHeap) -> int:
    least = heap.state[_LEAST]
    following = heap.left[least]
    while following != heap.nil:
        node, following = following, heap.right[following]
        _make_root(heap, node)
    _link_in_one_pass(heap, least)
    return least


@block
def _link_in_one_pass(heap: RankPairingHeap, popped: int) -> None:
    """Rewrite the list of roots in place. One bit a rank says whether a root waits there for a partner."""
    count, waiting = heap.state[_ROOT_COUNT], np.uint64(0)
    heap.state[_ROOT_COUNT] = 0
    for slot in range(count):
        root = heap.roots[slot]
        if root == popped:
            continue
        rank = np.uint64(heap.rank[root])
        if waiting & (_ONE << rank):
            _list_root(heap, _link(heap, root, heap.root_of_rank[rank]))
        else:
            heap.root_of_rank[rank] = root
        waiting ^= _ONE << rank
    while waiting:
        _list_root(heap, heap.root_of_rank[lowest_bit(waiting)])
        waiting &= waiting - _ONE


@block
def _link(heap: RankPairingHeap, one: int, other: int) -> int:
    """The greater root becomes the left child of the lesser, whose old child becomes its right one."""
    is_less = heap.key[other] < heap.key[one]
    winner, loser = choose(is_less, other, one), choose(is_less, one, other)
    displaced = heap.left[winner]
    heap.right[loser], heap.parent[displaced] = displaced, loser
    heap.left[winner], heap.parent[loser] = loser, winner
    heap.rank[winner] += 1
    return winner


@block
def _lower_ranks(heap: RankPairingHeap, node: int) -> None:
    """Restore the rank rule, from a node that has a new child upwards."""
    while heap.parent[node] != heap.nil:
        left, right = heap.rank[heap.left[node]], heap.rank[heap.right[node]]
        rank = max(left, right) + (abs(left - right) <= 1)
        if rank >= heap.rank[node]:
            return
        heap.rank[node] = rank
        node = heap.parent[node]
    heap.rank[node] = heap.rank[heap.left[node]] + 1


@block
def _make_root(heap: RankPairingHeap, node: int) -> None:
    heap.parent[node] = heap.right[node] = heap.nil
    heap.rank[node] = heap.rank[heap.left[node]] + 1
    _list_root(heap, node)


@block
def _list_root(heap: RankPairingHeap, root: int) -> None:
    count, least = heap.state[_ROOT_COUNT], heap.state[_LEAST]
    heap.roots[count] = root
    heap.state[_ROOT_COUNT] = count + 1
    heap.state[_LEAST] = choose((count == 0) | (heap.key[root] < heap.key[least]), root, least)


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
