"""Shortest paths in an acyclic graph: one pass in topological order.

When a node's turn comes, all nodes with an arc to it have had theirs, so its label is final whatever
the signs of the weights. The order is found once, by Kahn's method. A search starts at its first source
and ends when no reached node is left to scan.

Kahn, "Topological sorting of large networks", 1962; Lawler, "Combinatorial optimization", 1976.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tmh_core import engine
from tmh_core.engine import Network, Prepared
from tmh_core.kernels import Array, Labels, Star, init, kernel, new_meter, pace, relax, scan
from tmh_core.plugin import Parameters
from tmh_correcting.prepared import checked


@kernel
def _sort(first_out: Array, head: Array, in_degree: Array, ready: Array, order: Array, meter: Array) -> None:
    """The ready nodes are a stack, which keeps a node's successors near it."""
    height = 0
    for node in range(len(order) - 1, -1, -1):
        if in_degree[node] == 0:
            ready[height] = node
            height += 1
    for place in range(len(order)):
        height -= 1
        tail = order[place] = ready[height]
        pace(meter, 1 + first_out[tail + 1] - first_out[tail])
        for arc in range(first_out[tail], first_out[tail + 1]):
            in_degree[head[arc]] -= 1
            if in_degree[head[arc]] == 0:
                ready[height] = head[arc]
                height += 1


@kernel
def _search(
    star: Star, labels: Labels, order: Array, first_place: int, sources: Array, target: int, cutoff: Any
) -> None:
    init(labels, sources)
    passed = 0
    for place in range(first_place, len(order)):
        node = order[place]
        if node == target or passed == labels.touched_count[0]:
            return
        passed += labels.distance[node] < labels.infinity
        if labels.distance[node] <= cutoff:
            for arc in scan(star, labels, node):
                relax(star, labels, node, arc)


class Engine(engine.Engine):
    @classmethod
    def prepare(cls, network: Network, parameters: Parameters) -> Prepared:
        ready, order, place = np.empty((3, network.node_count), np.uint32)
        in_degree = np.bincount(network.head, minlength=network.node_count)
        _sort(network.first_out, network.head, in_degree, ready, order, new_meter())
        place[order] = np.arange(network.node_count)
        return {"order": order, "place": place}

    @classmethod
    def check_prepared(cls, network: Network, parameters: Parameters, prepared: Prepared) -> None:
        size = network.node_count
        order, place = (checked(prepared, name, (size,), np.uint32) for name in ("order", "place"))
        if (order >= size).any() or (place[order] != np.arange(size)).any():
            raise ValueError("the order does not hold each node once")
        if (place[network.tail] >= place[network.head]).any():
            raise ValueError("the order is not topological")

    def search(self, sources: Array, target: int, cutoff: Any) -> None:
        first_place = int(self.prepared["place"][sources].min())
        _search(self.network.star, self.labels, self.prepared["order"], first_place, sources, target, cutoff)
