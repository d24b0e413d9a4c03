"""Dijkstra's algorithm with the open nodes in an unsorted, doubly linked list.

Each node knows both its neighbours, so any node can be removed in constant time. Finding the least
still takes a walk through the whole list, and that is what a search spends its n² steps on.

Dijkstra, "A note on two problems in connexion with graphs", 1959.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, new_meter, pace
from tmh_core.plugin import Parameters


class DoublyLinkedList(NamedTuple):
    key: Array
    before: Array
    after: Array
    nil: Any
    """An extra node that closes the list into a ring."""
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> DoublyLinkedList:
    nil = np.uint32(network.node_count)
    before, after = np.full((2, nil + 1), nil)
    return DoublyLinkedList(np.zeros(nil, network.dtype), before, after, nil, new_meter())


@block
def push(queue: DoublyLinkedList, node: int, key: Any) -> None:
    queue.key[node] = key
    _join(queue, queue.before[queue.nil], node)
    _join(queue, node, queue.nil)


@block
def decrease(queue: DoublyLinkedList, node: int, key: Any) -> None:
    queue.key[node] = key


@block
def pop(queue: DoublyLinkedList) -> int:
    least = node = queue.after[queue.nil]
    steps = 0
    while node != queue.nil:
        if queue.key[node] < queue.key[least]:
            least = node
        node = queue.after[node]
        steps += 1
    pace(queue.meter, steps)
    _join(queue, queue.before[least], queue.after[least])
    return least


@block
def _join(queue: DoublyLinkedList, first: int, second: int) -> None:
    queue.after[first], queue.before[second] = second, first


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
