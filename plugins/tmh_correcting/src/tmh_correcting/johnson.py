"""Johnson's method: one potential, then Dijkstra's algorithm on the reduced weights for every query.

The reduced weight of a path from a source is its true weight less the potential at its end, plus a
constant. So the labels can keep their true values, and only the heap's keys are reduced.

Johnson, "Efficient algorithms for shortest paths in sparse networks", 1977.
"""

from __future__ import annotations

from typing import Any

from tmh_core.engine import Setup
from tmh_core.kernels import Array, Labels, Star, heap, init, kernel, relax, scan, trace_check
from tmh_correcting.potential import PotentialEngine

# A node's mark, which INIT leaves at 0.
_OPEN, _SETTLED = 1, 2


@kernel
def _search(
    star: Star, labels: Labels, potential: Array, queue: heap.Heap, sources: Array, target: int, cutoff: Any
) -> None:
    init(labels, sources)
    heap.clear(queue)
    mark = labels.mark
    for source in sources:
        mark[source] = _OPEN
        heap.push(queue, source, labels.distance[source] - potential[source])

    while heap.size(queue) > 0:
        node = heap.pop(queue)
        if node == target:
            return
        mark[node] = _SETTLED
        for arc in scan(star, labels, node):
            head = star.head[arc]
            # A real potential is right only within rounding. To open a node again could never end.
            if labels.tolerance > 0 and mark[head] == _SETTLED:
                trace_check(labels.trace, node, head, star.weight[arc])
            elif relax(star, labels, node, arc):
                key = labels.distance[head] - potential[head]
                if mark[head] == _OPEN:
                    heap.decrease(queue, head, key)
                elif labels.distance[head] <= cutoff:
                    mark[head] = _OPEN
                    heap.push(queue, head, key)


class Engine(PotentialEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.queue = heap.new(self.network.node_count, self.network.dtype)

    def search_prepared(self, sources: Array, target: int, cutoff: Any) -> None:
        _search(self.network.star, self.labels, self.potential, self.queue, sources, target, cutoff)
