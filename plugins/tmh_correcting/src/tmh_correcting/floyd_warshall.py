"""Floyd-Warshall: all distances at once, in a matrix that every query then reads.

The matrix holds reduced distances, so `closure` meets neither a negative weight nor a negative cycle,
and integers can mostly be held in 32 bits, of which a vector instruction takes twice as many.

It keeps no matrix of parents. An arc lies on a shortest path if it is tight: its weight is the difference
of the distances to its ends. A breadth-first search along tight arcs reads a tree off a row, and since it
reaches each node once, a cycle of weight zero cannot mislead it.

Floyd, "Algorithm 97: Shortest path", 1962; Warshall, "A theorem on Boolean matrices", 1962.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tmh_core import VerificationError
from tmh_core.engine import Network, Prepared, Setup
from tmh_core.kernels import Array, Labels, Star, improve, init, kernel, scan, trace_check
from tmh_core.plugin import Parameters
from tmh_correcting import closure
from tmh_correcting.potential import PotentialEngine, reduced_weights
from tmh_correcting.prepared import checked

# How far from tight a real arc may be, relative to the distances. The first all but always suffices.
_SLACKS = (1e-13, 1e-11, 1e-9, 1e-6)


@kernel
def _read_tree(
    star: Star, labels: Labels, distance: Array, roots: Array, target: int, slack: float, scale: float
) -> None:
    """The nodes that INIT and RELAX list as touched serve as the queue."""
    init(labels, roots)
    place = 0
    while place < labels.touched_count[0] and labels.touched[place] != target:
        node = labels.touched[place]
        place += 1
        for arc in scan(star, labels, node):
            head, weight = star.head[arc], star.weight[arc]
            trace_check(labels.trace, node, head, weight)
            if labels.distance[head] == labels.infinity and distance[head] < labels.infinity:
                offer = distance[node] + weight
                if offer <= distance[head] or (
                    slack > 0 and offer - distance[head] <= slack * (abs(offer) + scale)
                ):
                    improve(labels, node, head, arc, distance[head])


def _narrowest_type(network: Network, tails: Array, reduced: Array) -> Any:
    """Floats come before 64-bit integers, for whose minimum few processors have a vector instruction."""
    if not network.facts.integer:
        return np.float64
    heaviest_out = np.zeros(network.node_count)
    np.maximum.at(heaviest_out, tails, reduced.astype(np.float64))
    longest_path = heaviest_out.sum()
    if longest_path < closure.no_path(np.uint32):
        return np.uint32
    return np.float64 if longest_path < 2**52 else np.uint64


class Engine(PotentialEngine):
    @classmethod
    def prepare(cls, network: Network, parameters: Parameters) -> Prepared:
        prepared = super().prepare(network, parameters)
        arcs, reduced = reduced_weights(network, prepared)
        tails, heads = network.tail[arcs], network.head[arcs]
        dtype, side = _narrowest_type(network, tails, reduced), closure.padded(network.node_count)
        matrix = np.full((side, side), closure.no_path(dtype))
        # The least of parallel arcs counts. A reduced weight is negative only by rounding.
        np.minimum.at(
            matrix.reshape(-1), tails * np.int64(side) + heads, np.maximum(reduced, 0).astype(dtype)
        )
        np.fill_diagonal(matrix, 0)
        closure.close(matrix)
        return {**prepared, "matrix": matrix}

    @classmethod
    def check_prepared(cls, network: Network, parameters: Parameters, prepared: Prepared) -> None:
        super().check_prepared(network, parameters, prepared)
        side = closure.padded(network.node_count)
        dtypes = (np.uint32, np.float64, np.uint64) if network.facts.integer else (np.float64,)
        matrix = checked(prepared, "matrix", (side, side), *dtypes)
        is_in_range = matrix.min(initial=0) >= 0 and matrix.max(initial=0) <= closure.no_path(matrix.dtype)
        if not is_in_range or matrix.diagonal().any():
            raise ValueError("the matrix does not hold distances")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.matrix = self.prepared["matrix"]
        self.no_path = closure.no_path(self.matrix.dtype)
        self.rounding_scale = -float(self.potential.min(initial=0))

    def search_prepared(self, sources: Array, target: int, cutoff: Any) -> None:
        nodes = np.arange(self.network.node_count)
        distance = self._look_up(sources[0], nodes)
        for source in sources[1:]:
            np.minimum(distance, self._look_up(source, nodes), out=distance)
        roots = sources[distance[sources] == 0]  # a negative path may lead to the other sources

        wanted = slice(target, target + 1) if target < len(nodes) else slice(None)
        for slack in (0.0,) if self.network.facts.integer else _SLACKS:
            _read_tree(self.network.star, self.labels, distance, roots, target, slack, self.rounding_scale)
            if np.array_equal(self.labels.distance[wanted], distance[wanted]):
                return
        raise VerificationError("the prepared distances do not fit the graph")

    def distance(self, source: int, target: int) -> Any:
        if self.is_doomed[source]:
            return super().distance(source, target)
        return self._look_up(source, target).item()

    def pairs(self, sources: Array, targets: Array, distances: Array) -> None:
        if self.is_doomed[sources].any():
            super().pairs(sources, targets, distances)
        else:
            distances[:] = self._look_up(sources, targets)

    def rows(self, sources: Array, columns: Any, distances: Array) -> None:
        if self.is_doomed[sources].any():
            super().rows(sources, columns, distances)
        else:
            distances[:] = self._look_up(sources[:, np.newaxis], columns)

    def _look_up(self, sources: Any, targets: Any) -> Array:
        """The true distances. Sources and targets are broadcast together."""
        reduced = self.matrix[sources, targets]
        is_reached = reduced < self.no_path
        shift = self.potential[targets] - self.potential[sources]
        finite = np.where(is_reached, reduced, 0).astype(self.network.dtype)
        return np.where(is_reached, finite + shift, self.infinity)
