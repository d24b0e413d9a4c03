"""What follows from a queue's `remove(queue, node)`: its decrease, and a quick end to a search."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tmh_core.engine import Engine, Network, queue_engine
from tmh_core.kernels import NO_NODE, Array, Kernel, Labels, block, kernel
from tmh_core.plugin import Parameters

_FOUND = -1


class _Watched(NamedTuple):
    queue: Any
    target: Array


def decrease_by(remove: Kernel, push: Kernel) -> Kernel:
    @block
    def decrease(queue: Any, node: int, key: Any) -> None:
        remove(queue, node)
        push(queue, node, key)

    return decrease


def scanning_engine(
    new_queue: Callable[[Network, Parameters], Any],
    push: Kernel,
    pop: Kernel,
    *,
    decrease: Kernel,
    remove: Kernel,
    restart: Kernel,
) -> type[Engine]:
    """`queue_engine`, for a queue whose pop walks over empty buckets.

    At the target, the core's loop pops what is left. After one heavy arc that walk would cost far more than
    the search did. So those pops do nothing here, and the open nodes are removed where they stand.
    """

    def new_watched(network: Network, parameters: Parameters) -> _Watched:
        return _Watched(new_queue(network, parameters), np.zeros(1, np.int64))

    @block
    def watched_push(watched: _Watched, node: int, key: Any) -> None:
        push(watched.queue, node, key)

    @block
    def watched_decrease(watched: _Watched, node: int, key: Any) -> None:
        decrease(watched.queue, node, key)

    @block
    def watched_restart(watched: _Watched) -> None:
        restart(watched.queue)

    @block
    def watched_pop(watched: _Watched) -> Any:
        if watched.target[0] == _FOUND:
            return NO_NODE
        node = pop(watched.queue)
        if node == watched.target[0]:
            watched.target[0] = _FOUND
        return node

    @kernel
    def remove_open(queue: Any, labels: Labels) -> None:
        is_open = labels.mark
        for at in range(labels.touched_count[0]):
            if is_open[labels.touched[at]]:
                remove(queue, labels.touched[at])

    base: Any = queue_engine(
        new_watched, watched_push, watched_pop, decrease=watched_decrease, restart=watched_restart
    )

    class ScanningEngine(base):
        def search(self, sources: Array, target: int, cutoff: Any) -> None:
            self.queue.target[0] = target
            super().search(sources, target, cutoff)
            if self.queue.target[0] == _FOUND:
                remove_open(self.queue.queue, self.labels)

    return ScanningEngine
