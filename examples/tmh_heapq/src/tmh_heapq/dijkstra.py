"""Dijkstra's algorithm on `heapq`.

`heapq` cannot lower a key. So a node is pushed again whenever its label falls, and an entry whose key is
no longer its node's label is skipped.
"""

from heapq import heappop, heappush
from typing import Any

from tmh_core.engine import PythonEngine
from tmh_core.kernels import Array


class HeapqEngine(PythonEngine):
    def search(self, sources: Array, target: int, cutoff: Any) -> None:
        self.init(sources)
        queue = sorted((0, source) for source in sources.tolist())
        while queue:
            key, node = heappop(queue)
            if key > self.label[node]:
                continue
            if node == target or key > cutoff:
                return
            for arc in self.scan(node):
                if self.relax(node, arc):
                    head = self.head[arc]
                    heappush(queue, (self.label[head], head))
