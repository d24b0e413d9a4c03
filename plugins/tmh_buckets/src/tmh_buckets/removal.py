"""A queue's decrease, made from its `remove(queue, node)`."""

from __future__ import annotations

from typing import Any

from tmh_core.kernels import Kernel, block


def decrease_by(remove: Kernel, push: Kernel) -> Kernel:
    @block
    def decrease(queue: Any, node: int, key: Any) -> None:
        remove(queue, node)
        push(queue, node, key)

    return decrease
