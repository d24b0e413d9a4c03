import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

import tmh_core as tmh
from tmh_core import generate
from tmh_core.lab import _maps
from tmh_core.lab._dot import dot_lines
from tmh_core.lab._searches import watch

EXAMPLE = "p sp 4 5\na 1 2 5\na 1 2 3\na 2 3 1\na 1 3 9\na 4 1 1\n"


def marked_arcs(dot):
    return re.findall(r'n(\d) -> n(\d) \[label="(\d)".*penwidth', dot)


def pixels_of(colour, file="m.png"):
    """The rows and columns of the pixels of about that colour."""
    with Image.open(file) as image:
        pixels = np.asarray(image.convert("RGB"), int)
    return np.nonzero(np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < 24)


def test_dot_marks_the_tree_or_the_path_among_parallel_arcs(command):
    Path("g.gr").write_text(EXAMPLE)
    plain = command("draw g.gr").stdout
    assert plain.count("->") == 5 and not marked_arcs(plain)
    tree = command("draw g.gr 1").stdout
    assert marked_arcs(tree) == [("0", "1", "3"), ("1", "2", "1")]
    assert re.findall(r"d = (\d)", tree) == ["0", "3", "4"]
    assert marked_arcs(command("draw g.gr 1 --cutoff 3").stdout) == [("0", "1", "3")]
    command("draw g.gr 4 2 -o g.dot")
    assert marked_arcs(Path("g.dot").read_text()) == [("0", "1", "3"), ("3", "0", "1")]
    assert "no path" in command("draw g.gr 1 4").stderr


def test_ids_stay_text_in_dot():
    graph = tmh.Graph.from_arcs(['a"]; b', "\\N &amp;"], [7, "7"], [1, 2])
    dot = "\n".join(dot_lines(graph, title="x\x1b\\"))
    for label in (r'"a\"]; b"', r'"\\N &amp;amp;"', r'"x\\x1b\\"'):
        assert f"label={label}" in dot
    assert dot.count('[label="7"]') == 2


def test_a_search_is_what_the_solver_scanned():
    graph = generate.road(900)
    router = tmh.Router(graph, "dary-heap")
    search, distances = watch(router, [1, 450]), router.tree(1).distances
    assert search.scans == len(search.forward) == router.route(1, 450).stats.nodes_scanned
    assert set(np.flatnonzero(distances < search.path.distance)) <= set(search.forward)
    assert distances[search.forward].max() <= search.path.distance and not len(search.backward)
    both_ways = watch(tmh.Router(graph, "bidirectional"), [1, 450])
    assert (both_ways.forward[0], both_ways.backward[0]) == (0, 449)


def test_a_route_is_drawn_where_it_runs(command):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    tmh.write(tmh.Graph.from_arcs([1, 2, 3, 4], [2, 3, 4, 1], [1] * 4, coordinates=corners), "g.tmh")
    command("draw g.tmh 2 3 -o m.png --pixels 600")
    rows, columns = pixels_of(_maps._ROUTE)
    assert np.median(columns) > 550 and np.ptp(rows) > 500, "up the eastern side"
    command("draw g.tmh -o m.png --pixels 600")
    assert not len(pixels_of(_maps._ROUTE)[0]) and len(pixels_of(_maps._INK)[0]) > 500


def test_searches_stand_side_by_side(command):
    command("draw road:900 100 800 --scanned dary-heap,bidirectional -p arity=3 -o m.png --pixels 800")
    forward, backward = pixels_of(_maps._FORWARD)[1], pixels_of(_maps._BACKWARD)[1]
    assert np.mean(forward < 400) > 0.6 and np.mean(backward > 400) > 0.95


def test_bands_end_at_the_cutoff(command):
    def coloured(options):
        command(f"draw road:900 435 -o m.png --pixels 500 {options}")
        with Image.open("m.png") as image:
            return np.count_nonzero(np.ptp(np.asarray(image.convert("RGB"))[:, :400], axis=2) > 60)

    assert 0 < 3 * coloured("--cutoff 5000") < min(coloured(""), coloured("--cutoff 5000 --zoom"))


@pytest.mark.parametrize("places", [[(3, 3), (3, 3)], [(0, 0), (0, 5)], [(1, 1), (np.nan, np.nan)]])
@pytest.mark.parametrize("ends", ["", "2 --zoom", "2 1", "1 2 --scanned dary-heap --zoom"])
def test_degenerate_maps(command, places, ends):
    tmh.write(tmh.Graph.from_arcs([1], [2], [0], coordinates=places), "g.tmh")
    result = command(f"draw g.tmh {ends} -o m.svg")
    assert "<svg" in Path("m.svg").read_text()
    assert ("no coordinates" in result.stderr) == np.isnan(places).any()


def test_a_map_across_the_date_line_stays_in_one_piece():
    places = np.array([(179.5, 60.0), (-179.5, 60.0)])
    _maps._project(places)
    assert places[1, 0] - places[0, 0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("long:9 -o m.png", 1, "--coordinates"),
        ("road:9 -o m.doc", 1, ".dot"),
        ("road:5000", 1, "too many"),
        ("road:9 10", 1, "not in the graph"),
        ("road:9 1 2 --cutoff 3", 2, "--cutoff"),
        ("road:9 1 2 --scanned dary-heap", 2, "--scanned"),
        ("road:9 --undirected", 2, "generated"),
        ("road:9 1 2 --scanned dary-hep -o m.png", 1, "dary-heap"),
    ],
)
def test_bad_requests(command, tmp_path, line, code, cause):
    assert cause in command(f"draw {line}", code=code).stderr
    assert not list(tmp_path.iterdir())
