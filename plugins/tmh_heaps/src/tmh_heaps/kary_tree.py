"""Dijkstra's algorithm on a balanced K-ary search tree: a B+ tree.

The open nodes stand in the leaves, sorted by key and then by number, so that no two entries are equal.
An inner page has an entry for each child: a bound that is above everything in the children before it,
and above nothing in that child. All leaves are equally deep, and every page but the root holds from
⌈K/2⌉ to K entries. One that overflows splits; one that runs low joins a sibling, or borrows from it.

A pop deletes the first entry, and a decrease is a delete and an insert. Each passes log_K n pages and
takes up to K steps in each. The `arity` K is at least 3, which is the 2-3 tree.

Bayer and McCreight, "Organization and maintenance of large ordered indexes", 1972.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, kernel, new_meter, pace
from tmh_core.plugin import Parameters

_LEVELS = 33

# The places in `KaryTree.state`. The leaves are at level 0, and the root at the tree's height.
_ROOT, _HEIGHT, _PAGE_COUNT = range(3)


class KaryTree(NamedTuple):
    entry: Any
    """Records by page and slot. A page has one slot more than K, for the moment before it splits."""
    fill: Array
    unused: Array
    """A stack of pages, whose top is at the number in use."""
    key: Array
    """By node, to find its entry again."""
    path_page: Array
    """By level, where the last descent went, as is `path_slot`."""
    path_slot: Array
    state: Array
    arity: int
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> KaryTree:
    arity = max(3, min(parameters["arity"], network.node_count))
    page_count = network.node_count // ((arity + 1) // 2 - 1) + 2
    record = np.dtype([("key", network.dtype), ("node", np.uint32), ("child", np.uint32)], align=True)
    return KaryTree(
        entry=np.zeros((page_count, arity + 1), record),
        fill=np.zeros(page_count, np.int64),
        unused=np.arange(page_count, dtype=np.uint32),
        key=np.zeros(network.node_count, network.dtype),
        path_page=np.zeros(_LEVELS, np.uint32),
        path_slot=np.zeros(_LEVELS, np.int64),
        state=np.array([0, 0, 1], np.uint32),
        arity=arity,
        meter=new_meter(),
    )


@kernel
def push(tree: KaryTree, node: int, key: Any) -> None:
    tree.key[node] = key
    _descend(tree, node)
    leaf, slot = tree.path_page[0], tree.path_slot[0] + 1
    _open_slot(tree, leaf, slot)
    tree.entry[leaf, slot].key, tree.entry[leaf, slot].node = key, node
    level = 0
    while tree.fill[tree.path_page[level]] > tree.arity:
        _split(tree, level)
        level += 1


@block
def decrease(tree: KaryTree, node: int, key: Any) -> None:
    _descend(tree, node)
    _delete(tree)
    push(tree, node, key)


@block
def pop(tree: KaryTree) -> int:
    page = tree.state[_ROOT]
    for level in range(tree.state[_HEIGHT], -1, -1):
        tree.path_page[level], tree.path_slot[level] = page, 0
        page = tree.entry[page, 0].child
    least = tree.entry[tree.path_page[0], 0].node
    _delete(tree)
    return least


@block
def _descend(tree: KaryTree, node: int) -> None:
    """Record the path to the last entry that is not above the node's; its slot is -1 if there is none."""
    key, page = tree.key[node], tree.state[_ROOT]
    for level in range(tree.state[_HEIGHT], -1, -1):
        slot = 0 if level > 0 else -1  # a first child takes whatever is below the second one's bound
        while slot + 1 < tree.fill[page] and not _is_above(tree.entry[page, slot + 1], key, node):
            slot += 1
        pace(tree.meter, tree.fill[page])
        tree.path_page[level], tree.path_slot[level] = page, slot
        if level > 0:
            page = tree.entry[page, slot].child


@block
def _is_above(entry: Any, key: Any, node: int) -> bool:
    return entry.key > key or (entry.key == key and entry.node > node)


@block
def _split(tree: KaryTree, level: int) -> None:
    """Move the upper half of the path's page at that level to a new sibling."""
    page = tree.path_page[level]
    if level == tree.state[_HEIGHT]:
        root = _new_page(tree)
        tree.fill[root] = 1
        _enter_child(tree, root, 0, page)
        tree.path_page[level + 1], tree.path_slot[level + 1] = root, 0
        tree.state[_ROOT], tree.state[_HEIGHT] = root, level + 1
    sibling = _new_page(tree)
    _move_end(tree, page, tree.fill[page] // 2, sibling)
    parent, slot = tree.path_page[level + 1], tree.path_slot[level + 1] + 1
    _open_slot(tree, parent, slot)
    _enter_child(tree, parent, slot, sibling)


@kernel
def _delete(tree: KaryTree) -> None:
    """Remove the entry at the end of the path."""
    _close_slot(tree, tree.path_page[0], tree.path_slot[0])
    level, height = 0, tree.state[_HEIGHT]
    while level < height and 2 * tree.fill[tree.path_page[level]] < tree.arity:
        level += 1
        _balance(tree, tree.path_page[level], max(tree.path_slot[level], 1))
    root = tree.state[_ROOT]
    if height > 0 and tree.fill[root] == 1:
        tree.state[_ROOT], tree.state[_HEIGHT] = tree.entry[root, 0].child, height - 1
        _free_page(tree, root)


@block
def _balance(tree: KaryTree, parent: int, slot: int) -> None:
    """Either the child in that slot or the one before it is an entry short."""
    left, right = tree.entry[parent, slot - 1].child, tree.entry[parent, slot].child
    if tree.fill[left] + tree.fill[right] <= tree.arity:
        _move_end(tree, right, 0, left)
        _free_page(tree, right)
        _close_slot(tree, parent, slot)
        return
    if tree.fill[left] < tree.fill[right]:
        tree.entry[left, tree.fill[left]] = tree.entry[right, 0]
        tree.fill[left] += 1
        _close_slot(tree, right, 0)
    else:
        _open_slot(tree, right, 0)
        tree.fill[left] -= 1
        tree.entry[right, 0] = tree.entry[left, tree.fill[left]]
    _enter_child(tree, parent, slot, right)


@block
def _enter_child(tree: KaryTree, parent: int, slot: int, child: int) -> None:
    """A child's bound is its own first entry."""
    tree.entry[parent, slot] = tree.entry[child, 0]
    tree.entry[parent, slot].child = child


@block
def _open_slot(tree: KaryTree, page: int, slot: int) -> None:
    for at in range(tree.fill[page], slot, -1):
        tree.entry[page, at] = tree.entry[page, at - 1]
    tree.fill[page] += 1


@block
def _close_slot(tree: KaryTree, page: int, slot: int) -> None:
    tree.fill[page] -= 1
    for at in range(slot, tree.fill[page]):
        tree.entry[page, at] = tree.entry[page, at + 1]
    pace(tree.meter, tree.fill[page])


@block
def _move_end(tree: KaryTree, page: int, first_slot: int, receiver: int) -> None:
    for slot in range(first_slot, tree.fill[page]):
        tree.entry[receiver, tree.fill[receiver]] = tree.entry[page, slot]
        tree.fill[receiver] += 1
    tree.fill[page] = first_slot


@block
def _new_page(tree: KaryTree) -> int:
    page = tree.unused[tree.state[_PAGE_COUNT]]
    tree.state[_PAGE_COUNT] += 1
    tree.fill[page] = 0
    return page


@block
def _free_page(tree: KaryTree, page: int) -> None:
    tree.state[_PAGE_COUNT] -= 1
    tree.unused[tree.state[_PAGE_COUNT]] = page


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
