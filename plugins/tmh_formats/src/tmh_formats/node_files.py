"""Files that give nodes their coordinates."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tmh_core import Error, FormatError, Graph
from tmh_core.plugin import Columns
from tmh_formats.layout import BLANK, lines_of, names_ends, split, without_empty_end
from tmh_formats.parquet import is_parquet, read_parquet_table
from tmh_formats.table import Array, Column, File, Table
from tmh_formats.text import TextFile

_log = logging.getLogger("tmh")

_IDS = ("node_id", "node", "id", "osmid", "vertex", "vid", "n", "name")
_DEGREES = (("lon", "longitude", "lng", "long"), ("lat", "latitude"))
_PLANE = (("x", "x_coord"), ("y", "y_coord"))


@dataclass(frozen=True)
class NodeFile:
    file: File
    ids: Column
    places: Array
    geographic: bool

    def placed(self, graph: Graph, ids: Array) -> Graph:
        """The graph with these coordinates, and with the listed nodes that have no arcs."""
        distinct, first, inverse = np.unique(ids, return_index=True, return_inverse=True)
        same = np.isclose(self.places[first][inverse], self.places, rtol=0, atol=0, equal_nan=True)
        self.ids.refuse(~np.all(same, axis=1), ", a node that is listed above in another place")
        nodes = np.unique(np.concatenate((graph.nodes, distinct)))
        if graph.node_count and len(nodes) == graph.node_count + len(distinct):
            raise FormatError(
                f"none of these nodes is in the graph, whose first is {graph.nodes[0]}", self.file
            )
        if len(nodes) > graph.node_count:
            graph = Graph.from_arcs(
                graph.tails, graph.heads, graph.weights, nodes, arc_ids=graph.arc_ids, zones=graph.zones
            )
        coordinates = np.full((graph.node_count, 2), np.nan)
        coordinates[graph.positions(ids)] = self.places
        if unplaced := np.isnan(coordinates).any(axis=1).sum():
            _log.warning("%s has no place for %d of the %d nodes", self.file, unplaced, len(nodes))
        return graph.with_coordinates(coordinates, self.geographic)


def built(build: Callable[[File | None], Graph], given: File | None, found: File | None) -> Graph:
    """The graph with the given node file, or else the one found, which may be broken."""
    if given is not None or found is None:
        return build(given)
    try:
        return build(found)
    except Error as error:
        graph = build(None)
        _log.warning("going on without coordinates: %s", error)
        return graph


def beside(file: File, word: str, other: str) -> Path | None:
    """The file in the same folder whose name has `other` for the last `word`, in any letter case."""
    path = Path(file)
    before, found, after = path.name.lower().rpartition(word)
    if not found:
        return None
    wanted = _uncompressed(before + other + after)
    try:
        return min((one for one in path.parent.iterdir() if _uncompressed(one.name) == wanted), default=None)
    except OSError:
        return None


def _uncompressed(name: str) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", name.lower())


def _names_axes(cells: list[str]) -> bool:
    names = set(map(Columns.fold, cells))
    return any(all(names & set(map(Columns.fold, axis)) for axis in axes) for axes in (_DEGREES, _PLANE))


def is_node_file(table: Table) -> bool:
    return len(table.names) > 2 and _names_axes(list(table.names)) and not names_ends(list(table.names))


def read(file: File, geographic: bool | None, decimal: str | None, encoding: str | None = None) -> NodeFile:
    """A table with an id and two axes. Without a header these are its three columns."""
    table = (
        read_parquet_table(file, decimal)
        if is_parquet(file)
        else _text_table(TextFile(file, encoding, decimal))
    )
    find = table.columns.find
    if table.has_header:
        x, y = (find(*axis) for axis in _DEGREES)
        if x is None or y is None:
            x, y = (find(*axis) for axis in _PLANE)
        elif geographic is None:
            geographic = True
        node = find(*_IDS)
    else:
        node, x, y = (0, 1, 2) if len(table.names) == 3 else (None, None, None)
    if node is None or x is None or y is None:
        raise FormatError(
            f"a node file needs the columns id, x and y, or id, lon and lat, but has {table.columns}", file
        )
    axes = [table.column(x), table.column(y)]
    places = np.column_stack([axis.numbers(optional=True) for axis in axes]).astype(np.float64)
    geographic = in_degrees(file, places, geographic)
    for axis, values, most in zip(axes, places.T, (360, 90), strict=True):
        axis.refuse(np.isinf(values), ", which is no coordinate")
        axis.refuse((np.abs(values) > most) & geographic, f", but degrees go up to {most}")
    return NodeFile(file, table.column(node), places, geographic)


def _text_table(text: TextFile) -> Table:
    """A TNTP node file has blanks between its cells, a ; after them, and perhaps ~ and <KEY> lines."""
    for number, line in enumerate(itertools.islice(lines_of(text.start), 20), 1):
        names = without_empty_end(split(line.strip("~; \t"), BLANK))
        if _names_axes(names) and names[0].lower() == "node" and re.search(r"^\s*~|;\s*$", line):
            return text.rows(number + 1, BLANK, names, comments="~#", as_tab=b";")
    return text.table(_names_axes)


def in_degrees(file: File, places: Array, stated: bool | None) -> bool:
    """Unless stated: in the range of degrees, not all whole, and far from (0, 0) for their extent."""
    known = places[np.isfinite(places).all(axis=1)]
    if stated is not None or not len(known):
        return bool(stated)
    if (np.abs(known) > (180, 90)).any() or (known == np.round(known)).all():
        return False
    if np.ptp(known, axis=0).max() > np.abs(known.mean(axis=0)).max():
        return False
    _log.info("%s: x and y look like longitude and latitude; geographic=false overrules that", file)
    return True
