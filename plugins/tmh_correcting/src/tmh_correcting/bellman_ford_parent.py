"""Bellman-Ford-Moore with the parent check: a node whose parent is queued is not scanned.

A queued parent's label has fallen, so its scan will lower the node's label too and queue the node
again. Scanning the node before that would only spread a label that is known to be wrong.

Cherkassky, Goldberg and Radzik, "Shortest paths algorithms: theory and experimental evaluation", 1996.
"""

from __future__ import annotations

from typing import Any

from tmh_core.engine import Setup
from tmh_core.kernels import NO_ARC, Array, Labels, Star, init, kernel, scan
from tmh_correcting import deque
from tmh_correcting.cycles import CorrectingEngine, Watch, opens, sees_cycle
from tmh_correcting.deque import NodeDeque

# A node's mark.
_IDLE, _QUEUED, _SKIPPED = range(3)


@kernel
def _correct(star: Star, labels: Labels, watch: Watch, queue: NodeDeque, sources: Array, cutoff: Any) -> None:
    init(labels, sources)
    deque.clear(queue)
    mark, parent = labels.mark, labels.parent
    for source in sources:
        mark[source] = _QUEUED
        deque.push_back(queue, source)

    while deque.size(queue) > 0 and not sees_cycle(watch, labels):
        node = deque.pop_front(queue)
        mark[node] = _IDLE
        if parent[node] != NO_ARC and mark[watch.tail[parent[node]]] == _QUEUED:
            mark[node] = _SKIPPED
            continue
        for arc in scan(star, labels, node):
            head = star.head[arc]
            if opens(star, labels, node, arc, cutoff):
                is_due = mark[head] != _QUEUED
            else:  # rounding may have swallowed the fall that a skipped child was waiting for
                is_due = mark[head] == _SKIPPED and parent[head] == arc
            if is_due:
                mark[head] = _QUEUED
                deque.push_back(queue, head)


class Engine(CorrectingEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.queue = deque.new(self.network.node_count)

    def correct(self, labels: Labels, sources: Array, cutoff: Any) -> None:
        _correct(self.network.star, labels, self.watch, self.queue, sources, cutoff)
