"""What the tags of a way, a node or a turn restriction mean for a light and for a heavy vehicle."""

import math
import re
from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from pelln_pipeline.case.schema.road_classes import FERRY, FORD, ROAD_CLASSES, ROUGH_KMH

Tags = Mapping[str, str]
# The order of a profile's passages: whether the vehicle is heavy, and its direction along the way.
PASSAGES = tuple(product((False, True), ("forward", "backward")))

# The most specific first. Only a heavy vehicle is an hgv.
_MODES = {
    False: ("motorcar", "motor_vehicle", "vehicle"),
    True: ("hgv", "motorcar", "motor_vehicle", "vehicle"),
}
_WEIGHTS = ("maxweight", "maxweightrating")
# Tags that say, with one of these values, that nothing gets through.
_IMPASSABLE = {
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "bridge": {"collapsed"},
    "abandoned": {"yes"},
    "disused": {"yes"},
}
_OPEN_DURING_WORKS = {"no", "minor", "widening"}
_DENIED = {"no", "private", "agricultural", "forestry", "military", "emergency", "psv", "bus", "taxi", "foot"}
_NOT_FOR_THROUGH_TRAFFIC = {"destination", "delivery", "customers", "permit", "residents"}
_SOLID_BARRIERS = {
    *("bollard", "block", "jersey_barrier", "debris", "log", "chain", "bar", "barrier_board", "bus_trap"),
    *("wall", "city_wall", "retaining_wall", "fence", "hedge", "ditch", "guard_rail", "planter", "tank_trap"),
    *("cycle_barrier", "motorcycle_barrier", "stile", "turnstile", "full-height_turnstile", "kissing_gate"),
}
_KG = {"": 1000.0, "t": 1000.0, "kg": 1.0, "st": 907.185, "lt": 1016.05, "lb": 0.453592, "lbs": 0.453592}
# No bridge is signed for this many tonnes, so a larger figure without a unit is in kg.
_MOST_TONNES = 200
_KMH = {"": 1.0, "km/h": 1.0, "mph": 1.609344}
# For a limit such as FR:urban. Nearly every country's lies within 10 km/h of these.
_IMPLIED_KMH = {"urban": 50.0, "rural": 80.0, "walk": 5.0, "living_street": 10.0}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z/]*)")
_ISO_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")

# A node with none of these keys hinders nobody.
NODE_KEYS = ("barrier", "ford", "impassable", "status")
# Each may have a suffix, as maxspeed:hgv:forward has. Ways that agree in them share a profile.
WAY_KEYS = frozenset(
    (
        *(
            *_MODES[True],
            *_WEIGHTS,
            *_IMPASSABLE,
            "access",
            "highway",
            "route",
            "area",
            "construction",
            "ford",
        ),
        *("surface", "tracktype", "oneway", "junction", "tunnel", "maxspeed"),
    )
)


class Passage(NamedTuple):
    """What holds for one class of vehicle in one direction."""

    limit_kg: float  # 0 if it is barred
    signed_kmh: float = math.inf
    is_local: bool = False  # for access only, not for through traffic


class Profile(NamedTuple):
    road: str
    surface: str  # "" if it is not tagged
    tunnel: bool
    rough_kmh: float  # the most that its state allows
    ferry_kmh: float  # by its duration; 0 if that is not tagged
    passages: tuple[Passage, ...]


class Obstacle(NamedTuple):
    """A barrier or a ford at a node."""

    is_ford: bool
    limits_kg: tuple[float, ...]  # for each passage


def profile(tags: Tags) -> Profile | None:
    """None for a way that no vehicle may use."""
    road = FERRY if tags.get("route") == FERRY else tags.get("highway", "")
    is_being_built = tags.get("construction", "no") not in _OPEN_DURING_WORKS
    if road not in ROAD_CLASSES or tags.get("area") == "yes" or is_being_built or _is_impassable(tags):
        return None
    passages = tuple(_passage(tags, is_heavy, direction) for is_heavy, direction in PASSAGES)
    if not any(passage.limit_kg for passage in passages):
        return None
    surface = tags.get("surface", "")
    if not surface and "tracktype" in tags:
        surface = "paved" if tags["tracktype"] == "grade1" else "unpaved"
    rough_kmh = min(speeds.get(tags.get(key, ""), math.inf) for key, speeds in ROUGH_KMH.items())
    return Profile(
        FORD if _is_ford(tags) else road, surface, tags.get("tunnel") == "yes", rough_kmh, 0, passages
    )


def obstacle(tags: Tags) -> Obstacle | None:
    """None for a node that hinders nobody."""
    limits = tuple(0 if _blocks(tags, heavy) else _limit_kg(tags, heavy, "") for heavy, _ in PASSAGES)
    return Obstacle(_is_ford(tags), limits) if _is_ford(tags) or min(limits) < math.inf else None


