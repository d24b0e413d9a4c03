"""A double-ended queue of distinct nodes, in a ring."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_core.kernels import Array, block

# The places in `NodeDeque.ends`. They count on for ever, and a mask brings them into the ring.
_FRONT, _BACK = range(2)


class NodeDeque(NamedTuple):
    ring: Array
    ends: Array


def new(capacity: int) -> NodeDeque:
    return NodeDeque(np.zeros(1 << capacity.bit_length(), np.uint32), np.zeros(2, np.int64))


@block
def size(deque: NodeDeque) -> int:
    return deque.ends[_BACK] - deque.ends[_FRONT]


@block
def clear(deque: NodeDeque) -> None:
    deque.ends[_FRONT] = deque.ends[_BACK] = 0


@block
def push_back(deque: NodeDeque, node: int) -> None:
    deque.ring[_slot(deque, deque.ends[_BACK])] = node
    deque.ends[_BACK] += 1


@block
def push_front(deque: NodeDeque, node: int) -> None:
    deque.ends[_FRONT] -= 1
    deque.ring[_slot(deque, deque.ends[_FRONT])] = node


@block
def pop_front(deque: NodeDeque) -> int:
    node = peek(deque, 0)
    deque.ends[_FRONT] += 1
    return node


@block
def peek(deque: NodeDeque, place: int) -> Any:
    """The node so many places from the front."""
    return deque.ring[_slot(deque, deque.ends[_FRONT] + place)]


@block
def _slot(deque: NodeDeque, count: int) -> Any:
    return np.uint64(count & (len(deque.ring) - 1))
