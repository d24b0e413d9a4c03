"""A potential that makes all weights nonnegative, for the solvers that prepare for many queries.

Let p be the distances from a virtual source with an arc of weight 0 to every node. Then no reduced
weight w(u, v) + p(u) - p(v) is negative, and reducing changes all paths between two nodes alike.

The virtual source reaches every negative cycle, but a query may not. So the nodes that can reach one are
set apart as doomed, and the potential holds for the others, which have no arc to a doomed node. A query
from a doomed node has no use for what was prepared: it runs Bellman-Ford-Tarjan to show its cycle.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tmh_core.engine import Network, Prepared, Setup
from tmh_core.kernels import NO_NODE, Array, Labels, Star, kernel, new_meter, pace
from tmh_core.plugin import Parameters
from tmh_correcting import bellman_ford_tarjan as tarjan
from tmh_correcting.cycles import LIGHTEST_PATH
from tmh_correcting.prepared import checked

_ROUNDING = 1e-9  # relative; far above what the tolerance of RELAX leaves in a real potential


@kernel
def _doom_all_cycles(
    star: Star,
    reverse: Star,
    labels: Labels,
    tree: tarjan.ParentTree,
    no_cutoff: Any,
    on_cycle: int,
    is_doomed: Array,
    stack: Array,
    meter: Array,
) -> None:
    """Doom the nodes that reach a cycle just found, and let the search go on to the next one."""
    while on_cycle != NO_NODE:
        stack[0], height, is_doomed[on_cycle] = on_cycle, 1, True
        while height > 0:
            height -= 1
            node = stack[height]
            tarjan.give_up(labels, node)
            pace(meter, 1 + reverse.first_out[node + 1] - reverse.first_out[node])
            for arc in range(reverse.first_out[node], reverse.first_out[node + 1]):
                if not is_doomed[reverse.head[arc]]:
                    stack[height], is_doomed[reverse.head[arc]] = reverse.head[arc], True
                    height += 1
        on_cycle = tarjan.run(star, labels, tree, no_cutoff)


class PotentialEngine(tarjan.Engine):
    """A solver implements `search_prepared`, for sources that are not doomed."""

    @classmethod
    def prepare(cls, network: Network, parameters: Parameters) -> Prepared:
        size = network.node_count
        is_doomed = np.zeros(size, np.bool_)
        if network.facts.min_weight >= 0:
            return {"potential": np.zeros(size, network.dtype), "is_doomed": is_doomed}

        finder = tarjan.Engine(Setup(network, parameters, {}))
        star, labels, tree, no_cutoff = network.star, finder.labels, finder.parent_tree, finder.no_cutoff
        while True:
            tarjan.start(labels, tree, np.flatnonzero(~is_doomed).astype(np.uint32))
            on_cycle = tarjan.run(star, labels, tree, no_cutoff)
            if on_cycle == NO_NODE:
                return {"potential": np.where(is_doomed, 0, labels.distance), "is_doomed": is_doomed}
            # Nodes that were waiting for a doomed one are never scanned, hence the fresh start after this.
            stack = np.empty(size, np.uint32)
            _doom_all_cycles(
                star, network.reverse_star, labels, tree, no_cutoff, on_cycle, is_doomed, stack, new_meter()
            )

    @classmethod
    def check_prepared(cls, network: Network, parameters: Parameters, prepared: Prepared) -> None:
        potential = checked(prepared, "potential", (network.node_count,), network.dtype)
        is_doomed = checked(prepared, "is_doomed", (network.node_count,), np.bool_)
        lowest = min(network.facts.min_weight, 0) * network.node_count
        lowest = max(lowest, LIGHTEST_PATH) if network.facts.integer else lowest * (1 + _ROUNDING)
        if not ((lowest <= potential) & (potential <= 0) & np.isfinite(potential)).all():
            raise ValueError("the potential is out of range")
        arcs, reduced = reduced_weights(network, prepared)
        slack = 0 if network.facts.integer else _ROUNDING * lowest
        if is_doomed[network.head[arcs]].any() or (reduced < slack).any():
            raise ValueError("the potential does not fit the weights")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.potential, self.is_doomed = self.prepared["potential"], self.prepared["is_doomed"]

    def search_prepared(self, sources: Array, target: int, cutoff: Any) -> None:
        raise NotImplementedError

    def search(self, sources: Array, target: int, cutoff: Any) -> None:
        if self.is_doomed[sources].any():
            super().search(sources, target, cutoff)
        else:
            self.search_prepared(sources, target, cutoff)


def reduced_weights(network: Network, prepared: Prepared) -> tuple[Array, Array]:
    """The arcs out of the nodes that are not doomed, and their reduced weights."""
    potential = prepared["potential"]
    arcs = np.flatnonzero(~prepared["is_doomed"][network.tail])
    return arcs, network.star.weight[arcs] + potential[network.tail[arcs]] - potential[network.head[arcs]]
