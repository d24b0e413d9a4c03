"""Up to 64 linked buckets, and a word with a bit for each that is not empty."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_buckets import linked
from tmh_core.kernels import Array, block, lowest_bit

SIZE = 64


class Buckets(NamedTuple):
    lists: linked.Buckets
    occupied: Array


def new(node_count: int) -> Buckets:
    return Buckets(linked.new(node_count, SIZE), np.zeros(1, np.int64))


@block
def add(buckets: Buckets, bucket: int, node: int) -> None:
    linked.add(buckets.lists, bucket, node)
    buckets.occupied[0] |= 1 << bucket


@block
def remove(buckets: Buckets, node: int) -> None:
    emptied = linked.remove(buckets.lists, node)
    buckets.occupied[0] ^= np.int64(emptied != linked.NO_BUCKET) << (emptied % SIZE)


@block
def take(buckets: Buckets, bucket: int) -> Any:
    node = linked.first(buckets.lists, bucket)
    remove(buckets, node)
    return node


@block
def detach(buckets: Buckets, bucket: int) -> Any:
    buckets.occupied[0] &= ~(1 << bucket)
    return linked.detach(buckets.lists, bucket)


@block
def next_occupied(buckets: Buckets, bucket: int) -> int:
    """The first non-empty bucket from this one on, round the end if need be. Precondition: there is one."""
    occupied = buckets.occupied[0]
    ahead = occupied & (-1 << bucket)
    return lowest_bit(ahead if ahead else occupied)
