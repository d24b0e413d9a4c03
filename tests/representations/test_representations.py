import math
import random

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core.representations import REPRESENTATIONS, Arc, WeightMatrix

every_kind = pytest.mark.parametrize("kind", REPRESENTATIONS.values(), ids=REPRESENTATIONS)
SMALL = tmh.Graph.from_arcs(["a", "b", "b"], ["b", "a", "b"], [0, 7, -1])


class Model:
    """Lists and sets, edited in the obvious way."""

    def __init__(self, nodes, arcs):
        self.all_nodes, self.all_arcs, self.hidden = nodes, arcs, set()

    @property
    def nodes(self):
        return [node for node in self.all_nodes if node not in self.hidden]

    @property
    def arcs(self):
        return [arc for arc in self.all_arcs if self.hidden.isdisjoint((arc, arc.tail, arc.head))]

    def remove_arc(self, arc):
        self.all_arcs.remove(arc)
        self.hidden.discard(arc)

    def remove_node(self, node):
        for arc in [arc for arc in self.all_arcs if node in (arc.tail, arc.head)]:
            self.remove_arc(arc)
        self.all_nodes.remove(node)
        self.hidden.discard(node)

    def hide_arc(self, either):
        self.hidden.add(either)

    def restore_arc(self, either):
        self.hidden.discard(either)

    hide_node, restore_node = hide_arc, restore_arc


def assert_alike(built, model):
    in_order = sorted if isinstance(built, WeightMatrix) else list
    arcs = in_order(model.arcs)
    assert (built.nodes, in_order(built.arcs)) == (model.nodes, arcs)
    assert (built.node_count, built.arc_count) == (len(model.nodes), len(arcs))
    for node in model.nodes:
        out, into = [arc for arc in arcs if arc.tail == node], [arc for arc in arcs if arc.head == node]
        assert (in_order(built.out_arcs(node)), in_order(built.in_arcs(node))) == (out, into)
        assert in_order(built.successors(node)) == [arc.head for arc in out]
        assert in_order(built.predecessors(node)) == [arc.tail for arc in into]
        assert (built.out_degree(node), built.in_degree(node)) == (len(out), len(into))
        assert built.arcs_between(node, model.nodes[0]) == [arc for arc in out if arc.head == model.nodes[0]]
    graph = built.to_graph()
    assert graph.nodes.tolist() == model.nodes
    assert in_order(zip(graph.tails, graph.heads, graph.weights, strict=True)) == [arc[:3] for arc in arcs]


@every_kind
@pytest.mark.parametrize("seed", range(4))
def test_edits_match_a_model(kind, seed):
    generator, numbered = random.Random(seed), kind is not WeightMatrix
    built = kind.from_graph(SMALL if seed else tmh.Graph.from_arcs([], [], []))
    first = [Arc("a", "b", 0, 0), Arc("b", "a", 7, 1), Arc("b", "b", -1, 2)] if seed else []
    model = Model(
        ["a", "b"] if seed else [], [arc if numbered else arc._replace(number=None) for arc in first]
    )
    number = len(first)
    edits = {"add_arc": 12, "add_node": 4, "remove_arc": 3, "remove_node": 1, "hide_arc": 2, "hide_node": 1}
    edits |= {"restore_arc": 3, "restore_node": 3}
    for step, edit in enumerate(generator.choices(list(edits), list(edits.values()), k=200)):
        if edit == "add_node":
            if (node := generator.choice("abcdefg")) not in model.all_nodes:
                built.add_node(node)
                model.all_nodes.append(node)
        elif edit == "add_arc" and model.nodes:
            ends = generator.choices(model.nodes, k=2)
            weight = generator.choice((0, -3, 2**40, *(0.5, math.inf) * (step > 120)))
            if numbered or all(list(arc[:2]) != ends for arc in model.all_arcs):
                model.all_arcs.append(Arc(*ends, weight, number if numbered else None))
                assert built.add_arc(*ends, weight) == model.all_arcs[-1]
                number += 1
        elif edit != "add_arc" and (choices := model.all_arcs if "arc" in edit else model.all_nodes):
            chosen = generator.choice(choices)
            getattr(built, edit)(chosen)
            getattr(model, edit)(chosen)
        assert_alike(built, model)


