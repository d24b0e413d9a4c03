"""Files as other programs save them, damaged files, and files that promise too much."""

import gzip
import random
import re
import subprocess
import sys

import pytest

import tmh_core as tmh

EXPECTED = [(1, 2, 1.5), (2, 3, 2.25), (3, 1, 0)]


def with_semicolons(text, delimiter):
    lines = [line if line[0] in "%#<" else line.replace(delimiter, ";") for line in text.splitlines()]
    return "\n".join(lines).replace(".", ",")


CHANGES = {
    "byte-order mark": lambda text, _: text.encode("utf-8-sig"),
    "utf-16": lambda text, _: text.encode("utf-16"),
    "utf-16 without a mark": lambda text, _: text.encode("utf-16-be"),
    "code page": lambda text, _: text.encode("cp1252"),
    "gzip": lambda text, _: gzip.compress(text.encode()),
    "crlf": lambda text, _: text.replace("\n", "\r\n"),
    "cr": lambda text, _: text.replace("\n", "\r"),
    "no last newline": lambda text, _: text.rstrip(),
    "semicolons": with_semicolons,
    "decimal commas": lambda text, mark: re.sub(
        r"(\d)\.(\d+)", r'"\1,\2"' if mark == "," else r"\1,\2", text
    ),
    "upper case": lambda text, _: text.upper(),
    "lower case": lambda text, _: text.lower(),
    "empty lines": lambda text, _: "\n" + text.replace("\n", "\n\n"),
    "empty rows": lambda text, mark: text.replace("\n", f"\n{mark * 3}\n"),
    "title": lambda text, _: "Roads of the county, May 2024\n\n" + text,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_file_saved_another_way_gives_the_same_graph(read, arcs, sample, change):
    name, text, delimiter = sample
    graph = read(CHANGES[change](text, delimiter), name)
    assert arcs(graph) == EXPECTED
    assert graph.zones.tolist() == ([1] if name.endswith("tntp") else [])


PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;"#%~<>-.e0179\xff\\|'),
    *(
        b"nan",
        b"inf",
        b"-inf",
        b"1e999",
        b"9" * 19,
        b"9" * 5000,
        b"2147483648",
        "²٣\u2028".encode(),
        b'""',
        b"0x1",
    ),
]


def mutated(content, draw):
    content = bytearray(content)
    for _ in range(draw.randint(1, 4)):
        at, other = draw.randrange(len(content) + 1), draw.randrange(len(content) + 1)
        new = draw.choice([b"", draw.choice(PIECES), draw.choice(PIECES), content[other : other + 12]])
        content[at : at + draw.choice([0, 0, 1, 1, 3, 10, 200])] = new
    return bytes(content)


def check_mutants(content, read, rounds=200):
    draw, outcomes = random.Random(5), set()
    for _ in range(rounds):
        mutant = mutated(content, draw)
        try:
            outcomes.add(type(read(mutant)))
        except tmh.Error:
            outcomes.add(tmh.Error)
        except Exception as error:
            pytest.fail(f"{error!r} on {mutant!r}")
    assert outcomes == {tmh.Graph, tmh.Error}


def test_a_damaged_file_gives_a_graph_or_an_error(read, sample, caplog):
    check_mutants(sample[1].encode(), lambda mutant: read(mutant, sample[0]))
    assert "failed on a look" not in caplog.text


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_a_damaged_file_of_our_own(read, tmp_path, ending):
    places = [[8, 50], [9, 51], [7, 52]]
    graph = tmh.Graph.from_arcs(
        ["a"], ["b"], [1.5], list("abc"), arc_ids=[4], coordinates=places, zones=["a"]
    )
    tmh.write(graph, tmp_path / f"clean.{ending}")
    check_mutants((tmp_path / f"clean.{ending}").read_bytes(), lambda mutant: read(mutant, f"a.{ending}"))


@pytest.mark.parametrize(
    "content",
    [
        b"id,lon,lat\n1,8.5,50\n2,9,51\n3,7,52\n",
        b"node\tX\tY\t;\n1\t5\t6\t;\n2\t7\t8\t;\n3\t1\t1\t;\n",
        b"%%MatrixMarket matrix array real general\n3 2\n1\n2\n3\n4\n5\n6\n",
    ],
)
@pytest.mark.parametrize("kind", ["csv", "matrix-market"])
def test_a_damaged_node_file(save, samples, kind, content):
    name, text, _ = samples["matrix-market" if content.startswith(b"%") else kind]
    file = save(text, name)
    check_mutants(content, lambda mutant: tmh.read(file, coordinates=save(mutant, "places")), rounds=60)


UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
import tmh_core as tmh
for file in sys.argv[1:]:
    try:
        print(tmh.read(file))
    except tmh.Error as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_limits_under_a_cap_on_memory(save):
    def endless(start, filler):  # 4 GB once it is unpacked
        return gzip.compress(start) + gzip.compress(filler * ((1 << 20) // len(filler))) * 4096

    banner = "%%MatrixMarket matrix coordinate real general\n"
    cases = {
        "many.mtx": (banner + "2147483648 2147483648 0\n", "too many"),
        "nodes.mtx": (banner + "2000000000 2000000000 1\n1 2 3\n", "do not fit"),
        "entries.mtx": (banner + "2 2 2000000000\n1 2 3\n", "do not fit"),
        "cut.mtx": (banner + "2 2 20000000\n1 2 3\n", "promises 20000000"),
        "nodes.tntp": ("<NUMBER OF NODES> 2000000000\n1 2 3 4 5\n", "do not fit"),
        "zones.tntp": ("<FIRST THRU NODE> 2000000000\n1 2147483647 3 4 5\n", "Graph of 2 nodes"),
        "first.csv": (endless(b"", b"1,"), "does not end"),
        "later.csv": (endless(b"u,v\n1,2\n", b"1"), "line 3: the line does not end"),
        "quote.csv": (endless(b'u,v\n1,2\n3,"', b"a" * 99 + b"\n"), "line 3: a quote opens"),
        "rows.csv": (endless(b"u,v,name\n", b"1,2," + b"a" * 999 + b"\n"), "too large"),
        "wide.csv": ("u,v" + ",a" * 100_000 + "\n1,2\n", "more than 10,000 columns"),
    }
    files = [save(content, name) for name, (content, _) in cases.items()]
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (_, expected), line in zip(cases.values(), done.stdout.splitlines(), strict=True):
        assert expected in line
