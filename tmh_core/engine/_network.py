"""The graph as solvers see it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from tmh_core._errors import InvalidArgumentError
from tmh_core.engine._measure import measure
from tmh_core.engine._order import local_order
from tmh_core.graph._checks import check_count
from tmh_core.graph._graph import Graph
from tmh_core.kernels import Array, Star, frozen, group_arcs, kernel
from tmh_core.plugin import Facts

# A smaller graph fits in the cache anyway, and keeps the order in which a student would work through it:
# nodes as they are listed, and each one's arcs by their heads.
_SMALLEST_RENUMBERED = 1024


class Network:
    """A graph with its nodes numbered from 0 for locality, and without its closed roads.

    Each zone is split into a start, which has its outgoing arcs, and an end, which has its incoming
    ones, so that no path can pass through it. All arrays are read-only; those of nodes and arcs are uint32.
    """

    first_out: Array
    head: Array

    def __init__(self, graph: Graph, _order: Array | None = None) -> None:
        self._weights, self._coordinates = graph.weights, graph.coordinates
        self.geographic = graph.geographic
        self.dtype = graph.weights.dtype
        """Of weights and labels: int64 or float64."""
        self._zones = zones = graph.zone_positions
        self.node_count = node_count = graph.node_count + len(zones)
        check_count(node_count, "nodes and zones")

        # Before renumbering, a node is its position in the graph, and the zones' starts follow.
        tails = graph.tail_positions
        if len(zones):
            start = np.arange(graph.node_count, dtype=np.uint32)
            start[zones] = np.arange(graph.node_count, node_count)
            tails = start[tails]
        is_small = node_count < _SMALLEST_RENUMBERED
        if is_small or (self.dtype.kind == "f" and graph.weights.max(initial=0) == np.inf):
            kept = np.flatnonzero(graph.weights < np.inf).astype(np.uint32)
            if is_small:
                kept = kept[np.argsort(graph.head_positions[kept], kind="stable")]
            first_out, arcs = group_arcs(tails[kept], node_count)
            arcs = frozen(kept[arcs])
        else:
            first_out, arcs = group_arcs(tails, node_count)
        head = frozen(_take(graph.head_positions, arcs))
        self.arc_count = len(arcs)

        if _order is None:
            _order = np.arange(node_count, dtype=np.uint32) if is_small else local_order(first_out, head)
        self._order = frozen(_order)
        number = np.empty(node_count, np.uint32)
        renumbered = np.empty_like(first_out), np.empty_like(head), np.empty_like(arcs)
        _renumber(first_out, head, arcs, self._order, number, *renumbered)
        self.first_out, self.head, self._arc_position = map(frozen, renumbered)

        # For each position in the graph, the node at which its paths end, and that at which they start.
        self._end = self._start = frozen(number[: graph.node_count])
        if len(zones):
            self._start = frozen(number[start])
        self._last_numbering: tuple[Array | None, Array] = None, self._end

    @cached_property
    def facts(self) -> Facts:
        placed = self._coordinates is not None and not np.isnan(self._coordinates).any()
        return measure(self.first_out, self.head, self._arc_position, self._weights, placed)

    @cached_property
    def star(self) -> Star:
        return Star(self.first_out, self.head, self.weights_as(self.dtype))

    @cached_property
    def narrow_star(self) -> Star:
        """The same, with uint32 weights where they fit: a little faster, but one more type to compile."""
        if self.facts.integer and self.facts.min_weight >= 0 and self.facts.max_weight < 2**32:
            return Star(self.first_out, self.head, self.weights_as(np.uint32))
        return self.star

    def weights_as(self, dtype: Any) -> Array:
        """The weights in the star's order, in a type that the caller knows them to fit."""
        weights = np.empty(self.arc_count, dtype)
        _gather(self._weights, self._arc_position, weights)
        return frozen(weights)

    @cached_property
    def tail(self) -> Array:
        """For each arc of the star, its tail."""
        return frozen(np.repeat(np.arange(self.node_count, dtype=np.uint32), np.diff(self.first_out)))

    @property
    def reverse_star(self) -> Star:
        return self._reverse[0]

    @property
    def reverse_arc(self) -> Array:
        """For each arc of the reverse star, its number in the forward star."""
        return self._reverse[1]

    @cached_property
    def _reverse(self) -> tuple[Star, Array]:
        first_in, arcs = group_arcs(self.head, self.node_count)
        return Star(first_in, frozen(_take(self.tail, arcs)), frozen(_take(self.star.weight, arcs))), arcs

    @cached_property
    def coordinates(self) -> Array | None:
        """One (x, y) row a node; (longitude, latitude) in degrees if `geographic`."""
        return None if self._coordinates is None else self.node_values(self._coordinates)

    def node_values(self, values: Any) -> Array:
        """Values given in the order of `graph.nodes`, in the order of this network's nodes."""
        values = np.asarray(values)
        if values.shape[:1] != self._end.shape:
            raise InvalidArgumentError(
                f"expected a value for each of {len(self._end)} nodes, not {values.shape}"
            )
        return frozen(values[self._position])

    def _ends_by(self, numbering: Array) -> Array:
        """`_end` in a solver's own numbering. It is kept, as every tree of that solver brings the same."""
        last, ends = self._last_numbering
        if last is not numbering:
            ends = frozen(_take(numbering, self._end))
            self._last_numbering = numbering, ends
        return ends

    @cached_property
    def _position(self) -> Array:
        """For each node, its position in the graph."""
        if not len(self._zones):
            return self._order
        return frozen(np.concatenate((np.arange(len(self._end), dtype=np.uint32), self._zones))[self._order])


def network_of(graph: Graph) -> Network:
    """The graph's network, which is built once and kept with it."""
    if "_network" not in graph.__dict__:
        graph.__dict__["_network"] = Network(graph)
    return graph.__dict__["_network"]


def _take(values: Array, indices: Array) -> Array:
    """`values[indices]`, without the 64-bit copy of the indices that numpy would make."""
    taken = np.empty(len(indices), values.dtype)
    _gather(values, indices, taken)
    return taken


@kernel
def _gather(values: Array, indices: Array, taken: Array) -> None:
    for at in range(len(indices)):
        taken[at] = values[indices[at]]


@kernel
def _renumber(
    first_out: Array,
    head: Array,
    arcs: Array,
    order: Array,
    number: Array,
    new_first_out: Array,
    new_head: Array,
    new_arcs: Array,
) -> None:
    for node in range(len(order)):
        number[order[node]] = node
    slot = 0
    for node in range(len(order)):
        new_first_out[node] = slot
        for arc in range(first_out[order[node]], first_out[order[node] + 1]):
            new_head[slot] = number[head[arc]]
            new_arcs[slot] = arcs[arc]
            slot += 1
    new_first_out[len(order)] = slot
