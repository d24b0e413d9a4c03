"""Dial's ring, cut into blocks that know whether they are empty.

Each block of `width` buckets counts those that hold a node, and the cursor steps over an empty block at
once. A pop passes at most C / width blocks and the buckets of two, which is least at a width of √C.

Denardo and Fox, "Shortest-route methods: 1. Reaching, pruning, and buckets", 1979.
"""

from __future__ import annotations

from typing import NamedTuple

from tmh_buckets import counted, linked, ring, shapes
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import block, pace
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: counted.Buckets
    ring: ring.Ring


def new_queue(network: Network, parameters: Parameters) -> Queue:
    size = shapes.largest_weight(network.facts) + 1
    return Queue(counted.new(network.node_count, size, parameters["width"]), ring.new(size))


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)


@block
def push(queue: Queue, node: int, key: int) -> None:
    counted.add(queue.buckets, ring.slot_of(queue.ring, key), node)


@block
def remove(queue: Queue, node: int) -> None:
    counted.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    slot = _next_occupied(queue.buckets, ring.current_slot(queue.ring), queue.ring.size)
    ring.turn_to(queue.ring, slot)
    return counted.take(queue.buckets, slot)


@block
def _next_occupied(buckets: counted.Buckets, slot: int, size: int) -> int:
    group = counted.group_of(buckets, slot)
    while True:
        if buckets.occupied[group] > 0:
            end = min((group + 1) * buckets.group_size, size)
            slot = linked.next_occupied(buckets.lists, slot, end)
            if slot < end:
                return slot
        group = group + 1 if group + 1 < len(buckets.occupied) else 0
        slot = group * buckets.group_size
        pace(buckets.lists.meter, 1)


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
