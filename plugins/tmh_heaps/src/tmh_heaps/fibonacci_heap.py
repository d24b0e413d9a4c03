"""Dijkstra's algorithm on the core's tuned Fibonacci heap, `tmh_core.kernels.fibonacci`.

The m decreases take constant amortised time and the n pops log n each. `fibonacci_heap_basic` is the
same structure without the tuning, and the one to read first.

Fredman and Tarjan, "Fibonacci heaps and their uses in improved network optimization algorithms", 1987.
"""

from __future__ import annotations

from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import fibonacci
from tmh_core.plugin import Parameters


def new_queue(network: Network, parameters: Parameters) -> fibonacci.FibonacciHeap:
    return fibonacci.new(network.node_count, network.dtype)


Engine = queue_engine(new_queue, fibonacci.push, fibonacci.pop, decrease=fibonacci.decrease)
