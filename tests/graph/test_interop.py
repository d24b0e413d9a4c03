import math

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import tmh_core as tmh
from tmh_core import Graph

FRAMES = [dict, pd.DataFrame, pl.DataFrame, pa.table]


def arcs(graph):
    return list(zip(graph.tails.tolist(), graph.heads.tolist(), graph.weights.tolist(), strict=True))


@pytest.fixture
def awkward():
    """Parallel arcs, a zero, a closed road and a node without arcs."""
    return Graph.from_arcs([0, 0, 1, 2], [1, 1, 2, 3], [5, 3, 0, math.inf], range(5))


def test_to_scipy_keeps_the_lightest_arc_and_zeros(awkward):
    matrix = awkward.to_scipy()
    assert dijkstra(matrix, indices=0).tolist() == [0, 3, 3, math.inf, math.inf]
    assert arcs(Graph.from_scipy(matrix)) == [(0, 1, 3), (1, 2, 0)]
    assert Graph.from_arcs([], [], [], range(2)).to_scipy().shape == (2, 2)


def test_from_scipy_adds_nothing_up():
    matrix = sparse.coo_array(([5, 3, 0], ([0, 0, 1], [1, 1, 2])), shape=(3, 3))
    graph = Graph.from_scipy(matrix, list("abc"))
    matrix.data[:] = 9
    assert arcs(graph) == [("a", "b", 5), ("a", "b", 3), ("b", "c", 0)]
    assert Graph.from_scipy(matrix, undirected=True).arc_count == 6


@pytest.mark.parametrize("layout", ["csr", "csc", "lil", "dok", "dia"])
def test_every_sparse_layout(layout):
    matrix = sparse.csr_matrix([[0, 2], [0, 0]]).asformat(layout)
    assert arcs(Graph.from_scipy(matrix)) == [(0, 1, 2)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([np.eye(2)], "sparse"),
        ([sparse.csr_array((2, 3))], "square"),
        ([sparse.csr_array((2, 2)), ["a", "b", "c"]], "3 nodes"),
        ([sparse.bsr_array(np.eye(2), blocksize=(2, 2))], "padding"),
    ],
)
def test_refused_matrices(arguments, message):
    with pytest.raises(tmh.InvalidGraphError, match=message):
        Graph.from_scipy(*arguments)


@pytest.mark.parametrize("method", ["to_scipy", "to_networkx"])
def test_zones_are_dropped_only_on_request(method):
    convert = getattr(Graph.from_arcs([1], [2], [1], zones=[1]), method)
    with pytest.raises(tmh.UnsupportedError, match="drop_zones"):
        convert()
    assert convert(drop_zones=True) is not None


def test_to_networkx_and_back(awkward):
    placed = awkward.with_coordinates([[8, 50]] * 4 + [[np.nan] * 2], geographic=True)
    other = placed.to_networkx()
    assert nx.single_source_dijkstra_path_length(other, 0) == {0: 0, 1: 3, 2: 3}
    back = Graph.from_networkx(other)
    assert (arcs(back), back.node_count, back.geographic) == (arcs(awkward)[:3], 5, True)
    np.testing.assert_array_equal(back.coordinates, placed.coordinates)


def test_a_graph_as_osmnx_makes_it():
    other = nx.MultiDiGraph(crs="epsg:4326")
    other.add_nodes_from([(2**40, {"x": 7.4, "y": 43.7}), (5, {"x": 7.5, "y": 43.8})])
    other.add_edge(2**40, 5, osmid=[1, 2], length=9.5, oneway=True, reversed=False, highway="primary")
    other.add_edge(2**40, 5, osmid=3, length=8.5, oneway=True, reversed=False, lanes="2")
    graph = Graph.from_networkx(other)
    assert arcs(graph) == [(2**40, 5, 9.5), (2**40, 5, 8.5)]
    assert (graph.coordinates.tolist(), graph.geographic) == ([[7.4, 43.7], [7.5, 43.8]], True)
    nx.set_edge_attributes(other, 1.0, "travel_time")
    with pytest.raises(tmh.InvalidGraphError, match=r"which attribute.*travel_time"):
        Graph.from_networkx(other)


