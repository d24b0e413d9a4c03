"""OpenStreetMap extracts and OSMnx GraphML, for Take Me Home."""

import re

from tmh_core.plugin import Format, Parameter, hookimpl
from tmh_osm.profiles import PROFILES

TMH_CONTRACT = 1


def is_pbf(start: bytes) -> bool:
    return start[4:15] == b"\x0a\x09OSMHeader"


def _has_element(start: bytes, name: bytes) -> bool:
    return start.lstrip().startswith(b"<") and bool(re.search(rb"<(\w+:)?%b[\s>/]" % name, start))


@hookimpl
def tmh_formats() -> list[Format]:
    return [
        Format(
            name="osm",
            summary="OpenStreetMap PBF or XML; the weight is length (metres) or time (seconds)",
            endings=(".osm.pbf", ".pbf", ".osm", ".osm.xml"),
            sniff=lambda start: float(is_pbf(start) or _has_element(start, b"osm")),
            read="tmh_osm.roads:read",
            options=(
                Parameter("profile", str, "Who travels", default="car", choices=tuple(PROFILES)),
                Parameter("barriers", bool, "Whether bollards and closed gates cut a road", default=True),
            ),
        ),
        Format(
            name="graphml",
            summary="GraphML, as OSMnx saves it; the weight is length, or another edge attribute",
            endings=(".graphml",),
            sniff=lambda start: float(_has_element(start, b"graphml")),
            read="tmh_osm.graphml:read",
        ),
    ]
