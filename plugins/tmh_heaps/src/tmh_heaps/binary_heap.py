"""Dijkstra's algorithm on the core's indexed heap, `tmh_core.kernels.heap`, with two children a node.

The heap knows where each node stands, so a lower label moves the node up in place. Every operation
takes log n steps.

Williams, "Algorithm 232: Heapsort", 1964.
"""

from __future__ import annotations

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import heap
from tmh_core.plugin import Parameters


def new_queue(network: Network, parameters: Parameters) -> heap.Heap:
    return heap.new(network.node_count, network.dtype, arity=2)


Engine = queue_engine(new_queue, heap.push, heap.pop, decrease=heap.decrease)
