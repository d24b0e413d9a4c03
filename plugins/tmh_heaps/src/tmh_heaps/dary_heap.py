"""Dijkstra's algorithm on the core's indexed heap, `tmh_core.kernels.heap`, with d children a node.

A search makes up to m decreases at log_d n each and n pops at d log_d n each. The arity d = m/n
balances the two.

Johnson, "Efficient algorithms for shortest paths in sparse networks", 1977.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import Array, block, heap, new_meter, pace
from tmh_core.plugin import Parameters


class DaryHeap(NamedTuple):
    nodes: heap.Heap
    arity: int
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> DaryHeap:
    arity = min(parameters["arity"], network.node_count)
    return DaryHeap(heap.new(network.node_count, network.dtype, parameters["arity"]), arity, new_meter())


@block
def push(queue: DaryHeap, node: int, key: Any) -> None:
    heap.push(queue.nodes, node, key)


@block
def decrease(queue: DaryHeap, node: int, key: Any) -> None:
    heap.decrease(queue.nodes, node, key)


@block
def pop(queue: DaryHeap) -> int:
    pace(queue.meter, queue.arity)  # the arity may be as large as n
    return heap.pop(queue.nodes)


Engine = queue_engine(new_queue, push, pop, decrease=decrease)
