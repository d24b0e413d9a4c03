import math

import numpy as np
import pytest

import tmh_core as tmh
from tmh_formats import text

TWO = [(1, 2, 5), (2, 3, 7)]


@pytest.mark.parametrize(
    "content",
    [
        *(f"{ends},weight\n1,2,5\n2,3,7" for ends in ("source,target", "FROM,To", "u,v", "Tail,Head", "A,B")),
        "To Node ID,From Node ID,Length (km)\n2,1,5\n3,2,7\n",
        "1,2,5\n2,3,7\n",
        "1, 2, 5\n2, 3, 7\n",
        "  1 \t 2   5\n2 3 7  \n",
        "Roads,,\n,,\n1,2,5\n2,3,7\n",
        'from\tto\t"length\n(km)"\tname\n1\t2\t5\t"a\nb\nc"\n2\t3\t7\t"d\ne"\n',
        "1|2|5\n2|3|7\n",
        "sep=;\nfrom;to;km\n1;2;5\n2;3;7\n",
        "# FromNodeId\tToNodeId\tw\n1\t2\t5\n# a remark\n2\t3\t7\n",
        "% sym positive\n1 2 5\n2 3 7\n",
        "Roads from A to B\n\nfrom to km\n1 2 5\n2 3 7\n",
        "Exported,2024,\nfrom,to,km\n1,2,5\n,,\n2,3,7\n",
        ",source,target,weight\n0,1,2,5\n1,2,3,7\n",
        "from,to,km,,\n1,2,5,,\n2,3,7\n",
        "from,to,km\n1,2,5,\n2,3,7,\n",
        '"from", "to", "km"\n"1", "2", "5"\n"2", "3", "7"\n',
        '"from" "to" "km"\n"1" "2" 5\n"2" "3" 7\n',
        "from,to,km\n1.0,2.0,+5\n2.0,3.0,7\n",
        "from,to,lanes,capacity,km\n1,2,1,900,5\n2,3,2,900,7\n",
        'from,to,name,km\n1,2,"two\n\n# lines, ""so""",5\n2,3,6" pipe,7\n',
    ],
)
@pytest.mark.parametrize("name", ["roads.csv", "roads.txt"])
def test_layouts(read, arcs, content, name):
    graph = read(content, name)
    assert arcs(graph) == TWO
    assert graph.weights.dtype == np.int64


def test_the_format_is_found_without_an_ending(read, sample, arcs):
    assert arcs(read(sample[1], "download")) == [(1, 2, 1.5), (2, 3, 2.25), (3, 1, 0)]


def test_columns_by_name_or_number(read, arcs):
    content = "km,min,here,there\n9,5,1,2\n9,7,2,3\n"
    assert arcs(read(content, source="HERE", target="there", weight="min")) == TWO
    assert arcs(read(content, source=3, target="4", weight=2)) == TWO
    assert arcs(read("9 5 1 2\n9 7 2 3\n", source=3, target=4, weight=2)) == TWO
    assert read(content, source=3, target=4, weight="hops").weights.tolist() == [1, 1]


def test_two_columns_count_hops(read, arcs):
    assert arcs(read("0\t1\n1\t0\n")) == [(0, 1, 1), (1, 0, 1)]
    assert arcs(read("from,to\nUlm,Bonn\n")) == [("Ulm", "Bonn", 1)]


def test_a_first_column_that_counts_the_rows_is_announced_as_link_ids(read, arcs, caplog):
    assert arcs(read("0 1 2 5\n1 2 3 7\n")) == TWO
    assert "counts the rows" in caplog.text


def test_nodes_called_a_and_b_are_no_header(read, arcs):
    assert arcs(read("A,B,5\nB,C,7\n")) == [("A", "B", 5), ("B", "C", 7)]
    assert arcs(read("A,B\nB,C\n", header=False)) == [("A", "B", 1), ("B", "C", 1)]
    assert arcs(read("A,B\nB,C\n", header=True)) == [("B", "C", 1)]


@pytest.mark.parametrize(
    ("tail", "head", "nodes"),
    [
        ("007", "7", ["007", "7"]),
        ("-1", "5000000000", [-1, 5_000_000_000]),
        ("0x10", "16", ["0x10", "16"]),
        ("1.1", "1.10", ["1.1", "1.10"]),
        ("NA", "DE", ["DE", "NA"]),
        ('"a,b"', "c d", ["a,b", "c d"]),
        ("1", "99999999999999999999", ["1", "99999999999999999999"]),
    ],
)
def test_ids(read, tail, head, nodes):
    assert read(f"from,to,km\n{tail},{head},1\n").nodes.tolist() == nodes


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["0", "1e-9"], [0, 1e-9]),
        ([str(2**53 + 1), "-2"], [2**53 + 1, -2]),
        (["Infinity", "1"], [math.inf, 1]),
        (["1,5", "−2"], [1.5, -2]),
        (["1,234", "2"], [1.234, 2]),
        (["1.234,5", "1.000"], [1234.5, 1000]),
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["1 234", "1\xa0000"], [1234, 1000]),
        (["0.125", "1.234"], [0.125, 1.234]),
    ],
)
def test_numbers(read, cells, weights):
    assert read("from;to;km\n" + "".join(f"1;2;{cell}\n" for cell in cells)).weights.tolist() == weights


