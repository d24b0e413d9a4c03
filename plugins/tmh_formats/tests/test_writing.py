import math

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tmh_core as tmh
from tmh_formats.parquet import write_table

NAMES = st.text("ab#%=+-'\",;|\t\n é7", min_size=1, max_size=4).map(lambda text: text.strip() + "x")
WEIGHTS = [st.integers(-(2**55), 2**55), st.floats(-1e200, 1e200) | st.sampled_from([math.inf, 2.0, 1.234])]


@st.composite
def graphs(draw):
    ids = draw(st.sampled_from([st.integers(-(2**63), 2**63 - 1), NAMES]))
    nodes = sorted(draw(st.sets(ids, max_size=6)))
    count = draw(st.integers(0, 8)) if nodes else 0

    def some(values, size=count):
        return st.lists(values, min_size=size, max_size=size)

    ends = st.sampled_from(nodes or [0])
    place = st.tuples(st.floats(-90, 90), st.floats(-90, 90)) | st.just((math.nan, math.nan))
    return tmh.Graph.from_arcs(
        draw(some(ends)),
        draw(some(ends)),
        draw(some(draw(st.sampled_from(WEIGHTS)))),
        nodes,
        arc_ids=draw(st.none() | some(ids)),
        coordinates=draw(st.none() | some(place, len(nodes))) if nodes else None,
        geographic=draw(st.booleans()),
        zones=draw(st.lists(ends, max_size=min(2, len(nodes)))),
    )


@pytest.mark.parametrize("ending", ["csv", "tsv.gz", "parquet"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(graph=graphs())
def test_a_round_trip_keeps_everything(tmp_path, ending, graph):
    tmh.write(graph, tmp_path / f"graph.{ending}")
    back = tmh.read(tmp_path / f"graph.{ending}")
    for name in ("nodes", "tails", "heads", "weights", "arc_ids", "zones"):
        assert getattr(back, name).tolist() == getattr(graph, name).tolist(), name
    assert back.weights.dtype == graph.weights.dtype or not graph.arc_count
    assert back.geographic == graph.geographic
    np.testing.assert_array_equal(back.coordinates, graph.coordinates)


def test_a_plain_graph_is_a_plain_table_without_formulas(tmp_path):
    tmh.write(tmh.Graph.from_arcs(["=1+1"], ["b"], [2.0]), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == 'source,target,weight\n"\'=1+1","b",2.0\n'


@pytest.mark.parametrize(("ids", "warning"), [(["1", "2"], "as numbers"), ([(0, 1), "b"], "written as text")])
def test_ids_that_change_their_type_are_announced(tmp_path, caplog, ids, warning):
    tmh.write(tmh.Graph.from_arcs(ids[:1], ids[1:], [1]), tmp_path / "a.csv")
    assert warning in caplog.text


@pytest.mark.parametrize("ids", [[1, "1"], ["a", "a "], ["", "a"], ["1", "1.0"]])
def test_ids_that_would_merge_are_refused(tmp_path, ids):
    with pytest.raises(tmh.UnsupportedError):
        tmh.write(tmh.Graph.from_arcs(ids[:1], ids[1:], [1]), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_parquet_of_other_programs(tmp_path, arcs):
    columns = {
        "source": pa.array(["1", "007"]).dictionary_encode(),
        "target": pa.array(["007", "7"], pa.large_string()),
        "cost": pa.array([1, 2], pa.int8()).cast(pa.decimal128(9, 2)),
        "reverse_cost": pa.array([None, 4], pa.float32()),
        "shape": [[1], [2]],
    }
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    assert arcs(tmh.read(tmp_path / "a.parquet")) == [("1", "007", 1), ("007", "7", 2), ("7", "007", 4)]
    with pytest.raises(tmh.FormatError, match="'shape' is of type list"):
        tmh.read(tmp_path / "a.parquet", weight="shape")


def test_a_null_weight_names_its_row(tmp_path):
    pq.write_table(pa.table({"u": [1, 2], "v": [2, 3], "w": [1, None]}), tmp_path / "a.parquet")
    with pytest.raises(tmh.FormatError, match="row 2: column 'w' is empty"):
        tmh.read(tmp_path / "a.parquet")


def test_result_tables(tmp_path):
    def batch(distance, masked):
        parent = np.ma.masked_array(np.array(["a"], object), masked)
        return {"distance": np.array([distance]), "real": np.array([np.inf]), "parent": parent}

    write_table([batch(tmh.UNREACHABLE, True), batch(2**53 + 1, False)], tmp_path / "a.parquet")
    assert pq.read_table(tmp_path / "a.parquet").to_pydict() == {
        "distance": [None, 2**53 + 1],
        "real": [math.inf] * 2,
        "parent": [None, "a"],
    }
