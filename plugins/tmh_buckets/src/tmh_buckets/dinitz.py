"""Dinitz's buckets: as wide as the lightest arc, so that their order inside does not matter.

If no weight is below δ, a scan from one bucket of width δ only reaches later ones. So every label in the
first non-empty bucket is final, and any may be taken. This is Dial's algorithm for real weights, with
C / δ in the place of C. For reals δ is rounded down to a power of two; `shapes.exact_width` says why.

Dinitz, "Economical algorithms for finding shortest paths in a network", 1978.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_buckets import linked, ring, shapes
from tmh_buckets.removal import decrease_by
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import block
from tmh_core.plugin import Parameters


class Queue(NamedTuple):
    buckets: linked.Buckets
    ring: ring.Ring
    width: Any


def new_queue(network: Network, parameters: Parameters) -> Queue:
    width = shapes.dinitz_width(network.facts)
    size = shapes.ring_size(network.facts, width)
    return Queue(linked.new(network.node_count, size), ring.new(size), width)


@block
def bucket_number(key: Any, width: Any) -> Any:
    if isinstance(key, float):
        return np.int64(key / width)  # much faster than // on floats
    return np.int64(key // width)


@block
def restart(queue: Queue) -> None:
    ring.restart(queue.ring)


@block
def push(queue: Queue, node: int, key: Any) -> None:
    linked.add(queue.buckets, ring.slot_of(queue.ring, bucket_number(key, queue.width)), node)


@block
def remove(queue: Queue, node: int) -> None:
    linked.remove(queue.buckets, node)


@block
def pop(queue: Queue) -> int:
    return linked.take(queue.buckets, ring.advance(queue.ring, queue.buckets))


decrease = decrease_by(remove, push)
Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
