"""Saved hierarchies, whole and damaged."""

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core import generate
from tmh_core.engine import Network
from tmh_hierarchies.engine import HierarchyEngine

GRAPH = generate.square(100, 9)
NETWORK = Network(GRAPH)
NAMES = ["rank", "core_size", "shortcuts", "summit"]
NAMES += [f"{way}_{part}" for way in ("up", "down") for part in ("first_out", "head", "weight", "piece")]


@pytest.fixture(scope="module")
def prepared():
    return HierarchyEngine.prepare(NETWORK, {"core_degree": 100})


def assert_refused(arrays, network=NETWORK):
    with pytest.raises(ValueError, match="the hierarchy is damaged"):
        HierarchyEngine.check_prepared(network, {}, arrays)


def changed(array, index, value):
    array = array.copy()
    array.flat[index] = value
    return array


@pytest.mark.parametrize("factor", [1, 2**33, 0.1])
@pytest.mark.parametrize("core_degree", [4, 100])
def test_a_loaded_router_answers_without_a_build(tmp_path, monkeypatch, factor, core_degree):
    graph = GRAPH.with_weights(GRAPH.weights * factor)
    router = tmh.Router(graph, "ch", core_degree=core_degree)
    router.save(tmp_path / "grid.tmh")
    monkeypatch.setattr(HierarchyEngine, "prepare", None)
    loaded = tmh.Router.load(tmp_path / "grid.tmh")
    assert loaded.route(1, 77) == router.route(1, 77)
    assert np.array_equal(loaded.matrix(graph.nodes).distances, router.matrix(graph.nodes).distances)
    tmh.verify(graph, loaded.tree(5))


def test_the_layout_is_that_of_its_version(prepared):
    assert (HierarchyEngine.prepared_version, sorted(prepared)) == (1, sorted(NAMES))
    HierarchyEngine.check_prepared(NETWORK, {}, prepared)


@pytest.mark.parametrize("name", NAMES)
def test_an_array_of_the_wrong_form_is_refused(prepared, name):
    array = prepared[name]
    assert_refused({other: prepared[other] for other in NAMES if other != name})
    for wrong in (array[:-1], array.astype(np.float32), array[None], np.array(array.flat[0])):
        assert_refused({**prepared, name: wrong})


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"summit", "core_size"}))
def test_any_changed_entry_is_refused(prepared, name):
    array = prepared[name]
    for index in range(0, array.size, 7):
        for value in (int(array.flat[index]) + 1, 2**32 - 1):
            assert_refused({**prepared, name: changed(array, index, value)})


@pytest.mark.parametrize("size", [-1, 1, 2**40])
def test_a_core_that_does_not_fit_is_refused(prepared, size):
    assert_refused({**prepared, "core_size": np.array([size])})


def test_a_core_passed_off_as_a_hierarchy_is_refused():
    prepared = HierarchyEngine.prepare(NETWORK, {"core_degree": 0})
    assert_refused({**prepared, "core_size": np.array([0])})


def test_a_shortcut_made_of_itself_is_refused(prepared):
    assert_refused({**prepared, "shortcuts": changed(prepared["shortcuts"], 0, NETWORK.arc_count)})


def test_a_summit_larger_than_the_graph_is_refused(prepared):
    assert_refused({**prepared, "summit": np.zeros((101, 101), np.uint32)})


def test_the_hierarchy_of_other_weights_is_refused(prepared):
    assert_refused(prepared, Network(GRAPH.with_weights(GRAPH.weights + 1)))
