"""The router: one graph, prepared once, for any number of questions."""

from __future__ import annotations

import logging
import math
import numbers
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from tmh_core._errors import InvalidArgumentError, LimitError, UnsupportedError, outline
from tmh_core.engine import Engine, Network, Prepared
from tmh_core.engine._engine import no_cutoff
from tmh_core.engine._network import network_of
from tmh_core.graph._graph import Graph
from tmh_core.graph._path import Path
from tmh_core.kernels import Array, infinity_of
from tmh_core.plugin import Parameters, Solver
from tmh_core.plugin._registry import installed
from tmh_core.router import _batches, _choice
from tmh_core.router._choice import Limits, Offer, Workload
from tmh_core.router._events import Listener, listening
from tmh_core.router._service import Service
from tmh_core.router._tables import Checksums, Matrix, Pairs
from tmh_core.router._threads import thread_count
from tmh_core.router._tree import Tree, Within

_log = logging.getLogger("tmh.router")
_BYTES_A_BLOCK = 1 << 26


class Router:
    """Answers questions about one graph. It can be shared between threads, and pickled.

    `solver` is a name or alias from `tmh.solvers()`, and its parameters are keywords. "auto" takes the
    solver with the cheapest estimate for one tree, and for each batch the cheapest for that batch.
    A solver refuses where it would need more than `max_memory` bytes, or `max_seconds` for one query or
    for preparing; the defaults stop only the absurd.
    """

    def __init__(
        self,
        graph: Graph,
        solver: str | Solver = "auto",
        *,
        max_memory: float | None = None,
        max_seconds: float | None = None,
        **parameters: Any,
    ) -> None:
        if not isinstance(graph, Graph):
            raise InvalidArgumentError(
                f"expected a Graph, from tmh.read() or Graph.from_arcs(), not {type(graph)}"
            )
        limits = Limits(max_memory, max_seconds)
        if isinstance(solver, str) and solver.lower() == "auto":
            if parameters:
                raise InvalidArgumentError(f"name the solver that is to take {', '.join(parameters)}")
            self._open(graph, network_of(graph), limits)
        else:
            described = solver if isinstance(solver, Solver) else installed().solver(solver)
            self._open(graph, network_of(graph), limits, described, parameters)

    def _open(
        self,
        graph: Graph,
        network: Network,
        limits: Limits,
        solver: Solver | None = None,
        parameters: Parameters | None = None,
        prepared: Prepared | None = None,
    ) -> None:
        """Without a solver, the choice is automatic."""
        self._graph, self._network, self._limits = graph, network, limits
        self._infinity = infinity_of(network.dtype).item()
        self._automatic = solver is None
        self._services: dict[int, Service | None] = {}
        if solver is not None:
            if not (solver.accepts.cyclic or network.facts.acyclic):
                _refuse_cycle(solver, graph, network)
            offer = _choice.offer_of(solver, network.facts, parameters or {}, limits)
            self._service = Service(graph, network, offer, prepared)
            return
        self._offers, self._spare_engines = _choice.kept_with(graph, network.facts, limits)
        service = self._cheapest(Workload("tree")) or self._cheapest(Workload("route"))
        if service is None:
            raise _choice.nobody_serves(network.facts, limits)
        self._service = service

    def __repr__(self) -> str:
        return f"<Router on {self._graph.node_count:,} nodes, by {self.solver}>"

    def __reduce__(self) -> tuple[Any, ...]:
        solver = self._service.offer.solver
        named = f"{solver.plugin}:{solver.name}" if solver.plugin else solver
        state = () if self._automatic else (named, self.parameters, self._service.prepared)
        return _restore, (self._graph, self._network._order, self._limits, *state)

    @property
    def graph(self) -> Graph:
        return self._graph

    @property
    def solver(self) -> str:
        """The solver's name. Under "auto" a batch may use another, which its result names."""
        return self._service.name

    @property
    def parameters(self) -> dict[str, Any]:
        """The solver's parameters, defaults included."""
        return dict(self._service.offer.parameters)

    def tree(self, source: Any, cutoff: float | None = None, *, trace: Listener | None = None) -> Tree:
        """Shortest paths to all nodes, or to those within `cutoff`. `trace` is called with each `Event`."""
        return self._grow("tree", np.array([self._graph.position(source)], np.uint32), cutoff, trace)

    def nearest(
        self, sources: Iterable[Any], cutoff: float | None = None, *, trace: Listener | None = None
    ) -> Tree:
        """Shortest paths from whichever source is nearest to each node."""
        positions = np.unique(self._positions(sources, "sources"))
        if not len(positions):
            raise InvalidArgumentError("nearest needs at least one source")
        return self._grow("nearest", positions, cutoff, trace)

    def within(self, source: Any, cutoff: float, *, trace: Listener | None = None) -> Within:
        """The nodes no farther than `cutoff`, nearest first."""
        return Within(
            self._grow("within", np.array([self._graph.position(source)], np.uint32), cutoff, trace)
        )

    def route(self, source: Any, target: Any, *, trace: Listener | None = None) -> Path | None:
        """A shortest path, or None if there is none."""
        start, end = self._ends(source, target)
        found, stats = self._serving("route").ask("route", listening(trace), start, end)
        if found is None:
            return None
        arcs = self._network._arc_position[found[1]]
        return self._graph._path(self._graph.position(source), arcs, self._number(found[0]), stats=stats)

    def distance(self, source: Any, target: Any) -> int | float:
        """`math.inf` if there is no path."""
        found = self._serving("distance").run(_distance, listening(), *self._ends(source, target))
        return math.inf if found == self._infinity else self._number(found)

    def pairs(self, sources: Iterable[Any], targets: Iterable[Any], threads: int | None = None) -> Pairs:
        """The distance from each source to the target beside it. `threads` is by default one a core."""
        starts, ends = self._positions(sources, "sources"), self._positions(targets, "targets")
        if len(starts) != len(ends):
            raise InvalidArgumentError(f"there are {len(starts)} sources but {len(ends)} targets")
        threads = thread_count(threads)
        distinct = np.count_nonzero(np.diff(np.sort(starts))) + 1
        workload = Workload("pairs", len(starts), distinct_sources=int(distinct))
        return _batches.pairs(self._for_batch(workload), starts, ends, workload, threads)

    def matrix(
        self, sources: Iterable[Any], targets: Iterable[Any] | None = None, threads: int | None = None
    ) -> Matrix:
        """The distance from each source to each target. The targets are by default the sources."""
        rows, targets = self._table_ends(sources, targets)
        threads = thread_count(threads)
        _batches.check_table_size(len(rows), len(targets))
        service = self._for_batch(Workload("matrix", len(rows), len(targets)))
        columns = _batches.Columns(service, targets, len(rows), threads)
        return columns.rows(rows, threads, columns.stats)

    def matrix_blocks(
        self,
        sources: Iterable[Any],
        targets: Iterable[Any] | None = None,
        threads: int | None = None,
        *,
        rows: int | None = None,
    ) -> Iterator[Matrix]:
        """The same table, so many rows at a time; by default as many as fit in 64 MiB."""
        starts, ends = self._table_ends(sources, targets)
        threads = thread_count(threads)
        height = block_height(len(ends), rows)
        _batches.check_table_size(min(height, len(starts)), len(ends))
        service = self._for_batch(Workload("matrix", len(starts), len(ends)))
        columns = _batches.Columns(service, ends, len(starts), threads)
        return (
            columns.rows(starts[first : first + height], threads) for first in range(0, len(starts), height)
        )

    def checksums(self, sources: Iterable[Any], threads: int | None = None) -> Checksums:
        """The checksum of each source's tree: the answer to a DIMACS `.ss` file."""
        positions, threads = self._positions(sources, "sources"), thread_count(threads)
        workload = Workload("tree", len(positions))
        return _batches.checksums(self._for_batch(workload), positions, workload, threads)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the graph and the solver's prepared arrays to a `.tmh` file."""
        from tmh_core.files._saved import save_router

        save_router(self, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Router:
        from tmh_core.files._saved import load_router

        return load_router(path)

    def _grow(self, query: str, sources: Array, cutoff: float | None, trace: Listener | None) -> Tree:
        return self._serving(query).tree(sources, self._as_label(cutoff), listening(trace))

    def _as_label(self, cutoff: float | None) -> int | float | None:
        if cutoff is None:
            return None
        if not isinstance(cutoff, numbers.Real) or cutoff != cutoff:
            raise InvalidArgumentError(f"cutoff must be a number, not {cutoff!r}")
        if cutoff < 0 <= self._network.facts.min_weight:
            raise InvalidArgumentError(f"cutoff is {cutoff}, but no distance in this graph is negative")
        cutoff = cutoff.item() if isinstance(cutoff, np.generic) else cutoff
        largest = no_cutoff(self._network.dtype)
        if cutoff >= largest:
            return None
        cutoff = max(cutoff, -largest)
        return math.floor(cutoff) if self._network.dtype.kind == "i" else float(cutoff)

    def _number(self, label: Any) -> int | float:
        return type(self._infinity)(label)

    def _positions(self, nodes: Iterable[Any], what: str) -> Array:
        if isinstance(nodes, str | bytes | numbers.Number):
            raise InvalidArgumentError(f"{what} must be a sequence of nodes; for one node, write [{nodes!r}]")
        return self._graph.positions(nodes)

    def _table_ends(self, sources: Iterable[Any], targets: Iterable[Any] | None) -> tuple[Array, Array]:
        rows = self._positions(sources, "sources")
        return rows, rows if targets is None else self._positions(targets, "targets")

    def _ends(self, source: Any, target: Any) -> tuple[int, int]:
        ids, network = self._graph._ids, self._network
        first, last = ids.position(source), ids.position(target)
        start = network._start.item(first)
        return start, start if first == last else network._end.item(last)  # a zone reaches itself

    def _serving(self, query: str) -> Service:
        if query not in self._service.offer.solver.queries:
            advice = _choice.advice(self._network.facts, query)
            raise UnsupportedError(f"{self.solver} does not answer {query} queries{advice}")
        return self._service

    def _for_batch(self, workload: Workload) -> Service:
        """The choice counts a preparation even if it is done, so no answer depends on earlier calls."""
        return (self._automatic and self._cheapest(workload)) or self._serving(workload.query)

    def _fixed_to(self, service: Service) -> Router:
        """This router with no choice left, so that a pickle of it holds that service's prepared arrays."""
        router = Router.__new__(Router)
        router.__dict__.update(self.__dict__, _automatic=False, _service=service)
        return router

    def _cheapest(self, workload: Workload) -> Service | None:
        for offer in _choice.ranked(self._offers, workload):
            if id(offer) not in self._services:
                self._services[id(offer)] = self._try_to_prepare(offer)
            if service := self._services[id(offer)]:
                return service
        return None

    def _try_to_prepare(self, offer: Offer) -> Service | None:
        try:
            service = Service(self._graph, self._network, offer)
        except (UnsupportedError, LimitError) as refusal:
            _log.info("auto passes over %s: %s", offer.solver.name, refusal)
            return None
        if not service.prepared:  # prepared arrays go when their router goes
            service.idle = self._spare_engines.setdefault(id(offer), service.idle)
        return service


def block_height(columns: int, rows: int | None) -> int:
    if rows is None:
        return max(1, _BYTES_A_BLOCK // (8 * max(columns, 1)))
    if not isinstance(rows, numbers.Integral) or rows < 1:
        raise InvalidArgumentError(f"a block needs at least one row, not {rows!r}")
    return rows


def _refuse_cycle(solver: Solver, graph: Graph, network: Network) -> None:
    from tmh_core.graph._topological import find_cycle

    cycle = find_cycle(graph)
    assert cycle is not None
    raise UnsupportedError(
        f"{solver.name} takes only acyclic graphs, and this one has the cycle {outline(cycle)}"
        + _choice.advice(network.facts, "tree")
    )


def _distance(engine: Engine, start: int, end: int) -> Any:
    return engine.distance(start, end)


def _restore(
    graph: Graph,
    order: Array,
    limits: Limits,
    solver: str | Solver | None = None,
    parameters: Parameters | None = None,
    prepared: Prepared | None = None,
) -> Router:
    """A router from its parts. The caller vouches for `order` and `prepared`."""
    router = Router.__new__(Router)
    described = installed().solver(solver) if isinstance(solver, str) else solver
    router._open(graph, Network(graph, order), limits, described, parameters, prepared)
    return router
