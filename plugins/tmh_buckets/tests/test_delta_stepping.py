"""The conformance kit's graphs are mostly too small to run out of credit; these are not."""

import numpy as np
import pytest

import tmh_core as tmh
from tmh_core import generate

WEIGHTS = {
    "roads": lambda rng, old: old,
    "real": lambda rng, old: old / 9.7,
    "zero": lambda rng, old: old * 0,
    "equal": lambda rng, old: old * 0 + 7,
    "outlier": lambda rng, old: np.where(np.arange(len(old)) == 99, 2**40, old),
    "40 powers of two": lambda rng, old: (2 ** rng.uniform(0, 40, len(old))).astype(np.int64),
    "590 powers of ten": lambda rng, old: 10 ** rng.uniform(-300, 290, len(old)),
}


@pytest.fixture(scope="module")
def roads():
    return generate.road(30_000, seed=4)


@pytest.mark.parametrize("width", [None, 0, 1e-300, 1e300])
@pytest.mark.parametrize("kind", WEIGHTS)
def test_work_stays_linear_whatever_the_weights_and_the_first_width(roads, kind, width):
    graph = roads.with_weights(WEIGHTS[kind](np.random.default_rng(0), roads.weights))
    router = tmh.Router(graph, "delta-stepping", **({} if width is None else {"width": width}))
    tree = router.tree(77)
    tmh.verify(graph, tree)
    assert tree.stats.arcs_checked <= 6 * graph.arc_count

    cutoff = np.sort(tree.distances)[20_000].item()
    assert len(router.within(77, cutoff)) == np.count_nonzero(tree.distances <= cutoff)
    for target in (5, 15_000, 29_999):
        assert router.distance(77, target) == tree.distance(target)


def test_on_roads_few_nodes_are_scanned_again(roads):
    scanned = tmh.Router(roads, "delta-stepping").tree(1).stats.nodes_scanned
    assert roads.node_count < scanned < 1.3 * roads.node_count


def test_a_bucket_is_scanned_first_in_first_out_and_not_by_label():
    graph = tmh.Graph.from_arcs([0, 0, 2], [1, 2, 1], [9, 1, 1])
    events = []
    tmh.Router(graph, "delta-stepping", width=10).tree(0, trace=events.append)
    assert [event.node for event in events if event.kind == "take"] == [0, 1, 2, 1]


def test_the_heap_hands_back_where_a_long_path_opens_into_a_town(roads):
    lane = np.arange(-20_000, 1)
    tails, heads = np.r_[lane, roads.tails], np.r_[lane + 1, roads.heads]
    graph = tmh.Graph.from_arcs(tails, heads, np.r_[np.full(len(lane), 900), roads.weights])
    tree = tmh.Router(graph, "delta-stepping").tree(-20_000)
    tmh.verify(graph, tree)
    assert tree.stats.nodes_scanned > graph.node_count  # a heap alone would scan none again


def test_a_hub_that_improves_again_and_again_is_not_scanned_each_time():
    size = 3000
    steps, hub, leaves = np.arange(size), size + 1, np.arange(size + 2, 2 * size + 2)
    graph = tmh.Graph.from_arcs(
        np.r_[steps, steps, np.full(size, hub)],
        np.r_[steps + 1, np.full(size, hub), leaves],
        np.r_[np.ones(size, int), 2 * (size - steps), np.ones(size, int)],
    )
    tree = tmh.Router(graph, "delta-stepping", width=1e9).tree(0)
    tmh.verify(graph, tree)
    assert tree.stats.arcs_checked < 10 * graph.arc_count


def test_every_node_can_be_a_source(roads):
    assert tmh.Router(roads, "delta-stepping").nearest(roads.nodes).checksum == 0


@pytest.mark.parametrize("total", [int(0.98 * 2**32), 2**32 - 2, 2**32 - 1, 2**32, 2**33])
def test_distances_are_exact_on_both_sides_of_32_bits(total):
    graph = tmh.Graph.from_arcs([0, 1, 2, 3], [1, 2, 0, 0], [total // 2, total - total // 2, 1, 1])
    router = tmh.Router(graph, "delta-stepping", width=1e18)
    expected = [0, total // 2, total, tmh.UNREACHABLE]
    assert router.tree(0, cutoff=2**40).distances.tolist() == expected
    assert router.matrix([0], graph.nodes).distances.tolist() == [expected]
    assert (router.distance(0, 2), router.route(0, 3)) == (total, None)


def test_the_first_bucket_is_narrow_on_a_dense_graph():
    graph = generate.random(4000, 128_000, connected=True)
    assert tmh.Router(graph, "delta-stepping").tree(1).stats.nodes_scanned < 1.2 * graph.node_count


@pytest.mark.parametrize(("arcs_a_node", "choice"), [(4, "delta-stepping"), (100, "dial")])
def test_auto_leaves_it_for_dial_on_a_dense_graph(arcs_a_node, choice):
    assert tmh.tree(generate.random(4000, 4000 * arcs_a_node, connected=True), 1).solver == choice
