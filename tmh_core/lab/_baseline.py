"""A plain breadth-first search over the solvers' own arrays: the yardstick of `tmh bench`."""

from __future__ import annotations

import numpy as np

from tmh_core.engine import Network
from tmh_core.kernels import NO_NODE, Array, kernel, new_meter, pace


class BreadthFirst:
    def __init__(self, network: Network) -> None:
        self._network, self._meter = network, new_meter()
        self._hops, self._queue = np.empty((2, network.node_count), np.uint32)

    def hops_from(self, source: int) -> Array:
        """For each node, the fewest arcs that lead to it; NO_NODE if none do. The array is used again."""
        self._hops.fill(NO_NODE)
        _search(self._network.first_out, self._network.head, source, self._hops, self._queue, self._meter)
        return self._hops


@kernel
def _search(first_out: Array, head: Array, source: int, hops: Array, queue: Array, meter: Array) -> None:
    one = np.uint64(1)  # unsigned indices need no test for wrapping around
    queue[0], hops[source] = source, 0
    front, back = np.uint64(0), one
    while front < back:
        node = queue[front]
        front += one
        pace(meter, 1)
        for arc in range(np.uint64(first_out[node]), np.uint64(first_out[node + one])):
            if hops[head[arc]] == NO_NODE:
                hops[head[arc]] = hops[node] + one
                queue[back] = head[arc]
                back += one
