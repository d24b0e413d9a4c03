"""Breadth-first search: Dijkstra's algorithm where all weights are equal.

Each scan offers labels one weight beyond its own, so nodes are reached in the order of their distances
and no label falls twice. A first-in, first-out queue is then a priority queue, and needs no keys.

Moore, "The shortest path through a maze", 1959.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters

_FRONT, _BACK = range(2)


class Queue(NamedTuple):
    nodes: Array
    ends: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    return Queue(np.empty(network.node_count, np.uint32), np.zeros(2, np.uint32))


@block
def restart(queue: Queue) -> None:
    queue.ends[_FRONT] = queue.ends[_BACK] = 0


@block
def push(queue: Queue, node: int, key: Any) -> None:
    back = queue.ends[_BACK]
    queue.ends[_BACK] = back + 1
    queue.nodes[back] = node


@block
def pop(queue: Queue) -> int:
    front = queue.ends[_FRONT]
    queue.ends[_FRONT] = front + 1
    return queue.nodes[front]


Engine = queue_engine(new_queue, push, pop, restart=restart)
