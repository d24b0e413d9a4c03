"""Linked lists of arcs in arrays: `following[number]` is the next arc of the same list, or NONE."""

from __future__ import annotations

import numpy as np

from tmh_core.kernels import Array, kernel
from tmh_core.representations._base import NONE


def walk(first: int, following: Array) -> Array:
    """The arcs of the list that starts with `first`."""
    numbers = []
    while first != NONE:
        numbers.append(first)
        first = following[first]
    return np.array(numbers, np.int32)


def unlinked(first: int, following: Array, number: int) -> int:
    """Take an arc out of its list. Returns the list's new start."""
    if first == number:
        return following[number]
    before = first
    while following[before] != number:
        before = following[before]
    following[before] = following[number]
    return first


@kernel
def link_all(lists: Array, numbers: Array, first: Array, following: Array) -> None:
    """Put each arc into its list; backwards, so that the lists have them in this order."""
    for at in range(len(numbers) - 1, -1, -1):
        following[numbers[at]] = first[lists[at]]
        first[lists[at]] = numbers[at]


def walk_all(first: Array, following: Array) -> tuple[Array, Array]:
    """The list and the number of every arc."""
    lists, numbers = np.empty(len(following), np.int64), np.empty(len(following), np.int32)
    count = _walk_all(first, following, lists, numbers)
    return lists[:count], numbers[:count]


@kernel
def _walk_all(first: Array, following: Array, lists: Array, numbers: Array) -> int:
    count = 0
    for owner in range(len(first)):
        number = first[owner]
        while number != NONE:
            lists[count], numbers[count] = owner, number
            count += 1
            number = following[number]
    return count
