"""Dial's algorithm: a ring of C + 1 unit buckets.

All open labels lie within C of the least, so no two different ones meet in a slot of the ring. A push or
a decrease takes constant time. The pops together step over every distance up to the greatest, which makes
the method very fast for small weights and hopeless for large ones. The loop counts the open nodes, and so
ends without a last turn round the empty ring.

Dial, "Algorithm 360: Shortest-path forest with topological ordering", 1969.
"""

from __future__ import annotations

from typing import NamedTuple

from tmh_buckets import linked, ring, shapes
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    ring: ring.Ring


def new_queue(network: Network, parameters: Parameters) -> Queue:
    size = shapes.largest_weight(network.facts) + 1
    return Queue(linked.new(network.node_count, size), ring.new(size))


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)


@block
def push(queue: Queue, node: int, key: int) -> None:
    linked.add(queue.buckets, ring.slot_of(queue.ring, key), node)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    return linked.take(queue.buckets, ring.advance(queue.ring, queue.buckets))


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
