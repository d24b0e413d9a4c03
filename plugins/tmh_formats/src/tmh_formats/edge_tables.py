"""Tables with a row for each link: plain ones, pgRouting's and those of GMNS."""

from __future__ import annotations

import logging
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from tmh_core import FormatError, Graph, InvalidGraphError
from tmh_core.plugin import Columns
from tmh_formats import node_files
from tmh_formats.layout import names_ends
from tmh_formats.parquet import is_parquet, read_parquet_table
from tmh_formats.sniff import is_gmns, is_pgrouting
from tmh_formats.table import Array, File, Table, node_ids
from tmh_formats.text import TextFile

_log = logging.getLogger("tmh")

_Choice = str | int | None
_Links = tuple[Array, Array, Array]
"""For each arc its row, whether it runs from the target to the source, and its weight."""

_AT_ENDS = {  # the columns of `Graph.to_frame`, and what else they are called
    "x": ("x1", "x2"),
    "y": ("y1", "y2"),
    "lon": ("lon1", "lon2"),
    "lat": ("lat1", "lat2"),
    "is_zone": (),
}


def read_plain(file: File, **options: Any) -> Graph:
    return _read(file, "plain", **options)


def read_pgrouting(file: File, **options: Any) -> Graph:
    return _read(file, "pgrouting", **options)


def read_gmns(file: File, **options: Any) -> Graph:
    return _read(file, "gmns", **options)


def read_parquet(file: File, **options: Any) -> Graph:
    return _read(file, "parquet", **options)


def _read(
    file: File,
    kind: str,
    *,
    weight: _Choice = None,
    coordinates: File | None = None,
    source: _Choice = None,
    target: _Choice = None,
    geographic: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **layout: Any,
) -> Graph:
    named = {Columns.fold(str(name)) for name in (source, target) if name and not str(name).isdecimal()}

    def is_header(cells: list[str]) -> bool:
        return named <= set(map(Columns.fold, cells)) if named else names_ends(cells)

    if kind == "parquet" or is_parquet(file):
        table = read_parquet_table(file, decimal)
    else:
        table = TextFile(file, encoding, decimal).table(is_header, **layout)
    if kind == "parquet":
        kind = "pgrouting" if is_pgrouting(table.columns) else "gmns" if is_gmns(table.columns) else "plain"
    found = None
    if kind == "gmns":
        found = node_files.beside(file, "link", "node")
        geographic = _crs_is_degrees(file) if geographic is None else geographic
        if weight is None and table.columns.find("length") is not None:
            weight = "length"
    if node_files.is_node_file(table) and source is None:
        raise FormatError("this lists nodes, not arcs; give it as --coordinates with the file of arcs", file)

    tail, head, link = _ends_and_id(table, source, target)
    find = table.columns.find
    rows = np.arange(table.row_count)
    lone = np.zeros(table.row_count, bool)
    if (isolated := find("isolated")) is not None:
        lone = table.column(isolated).flags(False) & table.column(head).absent()
    arc_rows = rows[~lone]
    taken = {tail, head} | ({link} if link is not None else set())
    if kind == "pgrouting":
        links = _pgrouting_links(table, arc_rows, weight)
    else:
        links = _plain_links(table, arc_rows, weight, taken)

    def build(node_file: File | None) -> Graph:
        nodes = None if node_file is None else node_files.read(node_file, geographic, decimal, encoding)
        id_columns = [table.column(tail), table.column(head, arc_rows), *([nodes.ids] if nodes else [])]
        sources, targets, *listed = node_ids(*id_columns)
        if sources.dtype == object and len(table.names[tail]) > 1:
            repeats = (sources[arc_rows] == table.names[tail]) & (targets == table.names[head])
            if repeats.any():
                raise table.fault(arc_rows[np.argmax(repeats)], "the header is repeated here")
        try:
            graph = Graph.from_frame(_frame(table, links, lone, sources, targets, link), 1, 2, "weight")
        except InvalidGraphError as error:
            raise InvalidGraphError(f"{file}: {error}") from None
        if sources.dtype == object:
            _warn_of_lookalikes(file, graph.nodes)
        if nodes:
            return nodes.placed(graph, listed[0])
        if graph.coordinates is not None and (geographic is not None or find("x1") is not None):
            in_degrees = node_files.in_degrees(file, graph.coordinates, geographic)
            return graph.with_coordinates(graph.coordinates, in_degrees)
        return graph

    return node_files.built(build, coordinates, found)


def _warn_of_lookalikes(file: File, ids: Array) -> None:
    """An accent as a character of its own, or a no-break space, makes a second node that looks the same."""
    seen: dict[str, str] = {}
    for one in map(str, ids):
        other = seen.setdefault(unicodedata.normalize("NFKC", one), one)
        if other != one:
            _log.warning("%s: %a and %a look alike, but are two nodes", file, other, one)
            return


def _ends_and_id(table: Table, source: _Choice, target: _Choice) -> tuple[int, int, int | None]:
    if table.has_header:
        tail, head = table.columns.ends(source, target)
        link = table.columns.find("id", "link_id", "edge_id", "arc_id", "gid", "link")
        return tail, head, None if link in (tail, head) else link
    if len(table.names) < 2:
        raise FormatError("a table of arcs needs two columns at least, but there is one", table.file)
    counted = _starts_with_link_numbers(table)
    if source is None and target is None and counted:
        second, third = (table.column(at).text_ids() for at in (1, 2))
        if len(set(second) & set(third)) < len(set(third)) / 2:
            raise FormatError(
                "column 1 counts the rows: does it hold link ids or nodes? "
                "Give the options source=2 and target=3, or source=1 and target=2",
                table.file,
            )
        _log.warning(
            "%s: column 1 counts the rows, so it is taken for link ids and columns 2 and 3 for the ends; "
            "the options source and target overrule that",
            table.file,
        )
        return 1, 2, 0
    tail, head = table.columns.ends(source or 1, target or 2)
    return tail, head, 0 if (tail, head) == (1, 2) and counted else None


