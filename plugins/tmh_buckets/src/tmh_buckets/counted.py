"""Linked buckets in equal groups, each with a count of its non-empty buckets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_buckets import linked
from tmh_core.kernels import Array, block


class Buckets(NamedTuple):
    lists: linked.Buckets
    group_size: int
    occupied: Array
    """By group."""


def new(node_count: int, bucket_count: int, group_size: int) -> Buckets:
    lists = linked.new(node_count, bucket_count)
    return Buckets(lists, group_size, np.zeros(-(-bucket_count // group_size), np.uint32))


@block
def group_of(buckets: Buckets, bucket: int) -> Any:
    return np.int64(np.uint64(bucket) // np.uint64(buckets.group_size))


@block
def add(buckets: Buckets, bucket: int, node: int) -> bool:
    """Return whether the bucket was empty."""
    was_empty = linked.add(buckets.lists, bucket, node)
    buckets.occupied[group_of(buckets, bucket)] += was_empty
    return was_empty


@block
def remove(buckets: Buckets, node: int) -> None:
    emptied = linked.remove(buckets.lists, node)
    if emptied != linked.NO_BUCKET:
        buckets.occupied[group_of(buckets, emptied)] -= 1


@block
def take(buckets: Buckets, bucket: int) -> Any:
    node = linked.first(buckets.lists, bucket)
    remove(buckets, node)
    return node


@block
def first_group(buckets: Buckets) -> int:
    """The first that holds a node. Precondition: one does."""
    group = 0
    while buckets.occupied[group] == 0:
        group += 1
    return group