def test_options_settle_what_is_ambiguous(read):
    assert read("from;to;km\n1;2;1.234\n", decimal="comma").weights.tolist() == [1234]
    assert read("from;to;km\n1;2;1.234\n", decimal="point").weights.tolist() == [1.234]
    assert (
        read("from:to:km\nŁódź:b:1\n".encode("cp1250"), delimiter=":", encoding="cp1250").tails[0] == "Łódź"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,length,time\n1,2,3,4\n", "several columns could be the weight: length, time.*--weight"),
        ("1 2 3 4\n5 6 7 8\n", "several columns could be the weight: 3, 4"),
        ("from,to,name\n1,2,x\n", "no column looks like a weight"),
        ("here,there,km\n1,2,3\n", "ends of the arcs.*here, there, km"),
        ("from,to,weight,Weight ,WEIGHT,weight\n1,2,3,4,5,6\n", "all called 'weight'"),
        ("A,B\nB,C\n", "line 1: is this line a header"),
        ("from,to,km\n1,2,3\n\n# c\n2,3,nan\n", "line 5: column 'km' holds 'nan'"),
        ("from,to,km\n1,2,\n", "line 2: column 'km' is empty"),
        ("from,to,km\n1,2,-inf\n", "line 2.*no weight can be"),
        ("from,to,km\n1,2,3\n1,2,12 km\n", "line 3.*not a number"),
        ("from,to,km\n1,2,0x10\n", "line 2.*not a number"),
        ("from,to,km\n1,2,1e999\n", "line 2.*too large"),
        ("from,to,km\n1,2,99999999999999999999\n", "line 2.*too large"),
        ("from,to,km\n1,2,3\n,2,3\n", "line 3: column 'from' is empty"),
        ("from,to,km\n1,2,3\n#N/A,2,3\n", "line 3.*#N/A"),
        ("from,to,km\n1,2,3\n2,NULL,3\n", "line 3.*NULL"),
        ("from,to,km\n1,1.23E+11,3\n", "line 2.*lost digits"),
        ("from,to,km\n1,2,3\n2,3", "line 3: expected 3 cells, but found 2"),
        ("from,to,km\n1,2,3,5\n", "line 2.*decimal comma"),
        ('from,to,km\n1,2,"1,234"\n', "line 2.*decimals or thousands"),
        ("from;to;km\n1;2;1.234\n", "line 2.*decimals or thousands"),
        ("from;to;km\n1;2;1,5\n1;2;1,5\n1;2;2.5\n", "line 4.*other decimal mark"),
        ('from,to,km,name\n1,2,3,"Main\n2,3,4,High\n', "line 2: a quote opens"),
        ('from,to,km,name\n1,2,3,"Main\n2,3,4,"High"\n', "line 2: a quoted cell"),
        ("from,to\n1,2\nfrom,to\n2,3\n", "line 3: the header is repeated"),
        ("id,source,target,cost\n1,1,2,-1\n", "line 2.*--format pgrouting"),
        ("from,to,km,directed\n1,2,3,maybe\n", "line 2.*neither true nor false"),
        ("from;to;km\n1;2;3\n2;1.000;3\n", "line 3.*between its thousands"),
        ("id,from,to,km\n1,1,2,3\n2,2,3,4\nTotal,3,5,7\n", "line 4.*row of totals"),
        ("1,2,\n2,3,4\n3,4,5\n", "line 1: column 3 is empty"),
        ("0 11 12 5\n1 13 14 7\n", "link ids or nodes"),
        ("node_id,x,y\n1,0,0\n", "lists nodes, not arcs"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(tmh.FormatError, match=f"roads.csv.*{message}"):
        read(content)


def test_a_misspelt_weight_lists_the_columns(read):
    with pytest.raises(tmh.FormatError, match=r"no column 'lenght'.*from, to, length"):
        read("from,to,length\n1,2,3\n", weight="lenght")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("#1,#2,3\n1,2,3\n", "line 2: skipped as a comment"),
        ("1,2,3\n" * 9 + "1O,2,3\n", "line 11: column 'from' holds '1O' among numbers"),
        ("K\xf6ln,Ko\u0308ln,3\n", "look alike"),
    ],
)
def test_what_may_be_a_slip_is_announced(read, caplog, rows, warning):
    read("from,to,km\n" + rows)
    assert warning in caplog.text


