"""Bellman-Ford that skips the unreached nodes, and stops after a pass that changes nothing.

A label lowered early in a pass is passed on later in the same one. So it often needs far fewer passes
than shortest paths have arcs, and never more than n.

Bellman, "On a routing problem", 1958.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tmh_core.kernels import Array, Labels, Star, init, kernel, pace, scan
from tmh_correcting.cycles import CorrectingEngine, Watch, opens, sees_cycle


@kernel
def _correct(star: Star, labels: Labels, watch: Watch, sources: Array, cutoff: Any) -> None:
    init(labels, sources)
    has_changed = True
    while has_changed:
        has_changed = False
        pace(watch.meter, len(labels.distance))
        for node in range(np.uint32(len(labels.distance))):
            if labels.distance[node] <= cutoff:
                if sees_cycle(watch, labels):
                    return
                for arc in scan(star, labels, node):
                    has_changed |= opens(star, labels, node, arc, cutoff)


class Engine(CorrectingEngine):
    def correct(self, labels: Labels, sources: Array, cutoff: Any) -> None:
        _correct(self.network.star, labels, self.watch, sources, cutoff)
