"""A ring of slots for buckets whose numbers grow without end.

While a node at distance d is scanned, every open label lies between d and d + C. So only a short run of
bucket numbers is in use at a time, and bucket k can live in slot k mod size. The ring remembers the
current bucket and its slot, and finds the other slots from there without a division.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_buckets import linked
from tmh_core.kernels import Array, block

_NUMBER, _SLOT = range(2)


class Ring(NamedTuple):
    size: int
    cursor: Array


def new(size: int) -> Ring:
    return Ring(size, np.zeros(2, np.int64))


@block
def restart(ring: Ring) -> None:
    ring.cursor[_NUMBER] = ring.cursor[_SLOT] = 0


@block
def current_number(ring: Ring) -> int:
    return ring.cursor[_NUMBER]


@block
def current_slot(ring: Ring) -> int:
    return ring.cursor[_SLOT]


@block
def slot_of(ring: Ring, number: int) -> int:
    """Precondition: that bucket is less than one turn ahead of the current one."""
    slot = ring.cursor[_SLOT] + (number - ring.cursor[_NUMBER])
    return slot if slot < ring.size else slot - ring.size


@block
def turn_to(ring: Ring, slot: int) -> None:
    steps = slot - ring.cursor[_SLOT]
    ring.cursor[_NUMBER] += steps if steps >= 0 else steps + ring.size
    ring.cursor[_SLOT] = slot


@block
def advance(ring: Ring, buckets: linked.Buckets) -> int:
    """Turn past the empty slots, and return the one reached. Precondition: not all are empty."""
    slot = linked.next_occupied(buckets, ring.cursor[_SLOT], ring.size)
    if slot == ring.size:
        slot = linked.next_occupied(buckets, 0, ring.size)
    turn_to(ring, slot)
    return slot
