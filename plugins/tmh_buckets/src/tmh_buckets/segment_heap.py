"""The first non-empty one of N segments, found in log N steps, while a node moves down in constant time.

Each non-empty segment has one of its nodes as its delegate in a Fibonacci heap, with the segment as its key.
Deleting from that heap is the dear operation, so a delegate that moves on just leaves its entry behind. The
entry does no harm, as its node is in an earlier segment, and it is lowered if the node is elected again.
When the heap has grown to 2N, it is made anew from the delegates alone.

Where `heap` is None, the blocks that change it compile to nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked
from tmh_core.kernels import Array, block, fibonacci


class Heap(NamedTuple):
    entries: fibonacci.FibonacciHeap
    delegate: Array
    """By segment; stale for an empty one."""


def new(node_count: int, segment_count: int) -> Heap:
    return Heap(fibonacci.new(node_count, np.dtype(np.int64)), np.zeros(segment_count, np.uint32))


@block
def first_segment(heap: Heap) -> int:
    return fibonacci.least_key(heap.entries)


@block
def elect(heap: Heap | None, segments: linked.Buckets, segment: int) -> None:
    """Give a non-empty segment a delegate."""
    if heap is not None:
        heap.delegate[segment] = node = linked.first(segments, segment)
        if fibonacci.contains(heap.entries, node):
            fibonacci.decrease(heap.entries, node, segment)
        elif fibonacci.size(heap.entries) < 2 * len(heap.delegate):
            fibonacci.push(heap.entries, node, segment)
        else:
            _rebuild(heap, segments)


@block
def resign(heap: Heap | None, segments: linked.Buckets, segment: int, node: int) -> None:
    """To be called when a node has left a segment."""
    if heap is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if heap.delegate[segment] == node and not linked.is_empty(segments, segment):
            elect(heap, segments, segment)


@block
def forget(heap: Heap | None, node: int) -> None:
    """To be called when a node has left for good."""
    if heap is not None:  # noqa: SIM102
        if fibonacci.contains(heap.entries, node):
            fibonacci.decrease(heap.entries, node, -1)
            fibonacci.pop(heap.entries)


@block
def _rebuild(heap: Heap, segments: linked.Buckets) -> None:
    fibonacci.reset(heap.entries, 2 * len(heap.delegate))
    for segment in range(len(heap.delegate)):
        if not linked.is_empty(segments, segment):
            fibonacci.push(heap.entries, heap.delegate[segment], segment)
