"""Who may use a way, in which direction and how fast, by its OpenStreetMap tags."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

Tags = Mapping[str, str]

WALKING = 5.0
"""All speeds are in km/h."""

_OPEN = frozenset(
    {"yes", "designated", "official", "permissive", "destination", "customers", "discouraged", "dismount"}
)
_CLOSED = frozenset(
    {"no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military"}
    | {"psv", "bus", "taxi", "residents", "employees", "restricted", "use_sidepath"}
)
_WALLS = frozenset({"wall", "fence", "hedge", "debris"})
_STOPS_BIKES = _WALLS | {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}
_STOPS_CARS = (
    _STOPS_BIKES
    | {"bollard", "block", "chain", "log", "planter", "jersey_barrier"}
    | {"cycle_barrier", "motorcycle_barrier", "bus_trap", "sump_buster"}
)
_STREETS = {
    "trunk": 85, "trunk_link": 40, "primary": 65, "primary_link": 30, "secondary": 55, "secondary_link": 25,
    "tertiary": 40, "tertiary_link": 20, "unclassified": 30, "residential": 25, "road": 25,
    "living_street": 10, "service": 15,
}  # fmt: skip

_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(km/h|kmh|kph|mph|knots)?")
_KMH_A_UNIT = {"mph": 1.609344, "knots": 1.852}
_BOTH, _FORWARD, _BACKWARD, _NEITHER = (True, True), (True, False), (False, True), (False, False)
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), _FORWARD),
    **dict.fromkeys(("-1", "reverse"), _BACKWARD),
    **dict.fromkeys(("no", "false", "0", "alternating"), _BOTH),
    "reversible": _NEITHER,  # its direction changes with the hour, so neither can be relied on
}


@dataclass(frozen=True)
class Profile:
    modes: tuple[str, ...]
    """The access keys that apply, the most specific first. The last is `access`."""
    highways: Mapping[str, float]
    """The kinds of way that are open unless a tag closes them, with their usual speeds."""
    by_permission: Mapping[str, float]
    """The kinds that are closed unless a tag for this very mode opens them."""
    barriers: frozenset[str]
    is_vehicle: bool = True
    is_motorised: bool = False
    keys: set[str] = field(default_factory=set)
    """All that `speeds` looks at."""

    def __post_init__(self) -> None:
        self.keys.update(("highway", "junction", "oneway", "area", "motorroad", "impassable"))
        self.keys.update(("cycleway", "cycleway:left", "cycleway:right", "service"))
        self.keys.update(f"oneway:{mode}" for mode in self.modes)
        self.keys.update(
            key + side for key in (*self.modes, "maxspeed") for side in ("", ":forward", ":backward")
        )

    def speeds(self, tags: Tags) -> tuple[float, float]:
        """Along the way and against it; 0 where that direction is closed."""
        if tags.get("impassable") == "yes" or (self.is_motorised and tags.get("area") == "yes"):
            return 0, 0
        along, against = self._directions(tags)
        return along * self._speed(tags, ":forward"), against * self._speed(tags, ":backward")

    def is_stopped_by(self, tags: Tags) -> bool:
        """Whether a node with a `barrier` tag cannot be passed."""
        is_solid = tags["barrier"] in self.barriers and tags.get("bollard") != "rising"
        return not self._is_allowed(tags, "", usually=not is_solid)

    def _is_allowed(self, tags: Tags, side: str, usually: bool) -> bool:
        for mode in self.modes:
            for key in (mode + side, mode):
                values = {value.strip() for value in tags.get(key, "").split(";")}
                if values & _OPEN:
                    return usually or mode != "access"  # access=yes lets no car on to a footway
                if values & _CLOSED:
                    return False
        return usually

    def _speed(self, tags: Tags, side: str) -> float:
        kind = tags.get("highway", "")
        usual = self.highways.get(kind) or self.by_permission.get(kind)
        is_kept_out = tags.get("service") == "emergency_access" if self.is_motorised else (
            tags.get("motorroad") == "yes"
        )  # fmt: skip
        if not usual or not self._is_allowed(tags, side, kind in self.highways and not is_kept_out):
            return 0
        if not self.is_vehicle or tags.get(self.modes[0]) == "dismount":
            return min(usual, WALKING)
        limit = speed_limit(tags.get("maxspeed" + side) or tags.get("maxspeed", ""))
        return usual if limit is None else limit if self.is_motorised else min(usual, limit)

    def _directions(self, tags: Tags) -> tuple[bool, bool]:
        for mode in self.modes:
            if (own := tags.get(f"oneway:{mode}")) in _ONEWAY:
                return _ONEWAY[own]
        has_contraflow = any(
            key.startswith("cycleway") and value.startswith("opposite") for key, value in tags.items()
        )
        if not self.is_vehicle or (has_contraflow and not self.is_motorised):
            return _BOTH
        is_implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
        return _ONEWAY.get(tags.get("oneway", ""), _FORWARD if is_implied else _BOTH)


def speed_limit(text: str) -> float | None:
    """A `maxspeed` in km/h: the least, if it lists several. None for "none", "signals", "DE:urban"."""
    limits = []
    for part in text.split(";"):
        if part.strip() == "walk":
            limits.append(WALKING)
        elif (found := _SPEED.fullmatch(part.strip())) and float(found[1]) >= 1:
            limits.append(float(found[1]) * _KMH_A_UNIT.get(found[2], 1))
    return min(limits, default=None)


PROFILES = {
    "car": Profile(
        modes=("motorcar", "motor_vehicle", "vehicle", "access"),
        highways=_STREETS | {"motorway": 100, "motorway_link": 45},
        by_permission={"track": 10, "pedestrian": WALKING, "busway": 25},
        barriers=_STOPS_CARS,
        is_motorised=True,
    ),
    "bike": Profile(
        modes=("bicycle", "vehicle", "access"),
        highways=dict.fromkeys((*_STREETS, "cycleway"), 15) | {"living_street": 10, "track": 12, "path": 12},
        by_permission=dict.fromkeys(("footway", "pedestrian", "bridleway"), 10)
        | dict.fromkeys(("busway", "motorway", "motorway_link"), 15)
        | {"steps": 2},
        barriers=_STOPS_BIKES,
    ),
    "foot": Profile(
        modes=("foot", "access"),
        highways=dict.fromkeys(
            (*_STREETS, "footway", "pedestrian", "path", "track", "corridor", "platform", "elevator"), WALKING
        )
        | {"steps": 2.5},
        by_permission=dict.fromkeys(("cycleway", "bridleway", "busway"), WALKING),
        barriers=_WALLS,
        is_vehicle=False,
    ),
}
