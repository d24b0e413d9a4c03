import graphlib
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tmh_core as tmh

METHODS = pytest.mark.parametrize("method", ["kahn", "dfs"])


def is_acyclic(arcs):
    sorter = graphlib.TopologicalSorter()
    for tail, head in arcs:
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return False
    return True


@METHODS
@given(arcs=st.lists(st.tuples(*[st.sampled_from("abcdefghijkl")] * 2), max_size=14))
def test_there_is_an_order_or_a_cycle(method, arcs):
    tails, heads = [arc[0] for arc in arcs], [arc[1] for arc in arcs]
    graph = tmh.Graph.from_arcs(tails, heads, range(len(arcs)), list("abcdefghijkl"))
    cycle = tmh.find_cycle(graph)
    assert (cycle is None) == is_acyclic(arcs)
    if cycle is None:
        order = tmh.topological_order(graph, method).tolist()
        assert sorted(order) == graph.nodes.tolist()
        assert all(order.index(tail) < order.index(head) for tail, head in arcs)
        return
    assert [arcs[arc] for arc in cycle.arcs] == list(itertools.pairwise(cycle.nodes))
    assert (cycle.nodes[0], cycle.distance) == (cycle.nodes[-1], sum(cycle.arcs))
    with pytest.raises(tmh.InvalidGraphError, match=" -> ".join(cycle.nodes)):
        tmh.topological_order(graph, method)


def test_the_methods_differ_as_breadth_and_depth_do():
    graph = tmh.Graph.from_arcs([1, 1, 2, 3], [2, 3, 4, 5], [1] * 4)
    assert tmh.topological_order(graph, "kahn").tolist() == [1, 2, 3, 4, 5]
    assert tmh.topological_order(graph, "dfs").tolist() == [1, 3, 5, 2, 4]
    with pytest.raises(tmh.InvalidArgumentError):
        tmh.topological_order(graph, "bfs")


@METHODS
def test_a_long_path_needs_no_recursion(method):
    nodes = np.arange(1_000_000)
    graph = tmh.Graph.from_arcs(nodes[:-1], nodes[1:], np.ones(len(nodes) - 1))
    assert np.array_equal(tmh.topological_order(graph, method), nodes)


def test_reordering_keeps_everything_else_and_a_closed_road_makes_no_cycle():
    places = [[1, 1], [2, 2], [3, 3]]
    graph = tmh.Graph.from_arcs([3, 1, 2], [1, 2, 3], [4, 5, math.inf], coordinates=places, zones=[3])
    ordered = tmh.in_topological_order(graph)
    assert ordered.nodes.tolist() == ordered.coordinates[:, 0].tolist() == [3, 1, 2]
    assert (ordered.tails.tolist(), ordered.heads.tolist()) == ([3, 1, 2], [1, 2, 3])
    assert ordered.zones.tolist() == [3]
