"""What makes each of the three solvers itself."""

import logging
import math

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core import generate
from tmh_core.engine import Network
from tmh_routing.alt import LandmarkEngine
from tmh_routing.astar import AStarEngine

ROADS = generate.road(10_000, weight="length")
LINE = tmh.Graph.from_arcs(["a", "b"], ["b", "c"], [2, 3])


def mean_scans(graph, solver, **parameters):
    """Over the same pairs, whose answers are proved."""
    pairs = tmh.Router(graph, solver, **parameters).pairs(*generate.pairs(graph, 30))
    tmh.verify(graph, pairs)
    return pairs.stats.nodes_scanned / 30


def plane(side):
    """A grid whose weights are its lengths, and its coordinates."""
    nodes = np.arange(side * side).reshape(side, side)
    tails, heads = np.r_[nodes[:-1].flat, nodes[:, :-1].flat], np.r_[nodes[1:].flat, nodes[:, 1:].flat]
    graph = tmh.Graph.from_arcs(tails, heads, np.full(len(tails), 10), undirected=True)
    return graph, np.column_stack(np.divmod(graph.nodes, side)).astype(float)


def test_each_guide_saves_scans():
    half_the_graph = ROADS.node_count / 2
    assert mean_scans(ROADS, "bidirectional") < 0.8 * half_the_graph
    assert mean_scans(ROADS, "astar") < 0.6 * half_the_graph
    assert mean_scans(ROADS, "alt") < mean_scans(ROADS, "alt", landmarks=2) < 0.5 * half_the_graph


def test_the_first_node_scanned_from_both_ends_may_be_off_the_path():
    graph = tmh.Graph.from_arcs([0, 1, 0, 3, 4], [1, 2, 3, 4, 2], [6, 6, 3, 5, 3])
    assert tmh.Router(graph, "bidirectional").route(0, 2).nodes == [0, 3, 4, 2]


@pytest.mark.parametrize("solver", ["bidirectional", "alt"])
def test_both_ends_are_searched(solver):
    events = []
    tmh.Router(ROADS, solver).route(1, 5000, trace=events.append)
    first_taken = {event.backward: event.node for event in reversed(events) if event.kind == "take"}
    assert first_taken == {False: 1, True: 5000}


def test_a_target_on_an_island_ends_the_search_at_once():
    graph = tmh.Graph.from_arcs(ROADS.tails, ROADS.heads, ROADS.weights, nodes=[0, *ROADS.nodes])
    pairs = tmh.Router(graph, "bidirectional").pairs([5000], [0])
    assert not pairs.reached[0]
    assert pairs.stats.nodes_scanned < 50


@pytest.mark.parametrize("unit", [1, 1e-200, 1e200])
@pytest.mark.parametrize("factor", [1, 1e-7, 10**9])
def test_astar_measures_its_scale_in_any_units(unit, factor):
    graph, points = plane(30)
    graph = graph.with_weights(graph.weights * factor).with_coordinates(points * unit)
    path = tmh.Router(graph, "astar").route(450, 479)
    assert path.distance == pytest.approx(290 * factor)
    assert path.stats.nodes_scanned < 40


def test_astar_goes_straight_across_the_date_line():
    graph, points = plane(30)
    places = np.column_stack(((points[:, 1] / 100 + 359.85) % 360 - 180, points[:, 0] / 100))
    path = tmh.Router(graph.with_coordinates(places, geographic=True), "astar").route(450, 479)
    assert path.distance == 290
    assert path.stats.nodes_scanned < 40


def test_astar_finds_a_tunnel_that_leads_away_from_the_target(caplog):
    places = [(0, 0), (10, 0), (-50, 0)]
    for weight in (1, 0):
        graph = tmh.Graph.from_arcs([0, 0, 2], [1, 2, 1], [10, weight, 1], coordinates=places)
        with caplog.at_level(logging.WARNING, "tmh.astar"):
            assert tmh.Router(graph, "astar").route(0, 1).nodes == [0, 2, 1]
        assert ("no bound" in caplog.text) == (weight == 0)


def test_astar_needs_coordinates_or_a_potential():
    with pytest.raises(tmh.UnsupportedError, match="needs coordinates for every node, or a potential"):
        tmh.Router(LINE, "astar")