def test_networkx_weights():
    grid = nx.grid_2d_graph(1, 2)
    assert arcs(Graph.from_networkx(grid)) == [((0, 0), (0, 1), 1), ((0, 1), (0, 0), 1)]
    other = nx.DiGraph([(1, 2, {"weight": 4}), (2, 3, {"km": 2})])
    assert Graph.from_networkx(other, None).weights.tolist() == [1, 1]
    assert Graph.from_networkx(other, lambda u, v, edge: edge.get("km")).weights.tolist() == [math.inf, 2]
    with pytest.raises(tmh.InvalidGraphError, match="2 -> 3 has no attribute 'weight'; it has km"):
        Graph.from_networkx(other)


@pytest.mark.parametrize("make", FRAMES)
def test_from_frame(make):
    frame = make({"From": ["007", "7"], "To": ["7", "a"], "km": [2**53 + 1, 0], "minutes": [1.5, 2.5]})
    assert arcs(Graph.from_frame(frame, weight="km")) == [("007", "7", 2**53 + 1), ("7", "a", 0)]
    assert arcs(Graph.from_frame(frame, 2, 1, 4)) == [("7", "007", 1.5), ("a", "7", 2.5)]
    assert Graph.from_frame(frame, weight="hops", undirected=True).weights.tolist() == [1] * 4
    with pytest.raises(tmh.InvalidGraphError, match="could be the weight: km, minutes"):
        Graph.from_frame(frame)
    with pytest.raises(tmh.InvalidGraphError, match="From, To, km, minutes"):
        Graph.from_frame(frame, weight="kms")


@pytest.mark.parametrize("make", FRAMES)
@pytest.mark.parametrize("column", ["u", "v", "w"])
def test_a_gap_names_its_row(make, column):
    with pytest.raises(tmh.InvalidGraphError, match=f"row 1 has no value for '{column}'"):
        Graph.from_frame(make({"u": [1, 2], "v": [2, 3], "w": [1, 1]} | {column: [1, None]}))


def test_pandas_labels_and_index_levels():
    assert arcs(Graph.from_frame(pd.DataFrame([[7, 8, 9]]), 0, 1, 2)) == [(7, 8, 9)]
    edges = pd.DataFrame({"u": [1], "v": [2], "key": [0], "length": [3]}).set_index(["u", "v", "key"])
    assert arcs(Graph.from_frame(edges)) == [(1, 2, 3)]


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
@pytest.mark.parametrize("nodes", [[1, 2**53 + 1, 2**60 + 1], ["a", "b", "c"]])
def test_to_frame_and_back_keeps_everything(library, nodes):
    a, b, _ = nodes
    places = [[1, 2], [np.nan, np.nan], [5, 6]]
    graph = Graph.from_arcs(
        [a, a], [b, b], [2**53 + 1, 0], nodes, arc_ids=[b, a], coordinates=places, geographic=True, zones=[b]
    )
    back = Graph.from_frame(graph.to_frame(library))
    for name in ("nodes", "tails", "heads", "weights", "arc_ids", "zones", "coordinates", "geographic"):
        np.testing.assert_array_equal(getattr(back, name), getattr(graph, name), strict=True)


def test_a_plain_graph_is_a_plain_frame():
    frame = Graph.from_arcs([1], [2], [3]).to_frame()
    assert frame.to_dict("list") == {"source": [1], "target": [2], "weight": [3]}


def test_results_as_pandas():
    large = 2**53 + 1
    router = tmh.Router(Graph.from_arcs(["a"], ["b"], [large], list("abc")))
    tree = router.tree("a").to_pandas().set_index("node")
    assert tree["distance"].tolist() == [0, large, pd.NA]
    assert (tree["parent"].isna().tolist(), tree["parent"]["b"]) == ([True, False, True], "a")
    assert router.nearest(["a", "c"]).to_pandas()["origin"].tolist() == ["a", "a", "c"]
    assert router.within("a", 5).to_pandas().to_dict("list") == {"node": ["a"], "distance": [0]}
    assert router.pairs(["a", "b"], ["b", "a"]).to_pandas()["distance"].tolist() == [large, pd.NA]
    matrix = router.matrix(["a", "c"], ["b", "a"]).to_pandas()
    assert (matrix.loc["a"].tolist(), matrix.loc["c"].isna().all()) == ([large, 0], True)
    assert matrix.columns.tolist() == ["b", "a"]
