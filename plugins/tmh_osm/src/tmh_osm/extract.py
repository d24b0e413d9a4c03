"""An extract through pyosmium: one pass for the usable ways, and one for their nodes.

Memory follows the road network. The places of a large file's nodes wait in a scratch file, since pyosmium's
filter by id takes gigabytes for today's ids, and a loop in Python over every node is too slow.
"""

from __future__ import annotations

import contextlib
import functools
import os
import re
import shutil
import tempfile
import zlib
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
from osmium.filter import KeyFilter

from tmh_core import FormatError
from tmh_core.files import open_bytes
from tmh_core.kernels import Array
from tmh_osm import is_pbf
from tmh_osm.pbf_check import check_strings
from tmh_osm.profiles import Profile
from tmh_osm.xml_text import xml_chunks

LARGEST_INDEXED_IN_MEMORY = 16 << 20  # bytes of file, which in a real extract are some 2 million nodes
_SIGNS_OF_DAMAGE = (
    RuntimeError,
    ValueError,
    IndexError,
    OverflowError,
    zlib.error,
    osmium.InvalidLocationError,
)
_XML_ERROR = re.compile(r"XML parsing error at line (\d+), column \d+: (.*)")


class Ways(NamedTuple):
    ids: Array
    speeds: Array
    """A row for each way: km/h along it and against it, 0 where closed."""
    node_counts: Array
    nodes: Array
    """The node ids of one way after another."""


@contextlib.contextmanager
def open_extract(path: Path) -> Iterator[Extract]:
    with tempfile.TemporaryDirectory(prefix="tmh-osm-", ignore_cleanup_errors=True) as scratch:
        try:
            yield Extract(path, Path(scratch))
        except FormatError:
            raise
        except _SIGNS_OF_DAMAGE as error:
            if found := _XML_ERROR.match(str(error)):
                raise FormatError(f"broken or cut-off XML: {found[2]}", path, int(found[1])) from None
            raise FormatError(f"damaged, cut off or not OpenStreetMap data: {error}", path) from None


class Extract:
    def __init__(self, path: Path, scratch: Path) -> None:
        self._path, self._scratch = path, scratch
        with open_bytes(path) as stream:
            self._format = "pbf" if is_pbf(stream.read(16)) else "osm"
        self._plain = scratch / "extract"  # pyosmium knows only some compressions and encodings
        if self._format == "osm":
            with self._plain.open("wb") as copy:
                copy.writelines(xml_chunks(path))
            return
        with path.open("rb") as raw:
            is_plain = is_pbf(raw.read(16))
        if is_plain:
            self._plain = path.absolute()  # pyosmium would fetch a name that starts with "http:"
        else:
            with open_bytes(path) as stream, self._plain.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        check_strings(self._plain)

    def ways(self, profile: Profile) -> Ways:
        """Those that the profile may use in some direction."""
        speeds_of = functools.lru_cache(1 << 14)(lambda tags: profile.speeds(dict(tags)))
        ids, versions, speeds, counts, nodes = array("q"), array("q"), array("d"), array("q"), array("q")
        for way in self._objects(osmium.osm.WAY, KeyFilter("highway")):
            both = speeds_of(tuple((key, value.lower()) for key, value in way.tags if key in profile.keys))
            if any(both) and way.visible:
                ids.append(way.id)
                versions.append(way.version)
                speeds.extend(both)
                counts.append(len(way.nodes))
                nodes.extend([node.ref for node in way.nodes])
        self._check_one_version(np.asarray(ids), np.asarray(versions))
        return Ways(np.asarray(ids), np.reshape(speeds, (-1, 2)), np.asarray(counts), np.asarray(nodes))

    def nodes(self, ids: Array, profile: Profile) -> tuple[Array, Array]:
        """For ascending ids, each (longitude, latitude) or NaN; and the ids of the barriers that stop."""
        places, barriers = np.full((len(ids), 2), np.nan), array("q")
        with self._location_index() as index:
            indexer = osmium.NodeLocationsForWays(index)
            indexer.ignore_errors()
            # The nodes of highways are let through only so that Python sees Ctrl-C now and then.
            for node in self._objects(osmium.osm.NODE, indexer, KeyFilter("barrier", "highway")):
                if "barrier" in node.tags and profile.is_stopped_by({k: v.lower() for k, v in node.tags}):
                    barriers.append(node.id)
            osmium.apply(osmium.io.FileBuffer(b"w1\n", "opl"), indexer)  # a way makes it sort the index
            for position in range(int(ids.searchsorted(1)), len(ids)):
                with contextlib.suppress(KeyError):
                    places[position] = self._place(ids.item(position), index.get(ids.item(position)))
            del indexer, index

        def note(node: int, location: Any) -> None:
            position = ids.searchsorted(node)
            if position < len(ids) and ids[position] == node and location != osmium.osm.Location():
                places[position] = self._place(node, location)

        if ids[0] < 1:  # an editor's new nodes, which the index does not hold
            for node in self._objects(osmium.osm.NODE):
                if node.id < 1:
                    note(node.id, node.location)
        if np.isnan(places).mean() > 0.5:  # the ways may carry the places, as after Overpass's `out geom`
            for way in self._objects(osmium.osm.WAY, KeyFilter("highway")):
                for node in way.nodes:
                    note(node.ref, node.location)
        return places, np.asarray(barriers)

    def _objects(self, kind: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(osmium.io.File(str(self._plain), self._format), kind) as reader:
            if reader.header().has_multiple_object_versions:
                raise FormatError("it is a history or change file, not the map at one time", self._path)
            yield from osmium.OsmFileIterator(reader, *handlers)

    @contextlib.contextmanager
    def _location_index(self) -> Iterator[Any]:
        if self._plain.stat().st_size <= LARGEST_INDEXED_IN_MEMORY:
            yield osmium.index.create_map("sparse_mem_array")
            return
        file = self._scratch / "places"
        index = osmium.index.create_map(f"sparse_file_array,{file}")
        try:
            yield index
        finally:
            with contextlib.suppress(OSError):
                os.truncate(file, 0)  # libosmium never closes it, so deleting it would free no space

    def _place(self, node: int, location: Any) -> tuple[float, float]:
        if not location.valid():
            raise FormatError(f"node {node} has a latitude or longitude out of range", self._path)
        return location.lon, location.lat

    def _check_one_version(self, ids: Array, versions: Array) -> None:
        order = np.argsort(ids, kind="stable")
        differs = (np.diff(ids[order]) == 0) & (np.diff(versions[order]) != 0)
        if differs.any():
            raise FormatError(
                f"way {ids[order][differs.argmax()]} is there in several versions, "
                "as in a history file or a merge of extracts of different dates",
                self._path,
            )
