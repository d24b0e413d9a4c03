"""Two levels of buckets: a ring of wide ones, of which the current one is spread over unit buckets.

A node waits in a wide bucket until that bucket's turn comes, and then moves once, to the unit bucket of
its label. A pop passes at most `width` unit buckets and C / width wide ones, so a width of √C makes both
the time of a pop and the memory √C.

Denardo and Fox, "Shortest-route methods: 1. Reaching, pruning, and buckets", 1979; Cherkassky, Goldberg
and Radzik, "Shortest paths algorithms: theory and experimental evaluation", 1996.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked, ring, shapes
from tmh_buckets.removal import decrease_by, scanning_engine
from tmh_core.engine import Network
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    """The slots of the ring, and then the unit buckets."""
    ring: ring.Ring
    width: int
    unit_bucket: Array
    """By node: where it stands, or will when its wide bucket is spread."""
    cursor: Array
    """Among the unit buckets."""


def new_queue(network: Network, parameters: Parameters) -> Queue:
    width = parameters["width"]
    size = shapes.ring_size(network.facts, width)
    return Queue(
        buckets=linked.new(network.node_count, size + width),
        ring=ring.new(size),
        width=width,
        unit_bucket=np.zeros(network.node_count, np.uint32),
        cursor=np.full(1, size, np.int64),
    )


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)
    queue.cursor[0] = queue.ring.size


@block
def push(queue: Queue, node: int, key: int) -> None:
    number, offset = divmod(key, queue.width)
    queue.unit_bucket[node] = unit_bucket = queue.ring.size + offset
    is_current = number == ring.current_number(queue.ring)
    linked.add(queue.buckets, unit_bucket if is_current else ring.slot_of(queue.ring, number), node)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    end = queue.ring.size + queue.width
    bucket = linked.next_occupied(queue.buckets, queue.cursor[0], end)
    if bucket == end:
        bucket = _spread(queue, ring.advance(queue.ring, queue.buckets))
    queue.cursor[0] = bucket
    return linked.take(queue.buckets, bucket)


@block
def _spread(queue: Queue, slot: int) -> int:
    """Move the nodes of a wide bucket down, and return the first unit bucket that got one."""
    lowest = queue.ring.size + queue.width
    while not linked.is_empty(queue.buckets, slot):
        node = linked.take(queue.buckets, slot)
        linked.add(queue.buckets, queue.unit_bucket[node], node)
        lowest = min(lowest, queue.unit_bucket[node])
    return lowest


decrease = decrease_by(remove, push)
Engine = scanning_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
