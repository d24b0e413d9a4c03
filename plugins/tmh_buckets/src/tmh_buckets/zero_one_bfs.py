"""0-1 breadth-first search: Dijkstra's algorithm on a deque, for weights of 0 and 1.

The deque holds nodes at the current distance, and behind them nodes one farther. A node reached over a
zero joins the front, and any other the back. Unlike in plain breadth-first search, a node's first label
need not be its last: one that waits at the back may yet be reached over a zero. It then joins the front
as well, and the core's loop skips the entry left behind.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block
from tmh_core.plugin import Parameters

# The current distance, and three places in the deque. The farther nodes begin at the middle one.
_DISTANCE, _FRONT, _MIDDLE, _BACK = range(4)


class Queue(NamedTuple):
    nodes: Array
    """Circular, with room for every node twice. Its length is a power of two."""
    state: Array


def new_queue(network: Network, parameters: Parameters) -> Queue:
    return Queue(np.empty(1 << (2 * network.node_count).bit_length(), np.uint32), np.zeros(4, np.int64))


@block
def restart(queue: Queue) -> None:
    state = queue.state
    state[_DISTANCE] = state[_FRONT] = state[_MIDDLE] = state[_BACK] = 0


@block
def _index(queue: Queue, place: int) -> Any:
    return np.uint64(place & (len(queue.nodes) - 1))


@block
def push(queue: Queue, node: int, key: Any) -> None:
    state = queue.state
    if key == state[_DISTANCE]:
        state[_FRONT] -= 1
        queue.nodes[_index(queue, state[_FRONT])] = node
    else:
        queue.nodes[_index(queue, state[_BACK])] = node
        state[_BACK] += 1


@block
def pop(queue: Queue) -> Any:
    state = queue.state
    front = state[_FRONT]
    if front == state[_MIDDLE]:
        state[_DISTANCE] += 1
        state[_MIDDLE] = state[_BACK]
    state[_FRONT] = front + 1
    return queue.nodes[_index(queue, front)]


Engine = queue_engine(new_queue, push, pop, restart=restart)