def _starts_with_link_numbers(table: Table) -> bool:
    if len(table.names) < 4 or table.row_count < 2:
        return False
    count = table.column(0).whole_ids(strict=False)
    return count is not None and bool(count[0] in (0, 1) and (np.diff(count) == 1).all())


def _plain_links(table: Table, rows: Array, weight: _Choice, taken: set[int]) -> _Links:
    columns = table.columns
    at = columns.weight(weight, taken, table.holds_numbers if table.has_header else lambda _: True)
    column = None if at is None else table.column(at, rows)
    weights = np.ones(len(rows), np.int64) if column is None else column.numbers()
    if column is not None:
        column.refuse(weights == -np.inf, ", which no weight can be")
        if weight is None and at == columns.find("cost") and columns.find("id", "gid") is not None:
            column.refuse(
                weights < 0,
                "; give --format pgrouting if that means no arc, or --weight cost if it is a weight",
            )
    if (unused := columns.find("reverse_cost", "oneway")) not in (None, at):
        _log.warning("%s: each row is one arc: the column %r is not used", table.file, table.names[unused])
    directed = columns.find("directed")
    both = np.zeros(len(rows), bool) if directed is None else ~table.column(directed, rows).flags(True)
    return _both_ways(rows, weights, rows[both], weights[both])


def _pgrouting_links(table: Table, rows: Array, weight: _Choice) -> _Links:
    """A negative or empty cost means that the direction does not exist, whichever column is the weight."""
    columns = table.columns

    def reverse_of(at: int) -> int | None:
        name = table.names[at]
        return columns.find(f"reverse_{name}", *(["reverse_co"] if columns.fold(name) == "cost" else []))

    chosen = columns.weight(weight or "cost", (), table.holds_numbers)
    cost = chosen if chosen is not None and reverse_of(chosen) is not None else columns.pick("cost", "cost")
    reverse = reverse_of(cost)
    ways: list[Array] = []
    for at in (cost, reverse):
        if at is None:
            ways += [rows[:0], ways[1][:0]]
            continue
        filled = rows if at == cost else rows[~table.column(at, rows).absent()]
        costs = table.column(at, filled).numbers()
        existing, weights = filled[costs >= 0], costs[costs >= 0]
        if chosen != cost:
            weights = np.ones_like(existing) if chosen is None else table.column(chosen, existing).numbers()
        ways += [existing, weights]
    return _both_ways(*ways)


def _both_ways(rows: Array, weights: Array, reverse_rows: Array, reverse_weights: Array) -> _Links:
    is_reverse = np.arange(len(rows) + len(reverse_rows)) >= len(rows)
    return np.concatenate((rows, reverse_rows)), is_reverse, np.concatenate((weights, reverse_weights))


def _frame(
    table: Table, links: _Links, lone: Array, sources: Array, targets: Array, link: int | None
) -> dict[str, Array]:
    """The columns as `Graph.to_frame` has them. A row without an arc still gives its nodes."""
    rows, is_reverse, weights = links
    unused = ~lone
    unused[rows] = False
    heads = sources.copy()
    heads[~lone] = targets
    extra_rows = np.concatenate((np.flatnonzero(lone | unused), np.flatnonzero(unused)))
    extra_is_target = np.arange(len(extra_rows)) >= np.count_nonzero(lone | unused)
    all_rows, turned = np.concatenate((rows, extra_rows)), np.concatenate((is_reverse, extra_is_target))
    is_node = np.arange(len(all_rows)) >= len(rows)

    def of_arcs(values: Array) -> Array:
        return np.ma.masked_array(np.resize(values, len(all_rows)), is_node) if len(extra_rows) else values

    def at_ends(suffix: str, at_source: Array, at_target: Array) -> dict[str, Array]:
        near, far = at_source[all_rows], at_target[all_rows]
        return {
            f"source{suffix}": np.where(turned, far, near),
            f"target{suffix}": of_arcs(np.where(turned, near, far)[: len(rows)]),
        }

    frame = at_ends("", sources, heads) | {"weight": of_arcs(weights)}
    if len(extra_rows):
        frame["isolated"] = is_node
    if link is not None:
        column = table.column(link, np.flatnonzero(~lone))
        ids = column.whole_ids(strict=False)
        frame["id"] = of_arcs((column.text_ids() if ids is None else ids)[np.cumsum(~lone)[rows] - 1])
    for name, others in _AT_ENDS.items():
        found = [
            table.columns.find(f"{end}_{name}", *others[at : at + 1])
            for at, end in enumerate(("source", "target"))
        ]
        columns = [table.column(at) for at in found if at is not None]
        if len(columns) == 2:
            values = [
                one.flags(False) if name == "is_zone" else one.numbers(optional=True) for one in columns
            ]
            frame |= at_ends(f"_{name}", *values)
    return frame


def _crs_is_degrees(file: File) -> bool | None:
    """What the config.csv of a GMNS network says, if anything."""
    config = Path(file).with_name("config.csv")
    if not config.is_file():
        return None
    try:
        table = TextFile(config).table(lambda cells: "crs" in map(Columns.fold, cells), header=True)
        at = table.columns.find("crs")
    except FormatError as error:
        _log.warning("not used: %s", error)
        return None
    crs = "" if at is None or not table.row_count else table.column(at).text_ids()[0]
    return (
        Columns.fold(crs).removeprefix("epsg") in ("4326", "4269", "4258", "wgs84", "crs84") if crs else None
    )
