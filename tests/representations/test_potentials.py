import math

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core import potentials

GRAPH = tmh.Graph.from_arcs([0, 0, 2], [1, 2, 1], [2, 3, -2])


def test_reduced_weights():
    assert potentials.reduced(GRAPH, [0, 1, 3]).weights.tolist() == [1, 0, 0]
    assert potentials.is_feasible(GRAPH, np.array([0, 1, 3], np.uint8))
    assert not potentials.is_feasible(GRAPH, [0, 0, 0])
    assert potentials.infeasible_arcs(GRAPH, [0, 3, 3]).tolist() == [0, 2]


def test_combinations():
    first, second = [0, 1, 3], [4, 0, 2]
    assert potentials.minimum(first, second).tolist() == [0, 0, 2]
    assert potentials.maximum(first, second).tolist() == [4, 1, 3]
    assert potentials.convex_sum([first, second]).tolist() == [2, 0.5, 2.5]
    assert potentials.convex_sum([first, second], [0.75, 0.25]).tolist() == [1, 0.75, 2.75]


@pytest.mark.parametrize("unit", [1, 0.1])
def test_distances_and_their_combinations_are_feasible(unit):
    pytest.importorskip("tmh_heaps")
    tails, heads, weights = np.random.default_rng(0).integers(0, 60, (3, 130))
    graph = tmh.Graph.from_arcs(tails, heads, weights * unit, range(60))
    trees = [tmh.Router(graph, "dary-heap").tree(source) for source in tails[:3]]
    assert not trees[0].reached.all()
    each = [potentials.from_tree(tree) for tree in trees]
    for one in (*each, potentials.minimum(*each), potentials.maximum(*each), potentials.convex_sum(each)):
        assert potentials.reduced(graph, one).weights.min() >= 0
    assert not potentials.is_feasible(graph, each[0] * 1.000001)


@pytest.mark.parametrize(
    "call",
    [
        lambda: potentials.reduced(GRAPH, [0, 1]),
        lambda: potentials.reduced(GRAPH, [0, 1, tmh.UNREACHABLE]),
        lambda: potentials.reduced(GRAPH, [0, 1, math.inf]),
        lambda: potentials.reduced(GRAPH, [0, 1, math.nan]),
        lambda: potentials.reduced(GRAPH, {0: 0, 1: 1, 2: 3}),
        lambda: potentials.minimum(),
        lambda: potentials.maximum([1], [1, 2]),
        lambda: potentials.convex_sum([[1], [2]], [0.5, 0.6]),
        lambda: potentials.convex_sum([[1], [2]], [-1, 2]),
    ],
)
def test_what_is_no_potential_is_refused(call):
    with pytest.raises(tmh.InvalidArgumentError):
        call()
