"""Estimates of time. The constants are seconds, fitted on road, grid and random graphs."""

from __future__ import annotations

import math
from collections.abc import Callable

from tmh_core.plugin import Cost, Facts, Parameters

Estimate = Callable[[Facts, Parameters], Cost]


def _open_nodes(facts: Facts) -> float:
    """The mean size of the queue: a few levels of a breadth-first search, and more on a dense graph."""
    levels = max(facts.mean_degree, 1)
    return 2 + facts.node_count * min(0.5, levels / max(facts.depth, 1))


def _cache_factor(facts: Facts) -> float:
    """A heap slows down as it outgrows the caches."""
    return 1 + min(2, _open_nodes(facts) / 30_000)


def _search(facts: Facts, queue_seconds: float) -> Cost:
    """For a queue that takes so long over each node."""
    tree = 2e-5 + 3e-9 * facts.arc_count + (2e-8 + queue_seconds) * facts.node_count
    return Cost(tree=tree, route=1e-5 + tree / 2)


def linear(step: float) -> Estimate:
    """For a queue that looks at every open node."""
    return lambda facts, _: _search(facts, step * _open_nodes(facts))


def logarithmic(step: float) -> Estimate:
    return lambda facts, _: _search(facts, step * math.log2(_open_nodes(facts)) * _cache_factor(facts))


def by_arity(level: float, step: float) -> Estimate:
    """For a tree that takes some time at each level, and a step for each child there."""

    def estimate(facts: Facts, parameters: Parameters) -> Cost:
        size, arity = _open_nodes(facts), min(parameters["arity"], facts.node_count + 2)
        return _search(facts, max(1, math.log(size, arity)) * (level + step * arity) * _cache_factor(facts))

    return estimate
