"""The road graph of an OpenStreetMap extract: an arc for each usable direction of each piece of a way."""

from __future__ import annotations

import logging
from pathlib import Path

import numpy as np

from tmh_core import FormatError, Graph, InvalidArgumentError
from tmh_core.kernels import Array
from tmh_osm.extract import open_extract
from tmh_osm.profiles import PROFILES

_log = logging.getLogger("tmh.osm")
_EARTH_RADIUS = 6_371_009.0  # the mean radius, in metres
_KMH_A_METRE_A_SECOND = 3.6


def read(
    path: Path,
    *,
    weight: str | None = None,
    coordinates: Path | None = None,
    profile: str = "car",
    barriers: bool = True,
) -> Graph:
    weight = "length" if weight is None else str(weight).lower()
    if weight not in ("length", "time"):
        raise InvalidArgumentError(f"an OpenStreetMap weight is length or time, not {weight!r}")
    if coordinates is not None:
        raise InvalidArgumentError("an OpenStreetMap file has its own coordinates, and takes no others")
    with open_extract(Path(path)) as extract:
        ways = extract.ways(PROFILES[profile])
        if not len(ways.nodes):
            raise FormatError(f"it has no way that the {profile} profile may use", path)
        ids, positions = np.unique(ways.nodes, return_inverse=True)
        places, stops = extract.nodes(ids, PROFILES[profile])

    way_of = np.repeat(np.arange(len(ways.ids), dtype=np.int32), ways.node_counts)
    starts, ends = positions[:-1], positions[1:]
    is_piece = (way_of[:-1] == way_of[1:]) & (starts != ends)
    is_missing = np.isnan(places[:, 0])
    is_barrier = np.isin(ids, stops) & barriers
    is_cut = is_missing | is_barrier
    is_piece &= ~(is_cut[starts] | is_cut[ends])
    if not is_piece.any():
        cause = "the nodes of its ways are missing" if is_missing.any() else "no piece of its ways is usable"
        raise FormatError(cause, path)
    _log.info(
        "%d ways for %s, cut at %d nodes outside the extract and at %d barriers",
        *(len(ways.ids), profile, is_missing.sum(), is_barrier.sum()),
    )

    starts, ends, way_of = starts[is_piece], ends[is_piece], way_of[:-1][is_piece]
    lengths = _great_circle(places[starts], places[ends])
    piece, is_against = np.nonzero(ways.speeds[way_of])
    weights = lengths[piece]
    if weight == "time":
        weights *= _KMH_A_METRE_A_SECOND / ways.speeds[way_of[piece], is_against]
    is_used = np.zeros(len(ids), bool)
    is_used[starts] = is_used[ends] = True
    return Graph.from_arcs(
        ids[np.where(is_against, ends[piece], starts[piece])],
        ids[np.where(is_against, starts[piece], ends[piece])],
        weights,
        nodes=ids[is_used],
        arc_ids=ways.ids[way_of[piece]],
        coordinates=places[is_used],
        geographic=True,
    )


def _great_circle(starts: Array, ends: Array) -> Array:
    """Metres between (longitude, latitude) rows, by the haversine formula."""
    across, up = np.square(np.sin(np.radians(ends - starts) / 2)).T
    haversine = up + across * np.cos(np.radians(starts[:, 1])) * np.cos(np.radians(ends[:, 1]))
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
