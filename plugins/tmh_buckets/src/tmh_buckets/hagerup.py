"""Hagerup's method: a few wide buckets, and a heap for just the nodes whose order inside one matters.

Measure weights in units of C, and let buckets be κ = 1/⌊log m⌋ wide. So few are in use at a time that one
word marks the non-empty ones. As with Dinitz's buckets, a node in the current one is final unless an arc
lighter than κ enters it. Those that are final stay in its list, which is served first; the others go to a
binary heap. With weights drawn uniformly, only m / log m arcs are that light, and the heap's work is linear.

For reals the width is rounded down to a power of two; `shapes.exact_width` says why.

Hagerup, "Simpler computation of single-source shortest paths in linear average time", 2006.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_buckets import linked, marked, shapes
from tmh_buckets.calibers import calibers
from tmh_buckets.dinitz import bucket_number
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import NO_NODE, Array, block, heap
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: marked.Buckets
    """A ring."""
    width: Any
    current: Array
    """The slot of the bucket that is being served."""
    heap: heap.Heap
    has_light_arc: Array
    key: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    width = shapes.hagerup_width(network.facts)
    return Queue(
        buckets=marked.new(network.node_count),
        width=width,
        current=np.zeros(1, np.int64),
        heap=heap.new(network.node_count, network.dtype, arity=2),
        has_light_arc=calibers(network) < width,
        key=np.zeros(network.node_count, network.dtype),
    )


@block
def restart(queue: Queue) -> None:
    queue.current[0] = 0


@block
def push(queue: Queue, node: int, key: Any) -> None:
    slot = bucket_number(key, queue.width) % marked.SIZE
    if slot == queue.current[0] and queue.has_light_arc[node]:
        heap.push(queue.heap, node, key)
    else:
        queue.key[node] = key
        marked.add(queue.buckets, slot, node)


@block
def decrease(queue: Queue, node: int, key: Any) -> None:
    if heap.contains(queue.heap, node):
        heap.decrease(queue.heap, node, key)
    else:
        marked.remove(queue.buckets, node)
        push(queue, node, key)


@block
def pop(queue: Queue) -> int:
    lists = queue.buckets.lists
    if linked.is_empty(lists, queue.current[0]) and heap.size(queue.heap) == 0:
        _open_next(queue)
    if linked.is_empty(lists, queue.current[0]):
        return heap.pop(queue.heap)
    return marked.take(queue.buckets, queue.current[0])


@block
def _open_next(queue: Queue) -> None:
    queue.current[0] = marked.next_occupied(queue.buckets, queue.current[0])
    node = linked.first(queue.buckets.lists, queue.current[0])
    while node != NO_NODE:
        following = linked.following(queue.buckets.lists, node)
        if queue.has_light_arc[node]:
            marked.remove(queue.buckets, node)
            heap.push(queue.heap, node, queue.key[node])
        node = following


Engine = queue_engine(new_queue, push, pop, decrease=decrease, restart=restart)
