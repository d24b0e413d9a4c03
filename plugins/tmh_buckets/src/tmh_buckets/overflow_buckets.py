"""A window of unit buckets, and one bag for every label beyond it.

When the window has been emptied it restarts at the least label in the bag, and takes from the bag all
that now fits. With a `window` of C or more, a node is looked at in the bag at most twice. A smaller one
saves memory, but the whole bag is searched at each of its many restarts.

Cherkassky, Goldberg and Radzik, "Shortest paths algorithms: theory and experimental evaluation", 1996.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import NO_NODE, Array, block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    """Those of the window, and then the bag."""
    window: int
    key: Array
    start: Array
    """The key of the first bucket."""
    cursor: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    return Queue(
        buckets=linked.new(network.node_count, parameters["window"] + 1),
        window=parameters["window"],
        key=np.zeros(network.node_count, np.int64),
        start=np.zeros(1, np.int64),
        cursor=np.zeros(1, np.int64),
    )


@block
def restart(queue: Queue) -> None:
    queue.start[0] = queue.cursor[0] = 0


@block
def push(queue: Queue, node: int, key: int) -> None:
    queue.key[node] = key
    linked.add(queue.buckets, min(key - queue.start[0], queue.window), node)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


decrease = decrease_by(remove, push)


@block
def pop(queue: Queue) -> int:
    bucket = linked.next_occupied(queue.buckets, queue.cursor[0], queue.window)
    if bucket == queue.window:
        _move_window(queue)
        bucket = 0
    queue.cursor[0] = bucket
    return linked.take(queue.buckets, bucket)


@block
def _move_window(queue: Queue) -> None:
    bag = queue.window
    queue.start[0] = queue.key[linked.least(queue.buckets, bag, queue.key)]
    node = linked.first(queue.buckets, bag)
    while node != NO_NODE:
        following = linked.following(queue.buckets, node)
        if queue.key[node] - queue.start[0] < queue.window:
            decrease(queue, node, queue.key[node])
        node = following


Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
