"""Tables by bucket scans.

Each target's search leaves an entry, its column and its label, in a bucket at every node that it reaches.
A source's search then reads the buckets of the nodes that it reaches. So a table takes one search for
each row and each column, and not two for each cell.

Knopp, Sanders, Schultes, Schulz and Wagner, "Computing many-to-many shortest paths using highway
hierarchies", 2007.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core import LimitError
from tmh_core.kernels import Array, kernel, new_meter, pace
from tmh_hierarchies.climb import Side, climb, reached_count
from tmh_hierarchies.hierarchy import add

_ENTRIES_A_BATCH = 1 << 16


class Buckets(NamedTuple):
    """Only nodes with entries have a bucket, so a small table costs nothing for the rest of the graph."""

    node: Array
    """Ascending."""
    first_entry: Array
    column: Array
    label: Array


class Entries(NamedTuple):
    node: Array
    column: Array
    label: Array


def search_targets(backward: Side, targets: Array, first_column: int, core_size: int) -> list[Entries]:
    """`targets` are ranks. Their searches stop at the core, which those of the sources cross."""
    batches, done, room = [], 0, _ENTRIES_A_BATCH
    label_type = backward.ahead.weight.dtype
    while done < len(targets):
        nodes, columns, labels = (np.empty(room, dtype) for dtype in (np.uint32, np.uint32, label_type))
        done, count = _list_entries(backward, targets, done, core_size, nodes, columns, labels)
        batches.append(Entries(nodes[:count], columns[:count] + np.uint32(first_column), labels[:count]))
        room *= 1 if count else 2
    return batches


def fill_buckets(batches: list[Entries]) -> Buckets:
    nodes, columns, labels = map(np.concatenate, zip(*batches, strict=True))
    if len(nodes) >= 2**32:
        raise LimitError("these are too many targets for one table on this graph")

    keys = nodes.astype(np.uint64) << 32 | np.arange(len(nodes), dtype=np.uint64)
    keys.sort()  # several times as fast as a stable argsort
    order = keys.astype(np.uint32)
    nodes = (keys >> 32).astype(np.uint32)
    first_entry = np.flatnonzero(np.concatenate(([True], nodes[1:] != nodes[:-1], [True])))
    return Buckets(
        nodes[first_entry[:-1]], first_entry.astype(np.uint32), columns.take(order), labels.take(order)
    )


@kernel
def _list_entries(
    backward: Side, targets: Array, done: int, core_size: int, nodes: Array, columns: Array, labels: Array
) -> tuple[int, int]:
    """Go on while there is room. Returns the number of targets now done, and of entries written."""
    count = 0
    for column in range(done, len(targets)):
        climb(backward, targets[column : column + 1], core_size)
        if count + reached_count(backward) > len(nodes):
            return column, count
        for node in backward.labels.touched[: reached_count(backward)]:
            nodes[count], columns[count], labels[count] = node, column, backward.labels.distance[node]
            count += not backward.labels.mark[node]
    return len(targets), count


def fill_rows(forward: Side, sources: Array, buckets: Buckets, infinity: Any, distances: Array) -> None:
    """`sources` are ranks."""
    distances.fill(infinity)
    _scan_buckets(forward, sources, buckets, distances, new_meter())


@kernel
def _scan_buckets(forward: Side, sources: Array, buckets: Buckets, distances: Array, meter: Array) -> None:
    for row in range(len(sources)):
        climb(forward, sources[row : row + 1], np.int64(0))
        cells = distances[row]
        for node in forward.labels.touched[: reached_count(forward)]:
            if forward.labels.mark[node]:
                continue
            bucket = np.searchsorted(buckets.node, node)
            if bucket == len(buckets.node) or buckets.node[bucket] != node:
                continue
            label = forward.labels.distance[node]
            first, end = buckets.first_entry[bucket], buckets.first_entry[bucket + 1]
            for entry in range(np.uint64(first), np.uint64(end)):
                column = buckets.column[entry]
                cells[column] = min(cells[column], add(label, buckets.label[entry]))
            pace(meter, end - first)
