"""Dijkstra's algorithm on the Fibonacci heap of the textbooks.

The heap is a ring of trees in which no key is less than its parent's, and each node's children form a
ring too. A push adds a root, and a decrease cuts the node loose as one. A pop moves the least root's
children to the roots one by one, and then links roots of equal degree through a freshly cleared table.

A node is marked when it loses a child, and cut loose when it loses another. So a tree of degree d has
at least F(d + 2) nodes, and a pop takes log n amortised steps; the other operations take constant time.

Fredman and Tarjan, 1987; as in Cormen, Leiserson, Rivest and Stein, "Introduction to Algorithms".
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import NO_NODE, Array, block, kernel
from tmh_core.plugin import Parameters

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class BasicFibonacciHeap(NamedTuple):
    key: Array
    parent: Array
    child: Array
    """Any one of the node's children."""
    left: Array
    right: Array
    degree: Array
    marked: Array
    least: Array
    """The root of least key, and the way into the ring of roots."""
    root_of_degree: Array


def new_queue(network: Network, parameters: Parameters) -> BasicFibonacciHeap:
    size = network.node_count
    parent, child, left, right = np.zeros((4, size), np.uint32)
    return BasicFibonacciHeap(
        key=np.zeros(size, network.dtype),
        parent=parent,
        child=child,
        left=left,
        right=right,
        degree=np.zeros(size, np.uint8),
        marked=np.zeros(size, np.bool_),
        least=np.full(1, NO_NODE),
        root_of_degree=np.zeros(int(math.log(size + 1, _GOLDEN_RATIO)) + 2, np.uint32),
    )


@block
def push(heap: BasicFibonacciHeap, node: int, key: Any) -> None:
    heap.key[node], heap.child[node], heap.degree[node] = key, NO_NODE, 0
    _add_root(heap, node)


@block
def decrease(heap: BasicFibonacciHeap, node: int, key: Any) -> None:
    heap.key[node] = key
    parent = heap.parent[node]
    if parent != NO_NODE and key < heap.key[parent]:
        _cut(heap, node)
        _cascade(heap, parent)
    if key < heap.key[heap.least[0]]:
        heap.least[0] = node


@block
def pop(heap: BasicFibonacciHeap) -> int:
    least = heap.least[0]
    while heap.child[least] != NO_NODE:
        _cut(heap, heap.child[least])
    heap.least[0] = NO_NODE
    _consolidate(heap, least)
    return least


@kernel
def _consolidate(heap: BasicFibonacciHeap, popped: int) -> None:
    """Link the other roots of the popped node's ring until their degrees differ, and ring them anew."""
    table = heap.root_of_degree
    for degree in range(len(table)):
        table[degree] = NO_NODE
    following = heap.right[popped]
    while following != popped:
        root, following = following, heap.right[following]
        while table[heap.degree[root]] != NO_NODE:
            other = table[heap.degree[root]]
            table[heap.degree[root]] = NO_NODE
            if heap.key[other] < heap.key[root]:
                root, other = other, root
            _add_child(heap, root, other)
        table[heap.degree[root]] = root
    for survivor in table:
        if survivor != NO_NODE:
            _add_root(heap, survivor)


@block
def _cascade(heap: BasicFibonacciHeap, node: int) -> None:
    """The node has lost a child."""
    while heap.parent[node] != NO_NODE:
        if not heap.marked[node]:
            heap.marked[node] = True
            return
        parent = heap.parent[node]
        _cut(heap, node)
        node = parent


@block
def _cut(heap: BasicFibonacciHeap, node: int) -> None:
    parent, left, right = heap.parent[node], heap.left[node], heap.right[node]
    heap.right[left], heap.left[right] = right, left
    heap.child[parent] = NO_NODE if right == node else right
    heap.degree[parent] -= 1
    _add_root(heap, node)


@block
def _add_root(heap: BasicFibonacciHeap, node: int) -> None:
    least = heap.least[0]
    heap.parent[node], heap.marked[node] = NO_NODE, False
    _join_ring(heap, least, node)
    if least == NO_NODE or heap.key[node] < heap.key[least]:
        heap.least[0] = node


@block
def _add_child(heap: BasicFibonacciHeap, parent: int, node: int) -> None:
    _join_ring(heap, heap.child[parent], node)
    heap.parent[node], heap.child[parent] = parent, node
    heap.degree[parent] += 1


@block
def _join_ring(heap: BasicFibonacciHeap, member: int, node: int) -> None:
    """Put the node beside a member of a ring, or with NO_NODE for that, in a ring of its own."""
    if member == NO_NODE:
        heap.left[node] = heap.right[node] = node
    else:
        left = heap.left[member]
        heap.left[node], heap.right[node] = left, member
        heap.right[left] = heap.left[member] = node


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
