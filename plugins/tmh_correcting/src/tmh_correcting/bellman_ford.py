"""Bellman-Ford as in the textbooks: n - 1 passes over all arcs, and one more to check.

After k passes, every node with a shortest path of k arcs has its final label, and no path has more
than n - 1. If the last pass still lowers a label, the parent arcs have a cycle, which is negative.

Ford, "Network flow theory", 1956; Bellman, "On a routing problem", 1958.
"""

from __future__ import annotations

from typing import Any

from tmh_core.kernels import Array, Labels, Star, count_work, init, kernel, pace, scan, trace_check
from tmh_correcting.cycles import CorrectingEngine, opens


@kernel
def _correct(star: Star, labels: Labels, meter: Array, sources: Array, cutoff: Any) -> None:
    init(labels, sources)
    node_count = len(labels.distance)
    for _ in range(node_count):
        for node in range(node_count):
            if labels.distance[node] < labels.infinity:
                for arc in scan(star, labels, node):
                    opens(star, labels, node, arc, cutoff)
            else:  # infinity plus any weight lowers nothing
                first, end = star.first_out[node], star.first_out[node + 1]
                count_work(labels, 0, end - first)
                for idle_arc in range(first, end):
                    trace_check(labels.trace, node, star.head[idle_arc], star.weight[idle_arc])
        pace(meter, node_count)


class Engine(CorrectingEngine):
    def correct(self, labels: Labels, sources: Array, cutoff: Any) -> None:
        _correct(self.network.star, labels, self.watch.meter, sources, cutoff)
