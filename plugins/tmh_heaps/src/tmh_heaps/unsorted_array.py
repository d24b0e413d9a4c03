"""Dijkstra's algorithm as he described it: look through all open labels for the least.

The open nodes stand unsorted at the front of an array, and the last one fills the gap that a pop leaves.
A push or a decrease takes constant time and a pop up to n steps. Only a dense graph can hide that n².

Dijkstra, "A note on two problems in connexion with graphs", 1959.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, new_meter, pace
from tmh_core.plugin import Parameters


class UnsortedArray(NamedTuple):
    key: Array
    """By slot, as is `node`."""
    node: Array
    slot: Array
    """By node."""
    size: Array
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> UnsortedArray:
    return UnsortedArray(
        key=np.zeros(network.node_count, network.dtype),
        node=np.zeros(network.node_count, np.uint32),
        slot=np.zeros(network.node_count, np.uint32),
        size=np.zeros(1, np.uint32),
        meter=new_meter(),
    )


@block
def push(queue: UnsortedArray, node: int, key: Any) -> None:
    _place(queue, queue.size[0], node, key)
    queue.size[0] += 1


@block
def decrease(queue: UnsortedArray, node: int, key: Any) -> None:
    queue.key[queue.slot[node]] = key


@block
def pop(queue: UnsortedArray) -> int:
    pace(queue.meter, queue.size[0])
    best, best_key = np.uint64(0), queue.key[0]
    for slot in range(np.uint64(queue.size[0])):
        if queue.key[slot] < best_key:
            best, best_key = np.uint64(slot), queue.key[slot]
    least = queue.node[best]
    queue.size[0] -= 1
    last = queue.size[0]
    _place(queue, best, queue.node[last], queue.key[last])
    return least


@block
def _place(queue: UnsortedArray, slot: Any, node: int, key: Any) -> None:
    queue.key[slot], queue.node[slot], queue.slot[node] = key, node, slot


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
