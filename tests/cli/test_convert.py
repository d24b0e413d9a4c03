import csv

import pytest
from typer.testing import CliRunner

import tmh_core as tmh
from tmh_core.cli._app import build_app


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = tmh.Graph.from_arcs(list("cab"), list("abd"), [1.25, 2.5, 4.0])
    tmh.write(graph, "in.tmh")
    tmh.write(tmh.Graph.from_arcs([2, 1], [1, 3], [1, 1], zones=[1]), "zones.tmh")
    app = build_app()

    def convert(line, code=0):
        result = CliRunner().invoke(app, ["convert", *line.split()])
        assert result.exit_code == code, result.output
        return result.output

    return convert


def mapping(file):
    with file.open() as stream:
        return {int(row["number"]): row["id"] for row in csv.DictReader(stream)}


def test_a_chain_of_formats_keeps_the_arcs(convert, tmp_path):
    for line in ("in.tmh a.csv", "a.csv -o b.parquet", "b.parquet c.dat --to tsv", "c.dat d.gr.gz"):
        convert(line)
    graph, ids = tmh.read("d.gr.gz"), mapping(tmp_path / "d.ids.csv")
    assert ([ids[n] for n in graph.tails], [ids[n] for n in graph.heads]) == (list("cab"), list("abd"))
    assert graph.weights.tolist() == [1.25, 2.5, 4]


def test_zones_go_only_on_request(convert, tmp_path):
    assert "--drop-zones" in convert("zones.tmh a.gr", code=1)
    assert not (tmp_path / "a.gr").exists()
    convert("zones.tmh a.gr --drop-zones")
    convert("zones.tmh kept.csv")
    convert("zones.tmh dropped.csv --drop-zones")
    assert [len(tmh.read(name).zones) for name in ("a.gr", "kept.csv", "dropped.csv")] == [0, 1, 0]


def test_rounding_comes_after_multiplying(convert):
    convert("in.tmh a.tmh --multiply 0.5 --scale 8")
    weights = tmh.read("a.tmh").weights
    assert (weights.tolist(), weights.dtype.kind) == ([5, 10, 16], "i")


def test_redrawing_is_seeded(convert):
    def drawn(options):
        convert(f"in.tmh a.tmh --redraw {options}")
        return tmh.read("a.tmh").weights.tolist()

    assert drawn("-1000 -1 --seed 1") == drawn("-1000 -1 --seed 1") != drawn("-1000 -1 --seed 2")
    assert all(type(weight) is int and 10 <= weight <= 20 for weight in drawn("10 20"))
    assert all(0 < weight < 1 for weight in drawn("0.0 1"))


def test_a_shift_keeps_the_weight_of_every_cycle(convert):
    convert("in.tmh a.tmh --undirected --scale 4 --shift 1000")
    there, back = tmh.read("a.tmh").weights.reshape(2, 3)
    assert (there + back).tolist() == [10, 20, 32]
    assert min(*there, *back) < 0


@pytest.mark.parametrize("ending", ["gr", "csv", "tmh"])
def test_topological_order(convert, tmp_path, ending):
    convert(f"in.tmh a.{ending} --order topological")
    graph = tmh.read(f"a.{ending}")
    assert (graph.tails.tolist(), graph.heads.tolist()) == ([1, 2, 3], [2, 3, 4])
    assert mapping(tmp_path / "a.ids.csv") == dict(enumerate("cabd", 1))


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("in.tmh", 2, "one file"),
        ("missing.gr a.xlsx", 1, "ending must be"),
        ("in.tmh a.gr --multiply much", 2, "not a number"),
        ("in.tmh a.gr --redraw 9 1", 1, "not a range"),
        ("in.tmh a.gr --undirected --order topological", 1, "cycle"),
    ],
)
def test_a_refusal_writes_nothing(convert, tmp_path, line, code, message):
    assert message in convert(line, code)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["in.tmh", "zones.tmh"]
