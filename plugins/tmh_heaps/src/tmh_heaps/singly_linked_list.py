"""Dijkstra's algorithm with the open nodes in an unsorted, singly linked list.

A push or a decrease takes constant time. A pop walks the whole list, and since no node knows the one
before it, the walk must remember which node stands before the least.

Dijkstra, "A note on two problems in connexion with graphs", 1959.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, new_meter, pace
from tmh_core.plugin import Parameters


class SinglyLinkedList(NamedTuple):
    key: Array
    after: Array
    nil: Any
    """An extra node that closes the list into a ring."""
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> SinglyLinkedList:
    nil = np.uint32(network.node_count)
    return SinglyLinkedList(np.zeros(nil, network.dtype), np.full(nil + 1, nil), nil, new_meter())


@block
def push(queue: SinglyLinkedList, node: int, key: Any) -> None:
    queue.key[node] = key
    queue.after[node] = queue.after[queue.nil]
    queue.after[queue.nil] = node


@block
def decrease(queue: SinglyLinkedList, node: int, key: Any) -> None:
    queue.key[node] = key


@block
def pop(queue: SinglyLinkedList) -> int:
    before_least, least = queue.nil, queue.after[queue.nil]
    before, node, steps = least, queue.after[least], 0
    while node != queue.nil:
        if queue.key[node] < queue.key[least]:
            before_least, least = before, node
        before, node = node, queue.after[node]
        steps += 1
    pace(queue.meter, steps)
    queue.after[before_least] = queue.after[least]
    return least


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
