"""Dijkstra's algorithm on the core's indexed heap, `tmh_core.kernels.heap`.

A search makes up to m decreases at log_d n each and n pops at d log_d n each. The arity d = m/n
balances the two, and a binary heap is the case d = 2.
"""

from __future__ import annotations

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import heap
from tmh_core.plugin import Parameters


def new_queue(network: Network, parameters: Parameters) -> heap.Heap:
    return heap.new(network.node_count, network.dtype, parameters.get("arity", 2))


Engine = queue_engine(new_queue, heap.push, heap.pop, decrease=heap.decrease)
