import math
import pickle

import numpy as np
import pandas as pd
import pytest

import tmh_core as tmh

from_arcs = tmh.Graph.from_arcs


def test_arcs_keep_their_order_with_parallels_loops_and_zeros():
    graph = from_arcs([9, 9, 2, 2], [2, 2, 2, 40], [5, 3, 0, 1])
    assert graph.nodes.tolist() == [2, 9, 40]
    assert (graph.tails.tolist(), graph.heads.tolist()) == ([9, 9, 2, 2], [2, 2, 2, 40])
    assert graph.weights.tolist() == [5, 3, 0, 1]
    assert graph.reversed().tails.tolist() == [2, 2, 2, 40]


@pytest.mark.parametrize(
    "ids",
    [["007", "7", "x"], [2**40, 5, 2**62], [2**70, 1, 2], [(0, 1), (1, 1), "a"], [-3, 0, 8], ["7", 7, 8]],
)
def test_any_ids_work(ids):
    graph = pickle.loads(pickle.dumps(from_arcs(ids[:2], ids[1:], [1, 2])))
    assert graph.node_count == 3
    assert tmh.route(graph, ids[0], ids[2]).nodes == ids
    assert tmh.matrix(graph, ids[:1], ids).distances.tolist() == [[0, 1, 3]]


@pytest.mark.parametrize("nodes", [range(3), [0, 1, 5], [5, 0, 1]])
@pytest.mark.parametrize("stranger", [-1, 3, "0", 0.5, None, 2**64, True])
def test_a_stranger_is_an_unknown_node(nodes, stranger):
    router = tmh.Router(from_arcs([0], [1], [1], nodes=nodes))
    with pytest.raises(tmh.UnknownNodeError, match="not in the graph"):
        router.tree(stranger)
    with pytest.raises(tmh.UnknownNodeError, match="not in the graph"):
        router.matrix([0, stranger])


@pytest.mark.parametrize(
    "make",
    [list, pd.Series, np.int32, np.uint8, np.uint64, np.float32, lambda values: np.repeat(values, 2)[::2]],
)
def test_any_kind_of_array_works(make):
    graph = from_arcs(make([0, 1]), make([1, 2]), make([3, 4]))
    assert tmh.tree(graph, 0).distances.tolist() == [0, 3, 7]


def test_arguments_are_neither_kept_nor_frozen():
    tails, heads, weights, nodes = np.array([0]), np.array([5]), np.array([2]), np.array([5, 0])
    graph = from_arcs(tails, heads, weights, nodes)
    changed = graph.with_weights(weights)
    tails[0] = heads[0] = weights[0] = nodes[0] = 99
    assert tmh.route(graph, 0, 5).distance == tmh.route(changed, 0, 5).distance == 2


def test_a_graph_is_immutable():
    graph = pickle.loads(pickle.dumps(from_arcs([0], [1], [2])))
    with pytest.raises(AttributeError):
        graph.weights = None
    for array in (graph.weights, graph.tails, graph.nodes, graph.head_positions):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 7


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1], [1, 2], [1, math.nan]), r"arc 1 \(1 -> 2\) has the weight nan"),
        (([0], [1], [-math.inf]), "has the weight -inf"),
        (([0], [1], ["3"]), "not a number"),
        (([0], [1], [None]), "not a number"),
        (([0, 1], [1], [1, 1]), "2 tails but 1 heads"),
        (([0], [1], [1, 1]), "1 arcs"),
        (([0, 1], [1, 2], [2**61, 2**61 + 1]), r"2\^62"),
        (([0], [1], [2**64]), r"2\^62"),
        (([0, 1], [1, 2], [1e308, 1e308]), r"2\^1020"),
        (([0], [7], [1], [0, 1]), "node 7"),
        (([0], [1], [1], [0, 1, 0]), "listed twice"),
        (([0, math.nan], [1, 0], [1, 1]), "missing"),
    ],
)
def test_bad_arcs_are_refused_with_the_cause(arguments, cause):
    with pytest.raises(tmh.InvalidGraphError, match=cause):
        from_arcs(*arguments)


def test_undirected_appends_the_reverse_arcs():
    graph = from_arcs([0, 1], [1, 2], [3, 4], undirected=True, arc_ids=["a", "b"])
    assert graph.arc_ids[tmh.route(graph, 2, 0).arcs].tolist() == ["b", "a"]
