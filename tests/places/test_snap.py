import math
import pickle

import numpy as np
import pytest

import tmh_core as tmh


def scattered(coordinates, geographic=False):
    nodes = range(len(coordinates))
    return tmh.Graph.from_arcs([], [], [], nodes, coordinates=coordinates, geographic=geographic)


def town(island_arcs=((100, 101), (101, 100))):
    """A street of 50 nodes running north from 43.7, 7.4, and two nodes 160 m east of its start."""
    street = [(node, node + 1) for node in range(49)]
    tails, heads = zip(*street, *(arc[::-1] for arc in street), *island_arcs, strict=True)
    places = [(7.4, 43.7 + node / 1000) for node in range(50)] + [(7.402, 43.7), (7.403, 43.7)]
    return tmh.Graph.from_arcs(tails, heads, [1] * len(tails), coordinates=places, geographic=True)


@pytest.mark.parametrize("spread", [1, 3, 1000])
def test_the_nearest_node_is_found_and_the_first_wins_a_tie(spread):
    random = np.random.default_rng(spread)
    points = random.integers(0, spread, (9000, 2))
    graph = scattered(points)
    for place in random.integers(-spread, 2 * spread, (200, 2)):
        distances = np.sqrt(np.square(points - place).sum(axis=1))
        assert graph.snap(place, max_distance=math.inf) == (distances.argmin(), distances.min())


def test_geographic_distances_are_along_the_ground_all_over_the_earth():
    random = np.random.default_rng(0)
    places = random.uniform((-180, -90), (180, 90), (5000, 2))
    graph = scattered(places, geographic=True)
    east, north = np.radians(places.T)
    for place in [(90, 0), (-90, 77), (0, 180), (10, -180), *random.uniform(-90, 90, (50, 2))]:
        lat, lon = np.radians(place)
        cosines = np.sin(lat) * np.sin(north) + np.cos(lat) * np.cos(north) * np.cos(lon - east)
        assert graph.snap(place) == (cosines.argmax(), pytest.approx(6_371_009 * np.arccos(cosines.max())))


@pytest.mark.parametrize("arcs", [((100, 101), (101, 100)), ((0, 100), (100, 101))], ids=["apart", "trap"])
def test_tiny_islands_are_avoided_unless_asked_for(arcs):
    graph = town(arcs)
    assert graph.snap((43.7, 7.402)) == tmh.Snap(0, pytest.approx(160.8, abs=0.1))
    assert graph.snap((43.7, 7.402), avoid_islands=False) == (100, pytest.approx(0, abs=1e-6))
    with pytest.raises(tmh.InvalidArgumentError, match="only a tiny disconnected part is nearer"):
        graph.snap((43.7, 7.402), max_distance=50)


def test_a_one_way_network_is_not_all_islands():
    places = [(node, 0) for node in range(30)]
    graph = tmh.Graph.from_arcs([*range(29), 1], [*range(1, 30), 0], [1] * 30, coordinates=places)
    assert graph.snap((20, 0)).node == 20


def test_a_place_off_the_map_is_refused_with_a_hint_only_where_swapping_helps():
    with pytest.raises(tmh.InvalidArgumentError, match=r"off the map.*swapped.*43\.7,7\.4 is on the map"):
        town().snap((7.4, 43.7))
    with pytest.raises(tmh.InvalidArgumentError, match=r"is no latitude.*swapped"):
        scattered([(151.2, -33.9)], geographic=True).snap((151.2, -33.9))
    with pytest.raises(tmh.InvalidArgumentError, match=r"is 11\.1 km away, and the limit is 1\.0 km \(raise"):
        town().snap((43.6, 7.4))
    assert town().snap((43.6, 7.4), max_distance=12_000).node == 0


@pytest.mark.parametrize("place", ["12", (1,), (1, 2, 3), (math.nan, 0), (math.inf, 0), None, (10**400, 0)])
def test_a_place_is_two_finite_numbers(place):
    with pytest.raises(tmh.InvalidArgumentError, match="two finite numbers"):
        town().snap(place)


@pytest.mark.parametrize("limit", [-1, math.nan, "far"])
def test_the_limit_is_a_distance(limit):
    with pytest.raises(tmh.InvalidArgumentError, match="0 or more"):
        town().snap((43.7, 7.4), max_distance=limit)


def test_nodes_without_a_place_are_passed_over():
    assert scattered([(math.nan, 0), (1, 0), (5, 0)]).snap((0, 0)).node == 1
    for graph in scattered([(math.nan, math.nan)]), tmh.Graph.from_arcs([1], [2], [3]):
        with pytest.raises(tmh.UnsupportedError, match="no coordinates"):
            graph.snap((0, 0))


def test_a_graph_that_has_snapped_is_still_picklable():
    graph = town()
    assert graph.snap((43.71, 7.4)) == pickle.loads(pickle.dumps(graph)).snap((43.71, 7.4))
