"""Unit buckets, with the non-empty ones in van Emde Boas trees.

Cut the keys into windows of W, the first power of two above C. The open keys lie in the window of the last
minimum and in the next, so two rows of buckets and two trees serve the even and the odd windows in turn.
Each operation takes log log C steps, and the memory is of the order of C.

Van Emde Boas, Kaas and Zijlstra, "Design and implementation of an efficient priority queue", 1977.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked, shapes, veb
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    """By key mod 2W."""
    trees: veb.Forest
    window: int
    side: Array
    """0 if the last minimum lies in an even window, and else 1."""


def new_queue(network: Network, parameters: Parameters) -> Queue:
    bits = shapes.key_bits(shapes.largest_weight(network.facts))
    buckets = linked.new(network.node_count, 2 << bits)
    return Queue(buckets, veb.new(2, bits), 1 << bits, np.zeros(1, np.int64))


@block
def restart(queue: Queue) -> None:
    queue.side[0] = 0


@block
def _tree_and_number(queue: Queue, bucket: int) -> tuple[int, int]:
    return veb.root(queue.trees, bucket >> queue.trees.bits), bucket & (queue.window - 1)


@block
def push(queue: Queue, node: int, key: int) -> None:
    bucket = key & (2 * queue.window - 1)
    if linked.add(queue.buckets, bucket, node):
        tree, number = _tree_and_number(queue, bucket)
        veb.insert(queue.trees, tree, number)


@block
def remove(queue: Queue, node: int) -> None:
    emptied = linked.remove(queue.buckets, node)
    if emptied != linked.NO_BUCKET:
        tree, number = _tree_and_number(queue, emptied)
        veb.delete(queue.trees, tree, number)


@block
def pop(queue: Queue) -> int:
    trees = queue.trees
    if veb.is_empty(trees, veb.root(trees, queue.side[0])):
        queue.side[0] ^= 1
    side = queue.side[0]
    bucket = side * queue.window + veb.minimum(trees, veb.root(trees, side), trees.bits)
    node = linked.first(queue.buckets, bucket)
    remove(queue, node)
    return node


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, restart=restart)
