"""Bellman-Ford-Moore with Tarjan's subtree disassembly.

When a node's label falls, those of all its descendants in the tree of parents are known to be wrong.
So they are taken out of the tree, and are not scanned until the fall reaches them. That saves most of
the wasted scans, and is paid for by the relaxations that built the subtree. If the node being scanned is
among those descendants, the arc has closed a negative cycle, which is thus seen the moment it forms.

The tree is a ring of its nodes in preorder, with their depths: a subtree is the run of deeper nodes
that follows its root.

Tarjan, "Shortest paths", 1981; Cherkassky and Goldberg, "Negative-cycle detection algorithms", 1999.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Setup
from tmh_core.kernels import NO_NODE, Array, Labels, Star, block, init, kernel, relax, scan
from tmh_correcting import deque
from tmh_correcting.cycles import CorrectingEngine
from tmh_correcting.deque import NodeDeque

# The bits of a node's mark. A node that leaves the tree stays in the queue, and is passed over there.
_QUEUED, _IN_TREE, _DETACHED = 1, 2, 4


class ParentTree(NamedTuple):
    before: Array
    after: Array
    depth: Array
    top: Any
    """An extra node at depth 0, whose children are the sources."""
    queue: NodeDeque


def new_tree(node_count: int) -> ParentTree:
    before, after, depth = np.zeros((3, node_count + 1), np.uint32)
    return ParentTree(before, after, depth, np.uint32(node_count), deque.new(node_count))


@kernel
def start(labels: Labels, tree: ParentTree, sources: Array) -> None:
    init(labels, sources)
    deque.clear(tree.queue)
    _join(tree, tree.top, tree.top)
    for source in sources:
        _attach(labels, tree, tree.top, source)


@kernel
def run(star: Star, labels: Labels, tree: ParentTree, cutoff: Any) -> Any:
    """Scan until the labels are final and return NO_NODE, or return the node whose arc closes a cycle."""
    mark = labels.mark
    while deque.size(tree.queue) > 0:
        node = deque.pop_front(tree.queue)
        mark[node] &= ~_QUEUED
        if not mark[node] & _IN_TREE:
            continue
        for arc in scan(star, labels, node):
            head = star.head[arc]
            if relax(star, labels, node, arc):
                if mark[head] & _IN_TREE:
                    _disassemble(labels, tree, head)
                    if mark[node] & _DETACHED:
                        return node
                if labels.distance[head] <= cutoff:
                    _attach(labels, tree, node, head)
            elif _has_rounded(labels, head, arc):
                _attach(labels, tree, node, head)
    return NO_NODE


@block
def give_up(labels: Labels, node: int) -> None:
    """The node is not to be scanned again. Precondition: that holds for all nodes with an arc to it."""
    labels.mark[node] &= _QUEUED


@block
def _has_rounded(labels: Labels, head: int, arc: int) -> bool:
    """Whether rounding has swallowed the fall that a detached child was waiting for."""
    is_real = isinstance(labels.infinity, float)
    return is_real and labels.mark[head] & _DETACHED != 0 and labels.parent[head] == arc


@block
def _attach(labels: Labels, tree: ParentTree, parent: int, leaf: int) -> None:
    tree.depth[leaf] = tree.depth[parent] + 1
    _join(tree, leaf, tree.after[parent])
    _join(tree, parent, leaf)
    if not labels.mark[leaf] & _QUEUED:
        deque.push_back(tree.queue, leaf)
    labels.mark[leaf] = _QUEUED | _IN_TREE


@block
def _disassemble(labels: Labels, tree: ParentTree, root: int) -> None:
    """Take a node and all its descendants out of the tree."""
    node = np.uint32(root)
    while True:
        labels.mark[node] = labels.mark[node] & _QUEUED | _DETACHED
        node = tree.after[node]
        if tree.depth[node] <= tree.depth[root]:
            break
    _join(tree, tree.before[root], node)


@block
def _join(tree: ParentTree, first: int, second: int) -> None:
    tree.after[first], tree.before[second] = second, first


class Engine(CorrectingEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.parent_tree = new_tree(self.network.node_count)

    def correct(self, labels: Labels, sources: Array, cutoff: Any) -> None:
        start(labels, self.parent_tree, sources)
        run(self.network.star, labels, self.parent_tree, cutoff)