@pytest.mark.parametrize("factor", [1, 0.1])
def test_a_perfect_potential_leads_straight_to_its_target_and_is_exact_for_others(factor, tmp_path):
    graph = tmh.Graph.from_arcs(ROADS.tails, ROADS.heads, ROADS.weights * factor, nodes=[0, *ROADS.nodes])
    potential = tmh.tree(graph.reversed(), 5000).distances  # node 0 is unreachable
    tmh.Router(graph, "astar", potential=potential).save(tmp_path / "guided.tmh")
    path = tmh.Router.load(tmp_path / "guided.tmh").route(1, 5000)
    assert path.stats.nodes_scanned < 2 * len(path.arcs)
    tmh.verify(graph, path)
    mean_scans(graph, "astar", potential=potential)


@pytest.mark.parametrize("potential", [[5, 3, 0], [4.9, 2.9, -0.1], [-1, -3, -6], [0, 0, math.inf]])
def test_a_feasible_potential_is_taken(potential):
    assert tmh.Router(LINE, "astar", potential=potential).distance("a", "c") == 5


@pytest.mark.parametrize(
    ("potential", "cause"),
    [
        ([5, 4, 0], r"falls from 4 to 0 along the arc of weight 3 from graph.nodes\[1\] to graph.nodes\[2\]"),
        ([0, 0], "each of 3 nodes"),
        ([0, math.nan, 0], "must be a number"),
        ([0, -math.inf, 0], "must be a number"),
        ([2**62, 2**62, 2**62], "within ±2\\^61"),
        ([[0], [0, 1], []], "flat sequence"),
        ("abc", "flat sequence"),
        (len, "flat sequence"),
    ],
)
def test_a_bad_potential_is_refused(potential, cause):
    with pytest.raises(tmh.InvalidArgumentError, match=cause):
        tmh.Router(LINE, "astar", potential=potential)


@pytest.mark.parametrize("factor", [1e-9, 2**30])
def test_landmarks_guide_as_well_in_any_units(factor):
    assert mean_scans(ROADS.with_weights(ROADS.weights * factor), "alt") < 1.2 * mean_scans(ROADS, "alt")


def test_landmarks_are_not_wasted_on_islands():
    islands = -np.arange(1, 201).reshape(2, -1)
    ends = np.c_[islands, [ROADS.tails, ROADS.heads]]
    graph = tmh.Graph.from_arcs(*ends, np.r_[np.full(100, 7), ROADS.weights])
    assert mean_scans(graph, "alt") < 2 * mean_scans(ROADS, "alt")


@pytest.mark.parametrize(("solver", "engine"), [("alt", LandmarkEngine), ("astar", AStarEngine)])
def test_a_loaded_router_does_not_prepare_again(solver, engine, tmp_path, monkeypatch):
    router = tmh.Router(ROADS, solver)
    router.save(tmp_path / "roads.tmh")
    monkeypatch.setattr(engine, "prepare", None)
    path, original = tmh.Router.load(tmp_path / "roads.tmh").route(1, 5000), router.route(1, 5000)
    assert (path, path.stats) == (original, original.stats)


@pytest.mark.parametrize(
    ("engine", "name", "damage"),
    [
        (LandmarkEngine, "table", lambda table: table[:-1]),
        (LandmarkEngine, "table", lambda table: table.astype(np.int64)),
        (LandmarkEngine, "table", lambda table: table[::-1].copy()),
        (LandmarkEngine, "table", lambda table: table - 2**30),
        (LandmarkEngine, "unit", lambda unit: 2 * unit),
        (LandmarkEngine, "unit", lambda unit: 0 * unit),
        (LandmarkEngine, "surplus", lambda _: np.zeros(1)),
        (AStarEngine, "points", lambda points: points[:, :2]),
        (AStarEngine, "points", lambda points: points * np.nan),
        (AStarEngine, "points", lambda points: points[::-1].copy()),
        (AStarEngine, "scale", lambda scale: 1.01 * scale),
        (AStarEngine, "scale", lambda scale: -scale),
    ],
)
def test_damaged_arrays_are_refused(engine, name, damage):
    network, parameters = Network(ROADS), {"landmarks": 2, "potential": None}
    prepared = engine.prepare(network, parameters)
    engine.check_prepared(network, parameters, prepared)
    with pytest.raises(ValueError, match=r"landmarks|astar"):
        engine.check_prepared(network, parameters, {**prepared, name: damage(prepared.get(name))})