@every_kind
def test_the_size_is_known_beforehand(kind):
    cells = np.random.default_rng(0).permutation(400)[:75]
    graph = tmh.Graph.from_arcs(cells // 20, cells % 20, cells / 3)
    assert kind.size_for(graph) == kind.from_graph(graph).nbytes > 0


@every_kind
def test_a_graph_comes_back_with_what_belongs_to_its_nodes_and_arcs(kind):
    places = [[1, 1], [2, 2], [3, 3]]
    graph = tmh.Graph.from_arcs(
        [1, 2],
        [2, 3],
        [5, 2**53 + 1],
        arc_ids=["A1", "B2"],
        coordinates=places,
        geographic=True,
        zones=[1, 3],
    )
    built = kind.from_graph(graph)
    built.remove_node(1)
    built.add_node(1)
    built.add_arc(3, 1, 0)
    edited = built.to_graph()
    assert (edited.nodes.tolist(), edited.zones.tolist()) == ([2, 3, 1], [3])
    assert edited.weights.tolist() == [2**53 + 1, 0]
    assert edited.geographic
    np.testing.assert_equal(edited.coordinates[:, 0], [2, 3, math.nan])
    assert edited.arc_ids.tolist() == ([0, 1] if kind is WeightMatrix else ["B2", None])
    assert graph.heads.tolist() == [2, 3]


@every_kind
def test_a_wrong_edit_is_refused_and_changes_nothing(kind):
    built = kind.from_graph(SMALL)
    built.remove_arc(gone := built.out_arcs("a")[0])
    built.hide_node("b")
    before = str(built)
    for edit, cause in (
        (lambda: built.add_arc("a", "z", 1), "'z' is not in"),
        (lambda: built.add_arc("a", "b", 1), "'b' is hidden"),
        (lambda: built.add_arc("a", "a", math.nan), "weight nan"),
        (lambda: built.add_arc("a", "a", "far"), "not a number"),
        (lambda: built.add_arc("a", "a", 2**63), r"2\^62"),
        (lambda: built.add_node("b"), "already"),
        (lambda: built.add_node(None), "missing"),
        (lambda: built.add_node([]), "hashable"),
        (lambda: built.remove_node(-1), "not in"),
        (lambda: built.remove_arc(gone), "a -> b is not in"),
        (lambda: built.hide_arc(0), "expected an Arc"),
    ):
        with pytest.raises(tmh.Error, match=cause):
            edit()
    assert str(built) == before
    assert before.endswith("hidden: node b")


def test_a_weight_matrix_refuses_parallel_arcs():
    with pytest.raises(tmh.UnsupportedError, match="1 -> 2; an arc-matrix keeps them"):
        WeightMatrix.from_graph(tmh.Graph.from_arcs([1, 1], [2, 2], [5, 3]))
    with pytest.raises(tmh.UnsupportedError, match="a -> b"):
        WeightMatrix.from_graph(SMALL).add_arc("a", "b", 1)


def test_a_matrix_too_large_for_memory_is_refused():
    with pytest.raises(tmh.LimitError, match="800 TB"):
        WeightMatrix.from_graph(tmh.Graph.from_arcs([], [], [], range(10**7)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("incidence-matrix", "arc 0 1 2 | a -1 +1 . | b +1 -1 ±1 | weight 0 7 -1"),
        (
            "incidence-bits",
            "tail of 0 1 2 | a 1 0 0 | b 0 1 1 | head of 0 1 2 | a 0 1 0 | b 1 0 1 | weight 0 7 -1",
        ),
        ("weight-matrix", "a b | a . 0 | b 7 -1"),
        ("arc-matrix", "a b | a . 0 | b 1 2 | arc 0 1 2 | weight 0 7 -1"),
        ("adjacency-lists", "a: -> b (0) | b: -> a (7) -> b (-1)"),
        ("forward-star", "node a b | first_out 0 1 3 | slot 0 1 2 | head b a b | weight 0 7 -1 | arc 0 1 2"),
        ("reverse-star", "node a b | first_in 0 1 3 | slot 0 1 2 | tail b a b | weight 7 0 -1 | arc 1 0 2"),
        ("combined-star", "arc 0 1 2 | node a b | first_in 0 1 3 | entry 0 1 2 | tail b a b | slot 1 0 2"),
    ],
)
def test_printing(name, text):
    lines = str(REPRESENTATIONS[name].from_graph(SMALL)).splitlines()
    assert " | ".join(" ".join(line.split()) for line in lines if line).endswith(text)
    assert "hidden" not in str(REPRESENTATIONS[name].from_graph(tmh.Graph.from_arcs([], [], [])))
