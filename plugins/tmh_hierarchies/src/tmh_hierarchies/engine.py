"""Contraction hierarchies.

Preparation ranks the nodes by importance and adds shortcuts, so that between any two nodes some shortest
path first only climbs and then only descends. A search that only climbs reaches a few hundred nodes of
a continent's roads, and every query is made of such searches.

`contraction`, `witness` and `overlay` build the hierarchy, `layout` turns it into the arrays of `hierarchy`,
and `validation` checks saved ones. `climb` is the search; `routes`, `unpacking`, `tables` and `trees` use it.
"""

from __future__ import annotations

import functools
import logging
from typing import Any

import numba
import numpy as np

from tmh_core.engine import Engine, Network, Prepared, Reach, Setup
from tmh_core.kernels import NO_NODE, Array, Kernel, Star, heap
from tmh_core.plugin import Parameters
from tmh_hierarchies import is_wide, routes, tables, trees
from tmh_hierarchies.climb import Side
from tmh_hierarchies.contraction import contract
from tmh_hierarchies.hierarchy import star_of
from tmh_hierarchies.layout import lay_out
from tmh_hierarchies.unpacking import Unpacker, new_unpacker, unpack
from tmh_hierarchies.validation import check_hierarchy

_log = logging.getLogger("tmh.ch")

_SWEPT_FOR_ONE_SCANNED = 32  # nodes, in the same time
_LARGEST_HARMLESS_CORE = 2000


class HierarchyEngine(Engine):
    @classmethod
    def prepare(cls, network: Network, parameters: Parameters) -> Prepared:
        prepared = lay_out(network, contract(network, parameters["core_degree"]))
        core_size = prepared["core_size"].item()
        _log.info("ch added %d shortcuts and left a core of %d nodes", len(prepared["shortcuts"]), core_size)
        if core_size > max(_LARGEST_HARMLESS_CORE, network.node_count // 10):
            _log.warning(
                "ch stopped at a dense core of %d of the %d nodes; its answers are exact, but not fast",
                core_size,
                network.node_count,
            )
        return prepared

    @classmethod
    def check_prepared(cls, network: Network, parameters: Parameters, prepared: Prepared) -> None:
        check_hierarchy(network, prepared)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.rank, self.core_size = self.prepared["rank"], self.prepared["core_size"].item()
        up, down = star_of(self.prepared, "up"), star_of(self.prepared, "down")
        node_of_rank = np.argsort(self.rank) if setup.traced else None

        def new_side(ahead: Star, behind: Star) -> Side:
            dtype = ahead.weight.dtype
            labels = self.new_labels(dtype=dtype, backward=ahead is down, network_node=node_of_rank)
            return Side(ahead, behind, labels, heap.new(len(self.rank), dtype))

        self.forward, self.backward = new_side(up, down), new_side(down, up)
        self.searches = routes.Searches(
            self.forward,
            self.backward,
            self.rank,
            self.core_size,
            self.prepared["summit"],
            np.empty(2, np.uint32),
        )
        self.unreached = self.forward.labels.infinity.item()

    @functools.cached_property
    def unpacker(self) -> Unpacker:
        return new_unpacker(self.network, self.prepared)

    @functools.cached_property
    def ball_queue(self) -> heap.Heap:
        return heap.new(self.network.node_count, self.network.dtype)

    @functools.cached_property
    def _distance(self) -> Kernel:
        return _specialized(routes.distance, self.searches, 0, 0)

    @functools.cached_property
    def _meet(self) -> Kernel:
        return _specialized(routes.meet, self.searches, 0, 0, 0)

    @functools.cached_property
    def _unpack(self) -> Kernel:
        return _specialized(unpack, self.searches, self.unpacker, 0, 0, 0)

    def distance(self, source: int, target: int) -> Any:
        found = self._distance(self.searches, source, target)
        return self.infinity if found == self.unreached else found

    def route(self, source: int, target: int) -> tuple[Any, Array] | None:
        distance, meeting = self._meet(self.searches, source, target, self.core_size)
        if meeting == NO_NODE:
            return None
        start, end = self._unpack(self.searches, self.unpacker, source, meeting, target)
        return distance, self.unpacker.arcs[start:end].copy()

    def pairs(self, sources: Array, targets: Array, distances: Array) -> None:
        routes.pairs(self.searches, sources, targets, self.infinity, distances)

    def column_part(self, targets: Array, part: slice, row_count: int) -> list[tables.Entries]:
        if is_wide(row_count, len(targets), self.network.node_count):
            return []
        return tables.search_targets(self.backward, self.rank[targets[part]], part.start, self.core_size)

    def join_columns(self, targets: Array, parts: list[list[tables.Entries]]) -> Any:
        batches = [entries for part in parts for entries in part]
        return tables.fill_buckets(batches) if batches else targets

    def rows(self, sources: Array, columns: Any, distances: Array) -> None:
        if isinstance(columns, tables.Buckets):
            tables.fill_rows(self.forward, self.rank[sources], columns, self.infinity, distances)
        else:
            super().rows(sources, columns, distances)

    def tree(self, sources: Array, cutoff: Any) -> Reach:
        node_count, has_cutoff = self.network.node_count, cutoff != self.no_cutoff
        if has_cutoff and (ball := self._ball(sources, cutoff, node_count // _SWEPT_FOR_ONE_SCANNED)):
            return ball
        distance = np.empty(node_count, self.forward.labels.distance.dtype)
        trees.sweep(self.forward, self.rank[sources], self.core_size, distance)
        if (
            has_cutoff
            and _is_on_the_edge(distance, cutoff)
            and (ball := self._ball(sources, cutoff, node_count))
        ):
            return ball
        parents = functools.partial(trees.find_parents, self.network, sources, self.rank, distance)
        return Reach(distance, parents, numbering=self.rank)

    def _ball(self, sources: Array, cutoff: Any, most_scans: int) -> Reach | None:
        labels = self.labels
        if not trees.search_ball(self.network.star, labels, self.ball_queue, sources, cutoff, most_scans):
            return None
        nodes = labels.touched[: labels.touched_count[0]].copy()
        return Reach(labels.distance[nodes], labels.parent[nodes], nodes)


def _specialized(kernel: Any, *examples: Any) -> Kernel:
    """The kernel for exactly these types. Looking them up at each call would take longer than a route."""
    return kernel.compile(tuple(map(numba.typeof, examples)))


def _is_on_the_edge(distance: Array, cutoff: Any) -> bool:
    """Whether rounding may have put a node beyond the cutoff, and left its child inside."""
    if distance.dtype.kind != "f":
        return False
    return bool(((distance > cutoff) & (distance <= cutoff * (1 + trees.TOLERANCES[-1]))).any())
