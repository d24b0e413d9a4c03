"""Adjacency lists: for each node, a linked list of its outgoing arcs.

The links are arc numbers in arrays. An arc joins at the front in constant time, and leaves after a walk
along its list. Predecessors take a walk along all lists.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tmh_core.representations._base import NONE, Arcs, Representation, table, with_room
from tmh_core.representations._links import link_all, unlinked, walk, walk_all


class AdjacencyLists(Representation):
    """A linked list of outgoing arcs for each node: the cheapest to edit."""

    name = "adjacency-lists"

    @staticmethod
    def _size(node_count: int, arc_count: int) -> int:
        return 4 * node_count + (4 + 4 + 8) * arc_count

    def _build(self, node_count: int, arcs: Arcs) -> None:
        self._first, self._next = np.full(node_count, NONE, np.int32), np.empty(self._next_number, np.int32)
        self._head = np.empty(self._next_number, np.uint32)
        self._weight = np.empty(self._next_number, self._dtype)
        self._head[arcs.numbers], self._weight[arcs.numbers] = arcs.heads, arcs.weights
        link_all(arcs.tails.astype(np.int64), arcs.numbers, self._first, self._next)

    def _all(self) -> Arcs:
        tails, numbers = walk_all(self._first, self._next)
        return Arcs(tails, self._head[numbers], self._weight[numbers], numbers)

    def _out_of(self, node: int) -> Arcs:
        numbers = walk(self._first[node], self._next)
        return Arcs(np.full(len(numbers), node), self._head[numbers], self._weight[numbers], numbers)

    def _insert(self, tail: int, head: int, weight: Any, number: int) -> None:
        self._next, self._head, self._weight = (
            with_room(column, number) for column in (self._next, self._head, self._weight)
        )
        self._head[number], self._weight[number] = head, weight
        self._next[number], self._first[tail] = self._first[tail], number

    def _delete(self, tail: int, head: int, number: int) -> None:
        self._first[tail] = unlinked(self._first[tail], self._next, number)

    def _append_node(self) -> None:
        self._first = with_room(self._first, len(self._ids), NONE)

    def _text(self) -> str:
        return table(
            [f"{node}:", *(f"-> {arc.head} ({arc.weight})" for arc in self._named(self._out_of(position)))]
            for position, node in enumerate(self._ids)
        )
