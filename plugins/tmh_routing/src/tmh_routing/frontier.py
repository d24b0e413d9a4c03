"""The open nodes of a search whose keys are not its labels."""

from __future__ import annotations

from typing import Any

from tmh_core.kernels import block, heap


@block
def open_node(queue: heap.Heap, node: int, key: Any) -> None:
    """A node that was scanned is opened again if its label falls, which only rounding can bring about."""
    if heap.contains(queue, node):
        heap.decrease(queue, node, key)
    else:
        heap.push(queue, node, key)
