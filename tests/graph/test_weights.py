import math

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core.graph._weights import multiplied, redrawn, scaled, shifted


def ring(weights):
    nodes = list(range(len(weights)))
    return tmh.Graph.from_arcs(nodes, [*nodes[1:], 0], weights)


def test_whole_factors_keep_integers_exact():
    assert multiplied(ring([2**53 + 1, -2]), 10.0).weights.tolist() == [10 * (2**53 + 1), -20]
    assert multiplied(ring([3, math.inf]), 0.5).weights.tolist() == [1.5, math.inf]


def test_scaling_rounds_and_says_what_it_loses(caplog):
    graph = scaled(ring([0.126, math.inf, 0.001, -1.0]), 100)
    assert (graph.weights.tolist(), graph.arc_ids.tolist()) == ([13, 0, -100], [0, 2, 3])
    assert graph.weights.dtype == np.int64
    assert "1 weights round to 0" in caplog.text
    assert "1 closed roads" in caplog.text


def test_redrawn_weights_are_seeded_and_in_range():
    graph = ring([7] * 300)
    assert set(redrawn(graph, 1, 3, 0).weights.tolist()) == {1, 2, 3}
    assert redrawn(graph, 1, 3, 0).weights.tolist() == redrawn(graph, 1, 3, 0).weights.tolist()
    assert redrawn(graph, 1, 3, 0).weights.tolist() != redrawn(graph, 1, 3, 1).weights.tolist()
    real, closed = redrawn(ring([1, math.inf]), 0.25, 0.5, 0).weights
    assert (0.25 <= real <= 0.5, closed) == (True, math.inf)


def test_a_shift_makes_negative_arcs_and_keeps_cycles():
    weights = shifted(ring([1] * 50), 1000, 0).weights
    assert (weights.min() < 0, weights.sum()) == (True, 50)


@pytest.mark.parametrize(
    "change",
    [
        lambda: multiplied(ring([2**40]), 2**40),
        lambda: multiplied(ring([1e300]), 1e300),
        lambda: multiplied(ring([1]), math.nan),
        lambda: multiplied(ring([1]), -1),
        lambda: scaled(ring([0.5]), 1e30),
        lambda: redrawn(ring([1]), 5, 1, 0),
        lambda: redrawn(ring([1]), 1, 5, -1),
        lambda: shifted(ring([1]), -1, 0),
    ],
)
def test_overflow_and_nonsense_are_refused(change):
    with pytest.raises(tmh.Error):
        change()
