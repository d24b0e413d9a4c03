"""Shortest-path trees in the user's terms.

A tree keeps the solver's answer as it came and translates it on first use, so a short query that is
asked for one distance never pays for arrays of the whole graph.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from tmh_core.engine import Network, Reach
from tmh_core.engine._engine import distances_at
from tmh_core.graph._graph import Graph
from tmh_core.graph._path import Path, Stats
from tmh_core.kernels import NO_ARC, Array, choose, frozen, infinity_of, kernel, path_arcs
from tmh_core.router._frames import frame

_CHECKSUM_MODULUS = 2**62


class Tree:
    """Shortest paths from one source, or from the nearest of several. Arrays follow `graph.nodes`."""

    def __init__(
        self,
        graph: Graph,
        network: Network,
        reach: Reach,
        sources: Array,
        cutoff: Any,
        solver: str,
        stats: Stats,
    ) -> None:
        self.graph = graph
        self.cutoff = cutoff
        self.solver = solver
        self.stats = stats
        self._network, self._reach, self._sources = network, reach, sources
        self._infinity = infinity_of(network.dtype)

    def __repr__(self) -> str:
        sources = repr(self.sources.item(0)) if len(self._sources) == 1 else f"{len(self._sources)} sources"
        return f"<Tree from {sources}, by {self.solver}>"

    @property
    def sources(self) -> Array:
        return self.graph._ids.at(self._sources)

    @property
    def nodes(self) -> Array:
        return self.graph.nodes

    @cached_property
    def distances(self) -> Array:
        reach, ends = self._reach, self._network._end
        if reach.nodes is not None:
            distances = np.full(len(ends), self._infinity)
            positions, labels = self._reached_only
            distances[positions] = labels
            return frozen(distances)
        distances = np.empty(len(ends), self._network.dtype)
        unreached = infinity_of(reach.distance.dtype)
        entries = ends if reach.numbering is None else self._network._ends_by(reach.numbering)
        _export_distances(reach.distance, entries, unreached, self._infinity, distances)
        distances[self._zone_sources] = 0
        if self.cutoff is not None:
            distances[distances > self.cutoff] = self._infinity
        return frozen(distances)

    @cached_property
    def reached(self) -> Array:
        return frozen(self.distances != self._infinity)

    @cached_property
    def parent_arcs(self) -> Array:
        """For each node, the position of its path's last arc; -1 at a root and where unreached."""
        network, reach = self._network, self._reach
        arcs = np.empty(network.node_count, np.int32)
        parent = self._parent
        if reach.nodes is not None:
            parent = np.full(network.node_count, NO_ARC)
            parent[reach.nodes] = self._parent
        _export_parents(parent, network._order, network._arc_position, self.distances, self._infinity, arcs)
        arcs[self._zone_sources] = -1
        return frozen(arcs)[: self.graph.node_count]  # the zones' starts follow

    @cached_property
    def parents(self) -> Array:
        """For each node, the id of the one before it; masked at a root and where unreached."""
        return self._ids_where(
            self.parent_arcs >= 0, self.graph.tail_positions[self.parent_arcs[self.parent_arcs >= 0]]
        )

    @cached_property
    def origins(self) -> Array:
        """For each node, the id of the source at which its path starts; masked where unreached."""
        network = self._network
        nodes = np.arange(network.node_count) if self._reach.nodes is None else self._reach.nodes
        has_parent = (self._parent != NO_ARC) & (
            distances_at(self._reach, nodes, network.dtype) != self._infinity
        )
        root = np.arange(network.node_count)
        root[nodes[has_parent]] = network.tail[self._parent[has_parent]]
        for _ in range(network.node_count.bit_length()):  # each round doubles the steps taken
            root = root[root]
        origins = network._position[root[network._end]]
        origins[self._zone_sources] = self._zone_sources
        return self._ids_where(self.reached, origins[self.reached])

    @cached_property
    def checksum(self) -> int | float:
        """The sum of all finite distances: modulo 2^62 for integers, as in the DIMACS challenge."""
        distances = self.distances if self._reach.nodes is None else self._reached_only[1]
        total = np.sum(distances, where=distances != self._infinity).item()
        return total % _CHECKSUM_MODULUS if isinstance(total, int) else total

    def distance(self, node: Any) -> int | float:
        """`math.inf` if the node is not reached."""
        position = self.graph.position(node)
        entry = self._entry(self._end_of(position))
        if entry is None:
            return math.inf
        numbering = self._reach.numbering
        label = self._reach.distance[entry if numbering is None else numbering[entry]]
        is_beyond = label == infinity_of(label.dtype) or (
            self.cutoff is not None and label.item() > self.cutoff
        )
        return math.inf if is_beyond else label.item()

    def path(self, node: Any) -> Path | None:
        """None if the node is not reached."""
        distance = self.distance(node)
        if distance == math.inf:
            return None
        position = self.graph.position(node)
        entry = self._entry(self._end_of(position))
        assert entry is not None
        if self._reach.nodes is None:
            network_arcs = path_arcs(self._network.tail, self._parent, entry)
        else:
            network_arcs = self._parent[path_arcs(*self._links_between_entries, entry)]
        arcs = self._network._arc_position[network_arcs]
        first = self.graph.tail_positions[arcs[0]] if len(arcs) else position
        return self.graph._path(first, arcs, distance, stats=self.stats)

    def origin(self, node: Any) -> Any:
        """The source nearest to the node, or None if it is not reached."""
        path = self.path(node)
        return None if path is None else path.nodes[0]

    def to_pandas(self) -> Any:
        """One row a node. Unreached nodes have missing values."""
        distances = np.ma.masked_array(self.distances, ~self.reached)
        columns = {"node": self.nodes, "distance": distances, "parent": self.parents}
        return frame(columns | ({"origin": self.origins} if len(self._sources) > 1 else {}))

    @cached_property
    def _parent(self) -> Array:
        parent = self._reach.parent
        return parent() if callable(parent) else parent

    @cached_property
    def _zone_sources(self) -> Array:
        """A zone's paths end at another node than they start from, except the empty path to itself."""
        return self._sources[self._network._start[self._sources] != self._network._end[self._sources]]

    def _end_of(self, position: int) -> int:
        is_zone_source = len(self._zone_sources) and position in self._zone_sources
        return (self._network._start if is_zone_source else self._network._end).item(position)

    @cached_property
    def _reached_only(self) -> tuple[Array, Array]:
        """The positions and distances of the reached nodes."""
        nodes, network = self._reach.nodes, self._network
        if nodes is None:
            positions = np.flatnonzero(self.reached)
            return positions, self.distances[positions]
        positions = network._position[nodes]
        labels = self._reach.distance
        kept = labels != infinity_of(labels.dtype)
        if self.cutoff is not None:
            kept &= labels.astype(network.dtype) <= self.cutoff
        if len(self._zone_sources):
            kept &= (nodes == network._start[positions]) | ~np.isin(positions, self._zone_sources)
        return positions[kept], labels[kept].astype(network.dtype)

    @cached_property
    def _entry_by_node(self) -> tuple[Array, Array]:
        assert self._reach.nodes is not None
        entries = np.argsort(self._reach.nodes).astype(np.uint32)
        return self._reach.nodes[entries], entries

    def _entry(self, node: int) -> int | None:
        if self._reach.nodes is None:
            return node
        nodes, entries = self._entry_by_node
        slot = nodes.searchsorted(np.uint32(node))
        return entries.item(slot) if slot < len(nodes) and nodes[slot] == node else None

    @cached_property
    def _links_between_entries(self) -> tuple[Array, Array]:
        """`tail` and `parent` of a graph on the entries alone, whose arc i leads to entry i."""
        nodes, entries = self._entry_by_node
        has_parent = self._parent != NO_ARC
        tail = np.zeros(len(nodes), np.uint32)
        tail[has_parent] = entries[nodes.searchsorted(self._network.tail[self._parent[has_parent]])]
        return frozen(tail), np.where(has_parent, np.arange(len(nodes), dtype=np.uint32), NO_ARC)

    def _ids_where(self, is_present: Array, positions: Array) -> Array:
        all_positions = np.zeros(len(is_present), np.uint32)
        all_positions[is_present] = positions
        return np.ma.masked_array(frozen(self.graph._ids.at(all_positions)), frozen(~is_present))


