"""Which shortcuts the contraction of a node needs.

The path u → v → w needs none if a witness, a path from u to w that avoids v, is no longer. One small
search from each u looks for the witnesses of all w. A search that gives up early only costs a shortcut
too many, never a wrong distance.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.kernels import Array, block, heap, infinity_of, kernel, new_meter, pace
from tmh_hierarchies.hierarchy import add
from tmh_hierarchies.overlay import Overlay, incoming, outgoing, slots

MOST_PAIRS = 1 << 16
"""A node with more pairs of an arc in and an arc out is not contracted."""

_NO_TARGET = -1
_ARCS_A_SCAN = 32  # what a search may spend on each node that it may scan, so that hubs do not stall it


class Witnesses(NamedTuple):
    """The scratch memory of the searches, and their answer."""

    distance: Array
    touched: Array
    queue: heap.Heap
    to_match: Array
    """For a target that has no witness yet, the weight of the path through the node."""
    last_arc: Array
    """For each arc out of the node, the least weight of any other arc into its head."""
    shortcuts: Array
    """The answer: for each shortcut, the slots of its arc into the node and of its arc out."""
    meter: Array


def new_witnesses(node_count: int, dtype: Any) -> Witnesses:
    return Witnesses(
        distance=np.full(node_count, infinity_of(dtype)),
        touched=np.empty(node_count + 1, np.uint32),
        queue=heap.new(node_count, dtype),
        to_match=np.full(node_count, _NO_TARGET, dtype),
        last_arc=np.empty(MOST_PAIRS, dtype),
        shortcuts=np.empty((MOST_PAIRS, 2), np.uint32),
        meter=new_meter(),
    )


@kernel
def find_shortcuts(overlay: Overlay, witnesses: Witnesses, node: int, most_scans: int) -> tuple[int, bool]:
    """List the shortcuts around a node. Returns their number, and whether every search ran to its end."""
    count, is_certain = 0, True
    if overlay.size[incoming(node)] == 0:
        return count, is_certain
    _measure_last_arcs(overlay, witnesses, node)
    for into in slots(overlay, incoming(node)):
        source = overlay.neighbour[into]
        for out in slots(overlay, outgoing(node)):
            target, through = overlay.neighbour[out], add(overlay.weight[into], overlay.weight[out])
            if witnesses.to_match[target] == _NO_TARGET or through < witnesses.to_match[target]:
                witnesses.to_match[target] = through
        witnesses.to_match[source] = _NO_TARGET

        is_certain &= _search(overlay, witnesses, source, node, most_scans)

        for out in slots(overlay, outgoing(node)):
            target = overlay.neighbour[out]
            if witnesses.to_match[target] == add(overlay.weight[into], overlay.weight[out]):
                witnesses.to_match[target] = _NO_TARGET
                witnesses.shortcuts[count, 0], witnesses.shortcuts[count, 1] = into, out
                count += 1
    return count, is_certain


@block
def _measure_last_arcs(overlay: Overlay, witnesses: Witnesses, node: int) -> None:
    for place, out in enumerate(slots(overlay, outgoing(node))):
        arcs = incoming(overlay.neighbour[out])
        witnesses.last_arc[place] = 0
        if overlay.size[arcs] <= 4 * _ARCS_A_SCAN:
            least = witnesses.queue.infinity
            for slot in slots(overlay, arcs):
                if overlay.neighbour[slot] != node:
                    least = min(least, overlay.weight[slot])
            witnesses.last_arc[place] = least


@block
def _radius(overlay: Overlay, witnesses: Witnesses, node: int) -> Any:
    """The largest label from which one more arc could complete a missing witness; negative if none can."""
    radius = witnesses.to_match[node]
    for place, out in enumerate(slots(overlay, outgoing(node))):
        radius = max(radius, witnesses.to_match[overlay.neighbour[out]] - witnesses.last_arc[place])
    return radius


@block
def _search(overlay: Overlay, witnesses: Witnesses, source: int, node: int, most_scans: int) -> bool:
    """Dijkstra's algorithm around the node, striking off targets. False if it gives up."""
    distance, queue, to_match = witnesses.distance, witnesses.queue, witnesses.to_match
    radius = _radius(overlay, witnesses, node)
    distance[source] = distance[node] = 0  # nothing improves on 0, so no path enters the node
    witnesses.touched[0] = source
    touched_count, scans, arcs, is_thorough = 1, 0, np.int64(0), True
    heap.push(queue, source, distance[source])

    while heap.size(queue) > 0 and heap.least_key(queue) <= radius and scans < most_scans:
        tail = heap.pop(queue)
        label, degree = distance[tail], np.int64(overlay.size[outgoing(tail)])
        scans += 1
        if arcs + degree > most_scans * _ARCS_A_SCAN:
            is_thorough = False
            continue
        arcs += degree
        for slot in slots(overlay, outgoing(tail)):
            head, candidate = overlay.neighbour[slot], add(label, overlay.weight[slot])
            old = distance[head]
            if candidate >= old:
                continue
            if candidate <= to_match[head]:
                to_match[head] = _NO_TARGET
                radius = _radius(overlay, witnesses, node)
                pace(witnesses.meter, overlay.size[outgoing(node)])
            if candidate > radius:
                continue
            distance[head] = candidate
            if old == queue.infinity:
                witnesses.touched[touched_count] = head
                touched_count += 1
                heap.push(queue, head, candidate)
            else:
                heap.decrease(queue, head, candidate)

    heap.clear(queue)
    distance[node] = queue.infinity
    for at in range(touched_count):
        distance[witnesses.touched[at]] = queue.infinity
    pace(witnesses.meter, scans + arcs + overlay.size[outgoing(node)])
    return is_thorough and scans < most_scans