@pytest.mark.parametrize("block", [41, 64, 97])
def test_blocks_may_end_anywhere(read, arcs, monkeypatch, block):
    monkeypatch.setattr(text, "_BLOCK", block)
    monkeypatch.setattr(text, "_START", block)
    rows = "".join(f'{at},{at + 1},{at},"é\r\n#{"x" * (at % 7)}\r\n"\r\n\r\n' for at in range(60))
    content = "from,to,weight,name\r\n" + rows
    assert arcs(read(content)) == [(at, at + 1, at) for at in range(60)]
    with pytest.raises(tmh.FormatError, match="line 242:"):
        read(content + "1,2,x,y")


def test_pgrouting(read, arcs):
    content = (
        "id,source,target,cost,reverse_cost,cost_s,reverse_cost_s,length,x1,y1,x2,y2\n"
        "7,1,2,0,3,10,30,100,0,0,5,5\n8,2,3,-1,4,-1,40,200,5,5,6,6\n9,4,5,-1,,-1,,300,7,7,8,8\n"
    )
    graph = read(content)
    assert arcs(graph) == [(1, 2, 0), (2, 1, 3), (3, 2, 4)]
    assert graph.arc_ids.tolist() == [7, 7, 8]
    assert graph.coordinates.tolist() == [[0, 0], [5, 5], [6, 6], [7, 7], [8, 8]]
    assert read(content, weight="cost_s").weights.tolist() == [10, 30, 40]
    assert read(content, weight="length").weights.tolist() == [100, 100, 200]


def test_a_cost_alone_is_negative_or_absent_as_asked(read, arcs):
    content = "id,source,target,cost\n1,1,2,-1\n2,2,3,7\n"
    assert arcs(read(content, format="pgrouting")) == [(2, 3, 7)]
    assert arcs(read(content, weight="cost")) == [(1, 2, -1), (2, 3, 7)]


def test_gmns(save, arcs, tmp_path):
    save("link_id,from_node_,to_node_id,directed,length,toll\na 1,1,2,FALSE,5,0\nb 2,2,3,,7,0\n", "link.csv")
    save("node_id,x_coord,y_coord\n3,13,52\n1,11,50\n2,12,51\n9,,\n", "Node.csv")
    save("dataset_name,crs\nx,EPSG:4326\n", "config.csv")
    graph = tmh.read(tmp_path)
    assert arcs(graph) == [*TWO, (2, 1, 5)]
    assert graph.arc_ids.tolist() == ["a 1", "b 2", "a 1"]
    assert graph.nodes.tolist() == [1, 2, 3, 9]
    assert graph.geographic
    np.testing.assert_array_equal(graph.coordinates, [[11, 50], [12, 51], [13, 52], [np.nan, np.nan]])


def test_a_broken_node_file_that_nobody_asked_for_is_passed_over(save, samples, caplog):
    save("node_id,x_coord,y_coord\n1,here,there\n", "node.csv")
    assert tmh.read(save(samples["gmns"][1], "link.csv")).coordinates is None
    assert "node.csv, line 2" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "id,lat,lon\n1,50.5,8.5\n2,50.75,8.25\n",
        "Nodes\nNODE;X;Y\n1;8,5;50,5\n2;8,25;50,75\n",
        "1 8.5 50.5\n2 8.25 50.75\n",
        "node\tX\tY\t;\n1\t8.5\t50.5\t;\n2\t8.25\t50.75\n",
    ],
)
def test_node_files(read, save, content):
    nodes = save(content, "nodes.csv")
    graph = read("1,2,5\n", coordinates=nodes)
    assert (graph.coordinates.tolist(), graph.geographic) == ([[8.5, 50.5], [8.25, 50.75]], True)
    assert not read("1,2,5\n", coordinates=nodes, geographic=False).geographic


def test_the_unit_square_is_planar(read, save):
    assert not read("1,2,5\n", coordinates=save("1 0.1 0.1\n2 0.9 0.8\n", "nodes.txt")).geographic


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y\n1,0,0\n1,0,1\n", "line 3.*listed above"),
        ("id,x,y\n8,0,0\n", "none of these nodes"),
        ("id,lon,lat\n1,40,120\n", "line 2.*up to 90"),
        ("id,east,north\n1,0,0\n", "needs the columns"),
    ],
)
def test_refused_node_files(read, save, content, message):
    with pytest.raises(tmh.FormatError, match=f"nodes.csv.*{message}"):
        read("1,2,5\n", coordinates=save(content, "nodes.csv"))
