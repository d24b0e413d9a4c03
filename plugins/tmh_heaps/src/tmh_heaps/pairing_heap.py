"""Dijkstra's algorithm on a two-pass pairing heap.

The heap is one tree in which no key is less than its parent's, and it keeps no degrees or ranks. Its
only move is the link, which makes the greater of two roots the first child of the lesser. A push links
the new node with the root, and a decrease does the same with the node's subtree. A pop links the
root's children in pairs from the first to the last, and then the pairs into one tree on the way back.
The pairing halves a long list of children, which gives log n amortised steps an operation.

Fredman, Sedgewick, Sleator and Tarjan, "The pairing heap: a new form of self-adjusting heap", 1986.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, choose
from tmh_core.plugin import Parameters


class PairingHeap(NamedTuple):
    key: Array
    child: Array
    """The first, which is the one linked last."""
    after: Array
    """The next sibling."""
    before: Array
    """The previous sibling; for a first child, its parent."""
    root: Array
    nil: Any
    """An extra node that stands for none, so that a link can write to it without a test."""


def new_queue(network: Network, parameters: Parameters) -> PairingHeap:
    nil = np.uint32(network.node_count)
    child, after, before = np.zeros((3, nil + 1), np.uint32)
    key = np.zeros(nil, network.dtype)
    return PairingHeap(key, child, after, before, np.full(1, nil), nil)


@block
def push(heap: PairingHeap, node: int, key: Any) -> None:
    heap.key[node], heap.child[node] = key, heap.nil
    root = heap.root[0]
    heap.root[0] = node if root == heap.nil else _link(heap, root, node)


@block
def decrease(heap: PairingHeap, node: int, key: Any) -> None:
    heap.key[node] = key
    if node == heap.root[0]:
        return
    before, after = heap.before[node], heap.after[node]
    if heap.child[before] == node:
        heap.child[before] = after
    else:
        heap.after[before] = after
    heap.before[after] = before
    heap.root[0] = _link(heap, heap.root[0], node)


@block
def pop(heap: PairingHeap) -> int:
    least = heap.root[0]

    # The pairs are stacked through `after`. A child that is left over starts the second pass.
    pairs, tree = heap.nil, heap.child[least]
    while tree != heap.nil and heap.after[tree] != heap.nil:
        partner = heap.after[tree]
        following = heap.after[partner]
        pair = _link(heap, tree, partner)
        heap.after[pair] = pairs
        pairs, tree = pair, following

    while pairs != heap.nil:
        pair, pairs = pairs, heap.after[pairs]
        tree = pair if tree == heap.nil else _link(heap, pair, tree)
    heap.root[0] = tree
    return least


@block
def _link(heap: PairingHeap, one: int, other: int) -> int:
    """Returns the root of the joined tree."""
    is_less = heap.key[other] < heap.key[one]
    winner, loser = choose(is_less, other, one), choose(is_less, one, other)
    first = heap.child[winner]
    heap.before[loser], heap.after[loser] = winner, first
    heap.child[winner] = heap.before[first] = loser
    return winner


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
