import bz2
import gzip
import json
import lzma
import random
import re

import numpy as np
import osmium
import pytest
from typer.testing import CliRunner

import tmh_core as tmh
from tmh_core.cli._app import build_app
from tmh_osm import extract

PIECE = 111.195  # metres


def arcs(graph):
    return list(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True))


def contents(graph):
    return arcs(graph), graph.weights.tolist(), graph.arc_ids.tolist(), graph.coordinates.tolist()


def as_pbf(xml, kind="pbf"):
    with osmium.SimpleWriter(osmium.io.File(str(xml) + ".pbf", kind), overwrite=True) as writer:
        for element in osmium.FileProcessor(xml):
            writer.add(element)
    return xml.with_suffix(".osm.pbf")


def directions(file, profile):
    try:
        found = arcs(tmh.read(file, profile=profile))
    except tmh.FormatError as error:
        assert f"no way that the {profile} profile may use" in str(error)
        return "-"
    return "<" * ((2, 1) in found) + ">" * ((1, 2) in found)


@pytest.mark.parametrize(
    ("tags", "car_bike_foot"),
    [
        ("residential", "<> <> <>"),
        ("residential,oneway=yes", "> > <>"),
        ("Residential,oneway=True", "> > <>"),
        ("residential,oneway=-1", "< < <>"),
        ("residential,oneway=reversible", "- - <>"),
        ("residential,oneway=yes,oneway:bicycle=no", "> <> <>"),
        ("residential,oneway=yes,cycleway:left=opposite_lane", "> <> <>"),
        ("residential,junction=roundabout", "> > <>"),
        ("residential,junction=roundabout,oneway=no", "<> <> <>"),
        ("residential,motor_vehicle:forward=no", "< <> <>"),
        ("residential,access=private", "- - -"),
        ("residential,access=destination", "<> <> <>"),
        ("residential,access=no,bicycle=yes", "- <> -"),
        ("residential,vehicle=no,motorcar=yes", "<> - <>"),
        ("residential,motor_vehicle=agricultural;forestry", "- <> <>"),
        ("residential,impassable=yes", "- - -"),
        ("service,service=emergency_access", "- <> <>"),
        ("service,area=yes", "- <> <>"),
        ("motorway", "> - -"),
        ("motorway,oneway=no", "<> - -"),
        ("trunk,motorroad=yes", "<> - -"),
        ("footway,access=yes", "- - <>"),
        ("footway,bicycle=designated,oneway:foot=yes", "- <> >"),
        ("cycleway", "- <> -"),
        ("track", "- <> <>"),
        ("track,motor_vehicle=yes", "<> <> <>"),
        ("construction", "- - -"),
    ],
)
def test_tags_decide_who_goes_which_way(street, tags, car_bike_foot):
    file = street(f"highway={tags}")
    assert " ".join(directions(file, profile) for profile in ("car", "bike", "foot")) == car_bike_foot


@pytest.mark.parametrize(
    ("tags", "profile", "along", "against"),
    [
        ("primary", "car", 65, 65),
        ("primary,maxspeed=50", "car", 50, 50),
        ("primary,maxspeed=30 mph", "car", 48.28, 48.28),
        ("primary,maxspeed=70;50 km/h", "car", 50, 50),
        ("primary,maxspeed=80,maxspeed:backward=walk", "car", 80, 5),
        ("primary,maxspeed=none", "car", 65, 65),
        ("primary,maxspeed=0", "car", 65, 65),
        ("primary,maxspeed=50,maxspeed:forward=10", "bike", 10, 15),
        ("footway,bicycle=dismount", "bike", 5, 5),
        ("primary,maxspeed=50", "foot", 5, 5),
    ],
)
def test_time_is_length_over_speed(street, tags, profile, along, against):
    graph = tmh.read(street(f"highway={tags}"), weight="time", profile=profile)
    assert 3.6 * PIECE / graph.weights[:2] == pytest.approx([along, against], rel=1e-4)


def test_ids_lengths_and_places_are_kept(street):
    graph = tmh.read(street("highway=road,oneway=yes", refs=(1, 2, 2, 4)))
    assert (arcs(graph), graph.arc_ids.tolist(), graph.geographic) == ([(1, 2), (2, 4)], [9, 9], True)
    assert graph.weights == pytest.approx([PIECE, 2 * PIECE], rel=1e-5)
    assert graph.coordinates.tolist() == [[-8.5, 50.001], [-8.5, 50.002], [-8.5, 50.004]]


def test_a_way_is_cut_where_it_leaves_the_extract_and_the_gap_is_not_bridged(street):
    assert arcs(tmh.read(street("highway=road,oneway=yes", nodes=(1, 2, 4, 5)))) == [(1, 2), (4, 5)]
    with pytest.raises(tmh.FormatError, match="nodes of its ways are missing"):
        tmh.read(street("highway=road", nodes=()))


@pytest.mark.parametrize(
    ("tags", "passers"),
    [
        ("barrier=bollard", "bike foot"),
        ("barrier=bollard,motor_vehicle=yes", "car bike foot"),
        ("barrier=gate", "car bike foot"),
        ("barrier=gate,access=private,foot=yes", "foot"),
        ("barrier=stile", "foot"),
    ],
)
def test_barriers_cut_a_road(street, tags, passers):
    file = street("highway=road", node_3=tags)
    assert [one for one in ("car", "bike", "foot") if 3 in tmh.read(file, profile=one)] == passers.split()
    assert 3 in tmh.read(file, barriers=False)


