"""One bucket for every distance that the graph could have.

A node waits in the bucket of its label. The least label never falls, so a cursor passes over the buckets
once, from 0 to the greatest distance. No path weighs more than nC, and that many buckets are the price.
All the other bucket structures are ways to need fewer, or to pass the empty ones faster.

Dial, "Algorithm 360: Shortest-path forest with topological ordering", 1969.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked, shapes
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    size: int
    cursor: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    size = network.node_count * shapes.largest_weight(network.facts) + 1
    return Queue(linked.new(network.node_count, size), size, np.zeros(1, np.int64))


@block
def restart(queue: Queue) -> None:
    queue.cursor[0] = 0


@block
def push(queue: Queue, node: int, key: int) -> None:
    linked.add(queue.buckets, key, node)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    queue.cursor[0] = linked.next_occupied(queue.buckets, queue.cursor[0], queue.size)
    return linked.take(queue.buckets, queue.cursor[0])


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
