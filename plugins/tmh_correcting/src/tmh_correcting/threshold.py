"""The threshold method: Bellman-Ford-Moore on the near nodes, while the far ones wait.

A node that opens joins the near queue if its label is at most the threshold, and otherwise the far one.
When no near node is left, the threshold becomes the least far label plus a step, and the far nodes
within it move over. A step of 0 gives Dijkstra's order, and an endless one that of Bellman-Ford-Moore.

The step is the mean weight × `factor` / min(`density_cap`, m/n): the more arcs a node has, the lighter
are those that shortest paths use. Weights count without their signs.

Glover, Glover and Klingman, "Computational study of an improved shortest path algorithm", 1984.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmh_core.engine import Network
from tmh_core.kernels import Array, Labels, block, new_meter, pace
from tmh_core.plugin import Parameters
from tmh_correcting import deque
from tmh_correcting.deque import NodeDeque
from tmh_correcting.label_correcting import correcting_engine


class NearAndFar(NamedTuple):
    near: NodeDeque
    far: NodeDeque
    threshold: Array
    """A float even for integer labels, so that no step can overflow it."""
    step: float
    meter: Array


def new_queue(network: Network, parameters: Parameters) -> NearAndFar:
    step = 0.0
    if network.arc_count:
        mean_weight = float((np.abs(network.star.weight) / network.arc_count).sum())
        step = mean_weight * parameters["factor"] / min(parameters["density_cap"], network.facts.mean_degree)
    near, far = deque.new(network.node_count), deque.new(network.node_count)
    return NearAndFar(near, far, np.zeros(1), step, new_meter())


@block
def clear(queues: NearAndFar) -> None:
    deque.clear(queues.near)
    deque.clear(queues.far)
    queues.threshold[0] = -np.inf


@block
def add(queues: NearAndFar, labels: Labels, node: int, is_returning: bool) -> None:
    if np.float64(labels.distance[node]) <= queues.threshold[0]:
        deque.push_back(queues.near, node)
    else:
        deque.push_back(queues.far, node)


@block
def take(queues: NearAndFar, labels: Labels) -> int:
    if deque.size(queues.near) == 0:
        _move_threshold(queues, labels)
    return deque.pop_front(queues.near)


@block
def _move_threshold(queues: NearAndFar, labels: Labels) -> None:
    far_count, least = deque.size(queues.far), labels.infinity
    pace(queues.meter, far_count)
    for place in range(far_count):
        least = min(least, labels.distance[deque.peek(queues.far, place)])
    queues.threshold[0] = np.float64(least) + queues.step
    for _ in range(far_count):
        add(queues, labels, deque.pop_front(queues.far), False)


Engine = correcting_engine(new_queue, clear, add, take)
