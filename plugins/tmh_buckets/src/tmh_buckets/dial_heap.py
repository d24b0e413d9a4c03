"""Dial's ring, with the numbers of its non-empty buckets in a heap.

No empty bucket is ever looked at. The heap changes only when a bucket gains its first node or loses its
last, and holds at most C + 1 numbers however many nodes are open: an operation takes log C steps.

Ahuja, Magnanti and Orlin, "Network Flows", 1993, chapter 4.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked, ring, shapes
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import block, heap
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    ring: ring.Ring
    occupied: heap.Heap
    """Slots, by the numbers of their buckets."""


def new_queue(network: Network, parameters: Parameters) -> Queue:
    size = shapes.largest_weight(network.facts) + 1
    buckets = linked.new(network.node_count, size)
    # Any slot can be an item, but no more at a time than there are nodes.
    occupied = heap.new(min(size, network.node_count), np.dtype(np.int64))
    return Queue(buckets, ring.new(size), occupied._replace(slot=np.zeros(size, np.uint32)))


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)


@block
def push(queue: Queue, node: int, key: int) -> None:
    slot = ring.slot_of(queue.ring, key)
    if linked.add(queue.buckets, slot, node):
        heap.push(queue.occupied, slot, key)


@block
def remove(queue: Queue, node: int) -> None:
    emptied = linked.remove(queue.buckets, node)
    if emptied != linked.NO_BUCKET:
        heap.decrease(queue.occupied, emptied, -1)
        heap.pop(queue.occupied)


@block
def pop(queue: Queue) -> int:
    slot = ring.slot_of(queue.ring, heap.least_key(queue.occupied))
    ring.turn_to(queue.ring, slot)
    node = linked.first(queue.buckets, slot)
    remove(queue, node)
    return node


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, restart=restart)
