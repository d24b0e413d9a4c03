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
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters

_FIRST, _END = range(2)


class Queue(NamedTuple):
    buckets: linked.Buckets
    """The slots of the ring, and then the unit buckets."""
    ring: ring.Ring
    width: int
    unit_bucket: Array
    """By node: where it stands, or will when its wide bucket is spread."""
    in_use: Array
    """The run of unit buckets outside which all are empty. Where keys are sparse, it spares the walk."""


def new_queue(network: Network, parameters: Parameters) -> Queue:
    width = parameters["width"]
    size = shapes.ring_size(network.facts, width)
    return Queue(
        buckets=linked.new(network.node_count, size + width),
        ring=ring.new(size),
        width=width,
        unit_bucket=np.zeros(network.node_count, np.uint32),
        in_use=np.full(2, size, np.int64),
    )


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)
    queue.in_use[_FIRST] = queue.in_use[_END] = queue.ring.size


@block
def push(queue: Queue, node: int, key: int) -> None:
    number, offset = divmod(key, queue.width)
    queue.unit_bucket[node] = queue.ring.size + offset
    if number == ring.current_number(queue.ring):
        _move_down(queue, node)
    else:
        linked.add(queue.buckets, ring.slot_of(queue.ring, number), node)


@block
def _move_down(queue: Queue, node: int) -> None:
    linked.add(queue.buckets, queue.unit_bucket[node], node)
    queue.in_use[_END] = max(queue.in_use[_END], queue.unit_bucket[node] + 1)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    in_use = queue.in_use
    in_use[_FIRST] = linked.next_occupied(queue.buckets, in_use[_FIRST], in_use[_END])
    if in_use[_FIRST] == in_use[_END]:
        _spread(queue, ring.advance(queue.ring, queue.buckets))
    return linked.take(queue.buckets, in_use[_FIRST])


@block
def _spread(queue: Queue, slot: int) -> None:
    in_use = queue.in_use
    in_use[_FIRST], in_use[_END] = queue.ring.size + queue.width, 0
    while not linked.is_empty(queue.buckets, slot):
        node = linked.take(queue.buckets, slot)
        _move_down(queue, node)
        in_use[_FIRST] = min(in_use[_FIRST], queue.unit_bucket[node])


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