def hindered(way: Profile, by: Obstacle) -> Profile:
    """The way, where it passes the obstacle."""
    passages = tuple(
        passage._replace(limit_kg=min(passage.limit_kg, limit))
        for passage, limit in zip(way.passages, by.limits_kg, strict=True)
    )
    return way._replace(road=FORD if by.is_ford and way.road != FERRY else way.road, passages=passages)


def restriction(tags: Tags, is_heavy: bool) -> str:
    """Of a relation: "no" if it forbids its turn, "only" if it forbids all others, else ""."""
    excepted = set(tags.get("except", "").split(";")) & (
        {*_MODES[is_heavy]} - ({"motorcar"} if is_heavy else set())
    )
    rule = _first(tags, (*(f"restriction:{mode}" for mode in _MODES[is_heavy]), "restriction")).partition(
        "_"
    )[0]
    return rule if rule in ("no", "only") and not excepted else ""


def duration_hours(text: str) -> float:
    """Of `45`, `1:30`, `01:30:00` or `PT1H30M`. 0 for anything else."""
    if parts := _ISO_DURATION.fullmatch(text):
        days, hours, minutes, seconds = (int(part or 0) for part in parts.groups())
        return 24 * days + hours + minutes / 60 + seconds / 3600
    if parts := re.fullmatch(r"(?:(\d+):)?(\d+)(?::(\d+))?", text.strip()):
        return int(parts[1] or 0) + int(parts[2]) / 60 + int(parts[3] or 0) / 3600
    return 0


def _passage(tags: Tags, is_heavy: bool, direction: str) -> Passage:
    access = _access(tags, is_heavy, direction)
    if (access and access <= _DENIED) or _is_against_one_way(tags, is_heavy, direction):
        return Passage(0)
    keys = _directed(("maxspeed:hgv", "maxspeed") if is_heavy else ("maxspeed",), direction)
    is_local = bool(access) and access <= _DENIED | _NOT_FOR_THROUGH_TRAFFIC
    return Passage(_limit_kg(tags, is_heavy, direction), _kmh(_first(tags, keys)), is_local)


def _is_against_one_way(tags: Tags, is_heavy: bool, direction: str) -> bool:
    is_implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = _first(tags, (*(f"oneway:{mode}" for mode in _MODES[is_heavy]), "oneway")) or "yes" * is_implied
    barring = ("-1", "reverse") if direction == "forward" else ("yes", "true", "1")
    return oneway in (*barring, "reversible")


def _blocks(tags: Tags, is_heavy: bool) -> bool:
    if _is_impassable(tags) or ("barrier" in tags and tags.get("locked") == "yes"):
        return True
    if access := _access(tags, is_heavy, ""):
        return access <= _DENIED
    return tags.get("barrier") in _SOLID_BARRIERS and tags.get("bollard") != "rising"


def _is_impassable(tags: Tags) -> bool:
    return any(tags.get(key) in values for key, values in _IMPASSABLE.items())


def _is_ford(tags: Tags) -> bool:
    return tags.get("ford", "no") != "no"


def _access(tags: Tags, is_heavy: bool, direction: str) -> set[str]:
    written = _first(tags, _directed((*_MODES[is_heavy], "access"), direction))
    return set(written.replace(" ", "").split(";")) - {""}


def _limit_kg(tags: Tags, is_heavy: bool, direction: str) -> float:
    keys = (*_WEIGHTS, *(f"{key}:hgv" for key in _WEIGHTS if is_heavy))
    return min(_kg(_first(tags, _directed([key], direction))) for key in keys)


def _directed(keys: Iterable[str], direction: str) -> list[str]:
    return [variant for key in keys for variant in (f"{key}:{direction}", key)]


def _first(tags: Tags, keys: Iterable[str]) -> str:
    return next((tags[key] for key in keys if key in tags), "")


def _kg(text: str) -> float:
    figure, unit = _measure(re.sub(r"(?<=\d)[, ](?=\d{3} ?(?:kg|lb))", "", text))
    return figure * (1 if not unit and figure > _MOST_TONNES else _KG.get(unit, _KG[""]))


def _kmh(text: str) -> float:
    figure, unit = _measure(text)
    return _IMPLIED_KMH.get(text.rpartition(":")[2], figure * _KMH.get(unit, 1))


def _measure(text: str) -> tuple[float, str]:
    """inf where there is no figure, as for "none"."""
    found = _MEASURE.search(text.lower())
    return (float(found[1].replace(",", ".")) or math.inf, found[2]) if found else (math.inf, "")
