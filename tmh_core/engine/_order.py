"""A numbering in which neighbours are near each other in memory, whatever the ids in the file."""

from __future__ import annotations

import numpy as np

from tmh_core.kernels import Array, kernel, new_meter, pace


def local_order(first_out: Array, head: Array) -> Array:
    """The nodes, in their new order."""
    node_count = len(first_out) - 1
    order = np.empty(node_count, np.uint32)
    stack = np.empty(len(head) + 1, np.uint32)
    _depth_first(first_out, head, np.zeros(node_count, np.bool_), stack, order, new_meter())
    return order


@kernel
def _depth_first(
    first_out: Array, head: Array, seen: Array, stack: Array, order: Array, meter: Array
) -> None:
    placed = 0
    for root in range(len(order)):
        stack[0], height = root, 1
        while height > 0:
            height -= 1
            node = stack[height]
            if seen[node]:
                continue
            seen[node] = True
            order[placed] = node
            placed += 1
            pace(meter, 4)
            for arc in range(first_out[node], first_out[node + 1]):
                stack[height] = head[arc]
                height += not seen[head[arc]]
