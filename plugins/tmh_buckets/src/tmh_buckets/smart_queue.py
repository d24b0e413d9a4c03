"""Goldberg's smart queue: multi-level buckets that most nodes leave early, or never enter.

A node's caliber is the weight of its lightest incoming arc. No open label is below the last minimum, so no
path yet to be found can reach the node for less than that minimum plus its caliber. A label within this
bound is final. Its node goes to a stack that is served before the buckets, and needs no more sorting.

The test is made whenever a node is pushed or moves down. With weights drawn uniformly, a node passes it
after a constant number of levels on average.

Goldberg, "A practical shortest path algorithm with linear expected time", 2008.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import counted, linked, shapes
from tmh_buckets import multilevel_buckets as multilevel
from tmh_buckets.calibers import calibers
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters

_FINAL = -1  # the key of a node on the stack


class Queue(NamedTuple):
    levels: multilevel.Queue
    caliber: Array
    final: Array
    """The stack."""
    final_count: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    return Queue(
        levels=multilevel.new(network.node_count, shapes.smart_levels(network.facts, parameters["levels"])),
        caliber=calibers(network),
        final=np.zeros(network.node_count, np.uint32),
        final_count=np.zeros(1, np.int64),
    )


@block
def restart(queue: Queue) -> None:
    multilevel.restart(queue.levels)
    queue.final_count[0] = 0


@block
def push(queue: Queue, node: int, key: int) -> None:
    if key - queue.levels.minimum[0] <= queue.caliber[node]:
        queue.levels.key[node] = _FINAL
        queue.final[queue.final_count[0]] = node
        queue.final_count[0] += 1
    else:
        multilevel.push(queue.levels, node, key)


@block
def remove(queue: Queue, node: int) -> None:
    """A final label never falls, so a node leaves the stack only by a pop or a restart."""
    if queue.levels.key[node] != _FINAL:
        multilevel.remove(queue.levels, node)


@block
def pop(queue: Queue) -> int:
    if queue.final_count[0] > 0:
        queue.final_count[0] -= 1
        return queue.final[queue.final_count[0]]
    levels = queue.levels
    level, bucket = multilevel.lowest_bucket(levels)
    least = multilevel.take_least(levels, level, bucket)
    while level > 0 and not linked.is_empty(levels.buckets.lists, bucket):
        node = counted.take(levels.buckets, bucket)
        push(queue, node, levels.key[node])
    return least


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
