"""GraphML, streamed. OSMnx declares every value a string and numbers its keys anew in each file,
so attributes are found by name, and numbers by their looks.
"""

from __future__ import annotations

import contextlib
import math
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from tmh_core import FormatError, Graph, InvalidArgumentError
from tmh_osm.xml_text import xml_chunks

_NAMES_OF_WEIGHT = {None: ("length", "weight"), "time": ("time", "travel_time")}
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_IN_DEGREES = re.compile(r"epsg:+4326|proj=longlat|crs84", re.IGNORECASE)
_TRUTH = {"true": True, "1": True, "directed": True, "false": False, "0": False, "undirected": False}


def read(path: Path, *, weight: str | None = None, coordinates: Path | None = None) -> Graph:
    if coordinates is not None:
        raise InvalidArgumentError("GraphML has its own coordinates, as x and y, and takes no others")
    return _Reader(Path(path), weight).graph()


class _Reader:
    def __init__(self, path: Path, weight: str | None) -> None:
        self._path, self._wanted = path, None if weight is None else str(weight)
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end

        self._names: dict[str, str] = {}  # by key id
        self._declared: dict[str, dict[str, str]] = {"graph": {}, "node": {}, "edge": {}}  # with defaults
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []  # element, attributes, data
        self._text: list[str] = []
        self._weight: str | None = None
        self._is_directed = True
        self._crs = ""

        self._places: dict[str, tuple[float, float]] = {}
        self._awaited: dict[str, int] = {}  # nodes that an edge named before their turn, and the line
        self._arcs: list[tuple[str, str, float, str]] = []

    def graph(self) -> Graph:
        try:
            for chunk in xml_chunks(self._path):
                self._parser.Parse(chunk, False)
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"broken or cut-off XML: {expat.ErrorString(error.code)}"
            raise FormatError(cause, self._path, error.lineno) from None
        if self._weight is None:
            raise FormatError("it has no <graph>", self._path)
        for node, line in self._awaited.items():
            if node not in self._places:
                raise FormatError(f"an edge names node {node!r}, which has no <node>", self._path, line)

        id_of = dict(zip(self._places, _typed(list(self._places)), strict=True))
        tails, heads, weights, ways = zip(*self._arcs, strict=True) if self._arcs else ((),) * 4
        places = np.reshape(list(self._places.values()), (-1, 2))
        return Graph.from_arcs(
            [id_of[tail] for tail in tails],
            [id_of[head] for head in heads],
            weights,
            nodes=list(id_of.values()),
            arc_ids=_typed(list(ways)) if ways and all(ways) else None,
            coordinates=None if np.isnan(places).all() else places,
            geographic=bool(_IN_DEGREES.search(self._crs)),
        )

    def _start(self, element: str, attributes: dict[str, str]) -> None:
        element = element.rpartition(":")[2]
        if not self._open and element != "graphml":
            raise self._error(f"it starts with <{element}>, and GraphML with <graphml>")
        if element == "hyperedge":
            raise self._error("a <hyperedge> is not an arc")
        if element == "graph":
            if self._weight is not None:
                raise self._error("a second or nested <graph> cannot be read")
            self._weight = self._weight_attribute()
            self._is_directed = self._truth(attributes.get("edgedefault", "directed"), "edgedefault")
        elif element in ("node", "edge") and self._open[-1][0] != "graph":
            raise self._error(f"a <{element}> stands outside the <graph>")
        elif element in ("data", "default"):
            self._text.clear()
            self._parser.CharacterDataHandler = self._text.append
        self._open.append((element, attributes, {}))

    def _end(self, _: str) -> None:
        element, attributes, data = self._open.pop()
        if element in ("data", "default"):
            self._parser.CharacterDataHandler = None
            key = attributes.get("key", "")
            if element == "data" and key not in self._names:
                raise self._error(f"<data> has the key {key!r}, which no <key> declares")
            self._open[-1][2][self._names[key] if element == "data" else ""] = "".join(self._text).strip()
        elif element == "key":
            key = self._required(attributes, "id", element)
            self._names[key] = name = attributes.get("attr.name", key)
            for owner, declared in self._declared.items():
                if attributes.get("for", "all") in (owner, "all"):
                    declared[name] = data.get("", "")
        elif element == "node":
            self._add_node(self._required(attributes, "id", element), self._declared["node"] | data)
        elif element == "edge":
            self._add_edge(attributes, self._declared["edge"] | data)
        elif element == "graph":
            self._crs = data.get("crs", self._declared["graph"].get("crs", ""))

    def _add_node(self, node: str, data: dict[str, str]) -> None:
        if node in self._places:
            raise self._error(f"node {node!r} is listed twice")
        x, y = (self._number(data[axis], axis) if data.get(axis) else math.nan for axis in "xy")
        self._places[node] = x, y

    def _add_edge(self, attributes: dict[str, str], data: dict[str, str]) -> None:
        tail, head = (self._required(attributes, end, "edge") for end in ("source", "target"))
        for node in (tail, head):
            if node not in self._places:
                self._awaited.setdefault(node, self._parser.CurrentLineNumber)
        if not (text := data.get(self._weight or "")):
            raise self._error(f"the edge from {tail} to {head} has no {self._weight}")
        weight, way = self._number(text, str(self._weight)), data.get("osmid", "")
        self._arcs.append((tail, head, weight, way))
        own = attributes.get("directed")
        if not (self._is_directed if own is None else self._truth(own, "directed")):
            self._arcs.append((head, tail, weight, way))

    def _weight_attribute(self) -> str:
        declared = self._declared["edge"]
        by_folded = {name.lower(): name for name in declared}
        for name in _NAMES_OF_WEIGHT.get(self._wanted) or (str(self._wanted),):
            if name in declared or name.lower() in by_folded:
                return name if name in declared else by_folded[name.lower()]
        cure = "OSMnx's add_edge_travel_times adds it" if self._wanted == "time" else "name one with --weight"
        others = ", ".join(sorted(declared)) or "their ends"
        raise FormatError(f"its edges have no {self._wanted or 'length'}, only {others}; {cure}", self._path)

    def _number(self, text: str, what: str) -> float:
        with contextlib.suppress(ValueError):
            number = int(text) if _WHOLE_NUMBER.fullmatch(text) else float(text)
            if "_" not in text and (number > -math.inf or what in ("x", "y")):
                return number
        raise self._error(f"{what} is {text[:40]!r}, which is not a usable number")

    def _truth(self, text: str, what: str) -> bool:
        if text.lower() not in _TRUTH:
            raise self._error(f"{what}={text!r} says neither directed nor undirected")
        return _TRUTH[text.lower()]

    def _required(self, attributes: dict[str, str], name: str, element: str) -> str:
        if name not in attributes:
            raise self._error(f"<{element}> has no {name}")
        return attributes[name]

    def _error(self, cause: str) -> FormatError:
        return FormatError(cause, self._path, self._parser.CurrentLineNumber)


def _typed(ids: list[str]) -> list[Any]:
    """Integers if all are written as such, so that 007 and 7 never merge."""
    return [int(text) for text in ids] if all(map(_WHOLE_NUMBER.fullmatch, ids)) else ids