class Within:
    """The nodes within a cutoff of a source, nearest first."""

    def __init__(self, tree: Tree) -> None:
        positions, distances = tree._reached_only
        order = np.lexsort((positions, distances))
        self.nodes = frozen(tree.graph._ids.at(positions[order]))
        self.distances = frozen(distances[order])
        self.tree = tree
        """The same answer as a tree, which has the paths."""
        self.stats = tree.stats

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<{len(self):,} nodes within {self.tree.cutoff} of {self.tree.sources.item(0)!r}>"

    def to_pandas(self) -> Any:
        return frame({"node": self.nodes, "distance": self.distances})


@kernel
def _export_distances(labels: Array, entries: Array, unreached: Any, infinity: Any, distances: Array) -> None:
    for position in range(np.uint64(len(entries))):
        label = labels[entries[position]]
        distances[position] = infinity if label == unreached else label


@kernel
def _export_parents(
    parent: Array, order: Array, arc_position: Array, distances: Array, infinity: Any, arcs: Array
) -> None:
    """In the network's order, so that only the writes are scattered."""
    for node in range(np.uint64(len(order))):
        arc = parent[node]
        arcs[order[node]] = np.int32(arc_position[arc]) if arc < len(arc_position) else -1
    for position in range(np.uint64(len(distances))):
        arcs[position] = choose(distances[position] == infinity, np.int32(-1), arcs[position])