def test_every_form_of_a_file_gives_the_same_graph(street, tmp_path, monkeypatch):
    file = street("highway=road,name=Rue de l'Église")
    clean, text, pbf = contents(tmh.read(file)), file.read_text("utf-8"), as_pbf(file).read_bytes()
    head, nodes, way = text.splitlines()[:2], text.splitlines()[2:7], text.splitlines()[7:-1]
    placed_way = re.sub(r'ref="(\d)"', r'ref="\1" lat="50.00\1" lon="-8.5"', "".join(way))
    forms = [
        *(text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        text.replace("UTF-8", "UTF-16").replace("\n", "\r\n").encode("utf-16"),
        f"\n\n{text}\n\n".encode(),
        "".join([*head, *way, *nodes[::-1], "</osm>"]).encode(),
        "".join([*head, placed_way, "</osm>"]).encode(),
        *(module.compress(plain) for module in (gzip, bz2, lzma) for plain in (text.encode(), pbf)),
        pbf,
    ]
    for limit in 0, extract.LARGEST_INDEXED_IN_MEMORY:
        monkeypatch.setattr(extract, "LARGEST_INDEXED_IN_MEMORY", limit)
        for form in forms:
            (tmp_path / "download").write_bytes(form)
            assert contents(tmh.read(tmp_path / "download")) == clean


def test_an_editors_negative_ids_are_nodes_of_their_own(street):
    graph = tmh.read(street("highway=road,oneway=yes", nodes=(-2, -1, 1, 3), refs=(-1, -2, 3)))
    assert arcs(graph) == [(-1, -2), (-2, 3)]
    assert graph.weights == pytest.approx([PIECE, PIECE], rel=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</osm>", "", "line 15: broken or cut-off XML|line 16: broken or cut-off XML"),
        ('<nd ref="2"/>', "<nd ref=2/>", "line 10: broken"),
        ("50.002", "95", "node 2 has a latitude or longitude out of range"),
        ("50.002", "50,002", "not OpenStreetMap data"),
        ("</osm>", '<way id="9" version="2"><tag k="highway" v="road"/></way></osm>', "several versions"),
        ("<osm ", '<!DOCTYPE osm [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><osm ', "line 2: .* XML entity"),
        ("</osm>", "<node user='" + "x" * (17 << 20), "no XML tag starts within"),
    ],
    ids=range(7),
)
def test_a_broken_file_gets_its_cause(street, old, new, message):
    file = street("highway=road")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(tmh.FormatError, match=message):
        tmh.read(file)


@pytest.mark.parametrize("word", [b"highway", b"road", b"barrier", b"gate"])
def test_a_zero_byte_in_a_tag_does_not_crash_the_interpreter(street, word):
    file = as_pbf(street("highway=road", node_3="barrier=gate"), "pbf,pbf_compression=none")
    file.write_bytes(file.read_bytes().replace(word, word[:1] + b"\0" + word[2:]))
    with pytest.raises(tmh.FormatError, match="zero byte"):
        tmh.read(file)


def test_a_cut_off_download_is_refused(street):
    file = as_pbf(street("highway=road"))
    file.write_bytes(file.read_bytes()[:-9])
    with pytest.raises(tmh.FormatError, match="ends within a block"):
        tmh.read(file)


@pytest.mark.parametrize("options", [{"weight": "speed"}, {"profile": "boat"}])
def test_a_wrong_option_lists_the_right_ones(street, options):
    with pytest.raises(tmh.InvalidArgumentError, match=r"length or time|car, bike, foot"):
        tmh.read(street("highway=road"), **options)


@pytest.mark.parametrize("kind", ["xml", "pbf", "pbf,pbf_compression=none"])
def test_a_mutated_file_gives_a_graph_or_an_error(street, kind):
    file = street("highway=primary,oneway=yes,maxspeed=30 mph", node_3="barrier=gate")
    file = file if kind == "xml" else as_pbf(file, kind)
    sound, chance, refusals = file.read_bytes(), random.Random(0), 0
    for _ in range(300):
        at = chance.randrange(len(sound))
        junk = chance.choice([b"\0", b"\xff", b"-", b"9" * 20, chance.randbytes(1), sound[at : at + 9], b""])
        file.write_bytes(sound[:at] + junk + sound[at + chance.choice([0, 1, 1, 1, 9, 999]) :])
        try:
            assert np.isfinite(tmh.read(file, format="osm", weight="time").weights).all()
        except tmh.Error:
            refusals += 1
    assert 0 < refusals < 300


@pytest.mark.parametrize("profile", ["car", "bike", "foot"])
def test_every_real_extract_opens(data, profile):
    sizes = [tmh.read(file, profile=profile).arc_count for file in (data / "osm").iterdir()]
    assert len(sizes) >= 4
    assert min(sizes) > 100


def test_the_monaco_route_is_drivable(data, tmp_path):
    file, output = data / "osm/monaco.osm.pbf", tmp_path / "route.geojson"
    CliRunner().invoke(
        build_app(), ["route", str(file), "43.7311,7.4197", "43.7456,7.4312", "-o", str(output)]
    )
    route = json.loads(output.read_text())["features"][0]["properties"]
    assert 1860 < route["distance"] < 4000  # no shorter than the straight line
    ways = {
        way.id: (dict(way.tags), [node.ref for node in way.nodes])
        for way in osmium.FileProcessor(file, osmium.osm.WAY)
        if way.id in set(route["arc_ids"])
    }
    for way, tail, head in zip(route["arc_ids"], route["nodes"], route["nodes"][1:], strict=False):
        tags, nodes = ways[way]
        assert tags["highway"] not in ("footway", "steps", "pedestrian", "path", "cycleway")
        assert tags.get("access") not in ("no", "private")
        if tags.get("oneway") == "yes" or tags.get("junction") == "roundabout":
            assert (tail, head) in zip(nodes, nodes[1:], strict=False)  # noqa: RUF007
