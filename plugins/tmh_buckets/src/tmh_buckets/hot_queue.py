"""The heap-on-top queue: multi-level buckets that open a level only when it will be well filled.

Spreading a bucket over the level below costs a walk over B buckets, which is wasted on a few nodes. So the
lowest bucket is first served from a heap, which also takes the nodes that arrive in its range meanwhile.
Only when more than H, the `heap_limit`, have come is the bucket spread, and they share the cost.

With d = √log C `levels` and H = B / d, the heap is so small that a pop takes √log C steps. It is a
Fibonacci heap, for a decrease in constant time.

Cherkassky, Goldberg and Silverstein, "Buckets, heaps, lists, and monotone priority queues", 1999.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tmh_buckets import counted, linked, shapes
from tmh_buckets import multilevel_buckets as multilevel
from tmh_core.engine import Network, queue_engine
from tmh_core.kernels import NO_NODE, Array, block, fibonacci
from tmh_core.plugin import Parameters

_NO_RANGE = -1


class Queue(NamedTuple):
    levels: multilevel.Queue
    heap: fibonacci.FibonacciHeap
    heap_limit: int
    heap_end: Array
    """The last key of the bucket that the heap serves. It holds exactly the nodes up to there."""
    admitted: Array
    """The nodes that have gone to the heap for that bucket."""


def new_queue(network: Network, parameters: Parameters) -> Queue:
    return Queue(
        levels=multilevel.new(network.node_count, shapes.hot_levels(network.facts, parameters["levels"])),
        heap=fibonacci.new(network.node_count, network.dtype),
        heap_limit=parameters["heap_limit"],
        heap_end=np.full(1, _NO_RANGE, np.int64),
        admitted=np.zeros(1, np.int64),
    )


@block
def restart(queue: Queue) -> None:
    multilevel.restart(queue.levels)
    queue.heap_end[0] = _NO_RANGE


@block
def push(queue: Queue, node: int, key: int) -> None:
    if key <= queue.heap_end[0] and queue.admitted[0] == queue.heap_limit:
        _spread_heap(queue)
    if key <= queue.heap_end[0]:
        _admit(queue, node, key)
    else:
        multilevel.push(queue.levels, node, key)


@block
def decrease(queue: Queue, node: int, key: int) -> None:
    if queue.levels.key[node] <= queue.heap_end[0]:
        queue.levels.key[node] = key
        fibonacci.decrease(queue.heap, node, key)
    else:
        multilevel.remove(queue.levels, node)
        push(queue, node, key)


@block
def remove(queue: Queue, node: int) -> None:
    if queue.levels.key[node] <= queue.heap_end[0]:
        fibonacci.decrease(queue.heap, node, -1)
        fibonacci.pop(queue.heap)
    else:
        multilevel.remove(queue.levels, node)


@block
def pop(queue: Queue) -> Any:
    levels = queue.levels
    while fibonacci.size(queue.heap) == 0:
        queue.heap_end[0] = _NO_RANGE
        level, bucket = multilevel.lowest_bucket(levels)
        if level == 0:
            return multilevel.take_least(levels, level, bucket)
        _open(queue, level, bucket)
    levels.minimum[0] = fibonacci.least_key(queue.heap)
    return np.uint32(fibonacci.pop(queue.heap))


@block
def _open(queue: Queue, level: int, bucket: int) -> None:
    """Hand the lowest bucket to the heap, or spread it if it is too full for that."""
    levels, lists = queue.levels, queue.levels.buckets.lists
    some_key = levels.key[linked.first(lists, bucket)]
    low_digits = (1 << level * levels.digit_bits) - 1
    if _holds_more(lists, bucket, queue.heap_limit):
        levels.minimum[0] = some_key & ~low_digits
        multilevel.expand(levels, bucket)
        return
    queue.heap_end[0], queue.admitted[0] = some_key | low_digits, 0
    while not linked.is_empty(lists, bucket):
        node = counted.take(levels.buckets, bucket)
        _admit(queue, node, levels.key[node])


@block
def _holds_more(lists: linked.Buckets, bucket: int, limit: int) -> bool:
    node, count = linked.first(lists, bucket), 0
    while node != NO_NODE and count < limit:
        node, count = linked.following(lists, node), count + 1
    return node != NO_NODE


@block
def _admit(queue: Queue, node: int, key: int) -> None:
    queue.levels.key[node] = key
    queue.admitted[0] += 1
    fibonacci.push(queue.heap, node, key)


@block
def _spread_heap(queue: Queue) -> None:
    queue.heap_end[0] = _NO_RANGE
    while fibonacci.size(queue.heap) > 0:
        node = np.uint32(fibonacci.pop(queue.heap))
        multilevel.push(queue.levels, node, queue.levels.key[node])


Engine = queue_engine(new_queue, push, pop, decrease=decrease, remove=remove, restart=restart)
