"""The OpenStreetMap classes that a vehicle may use, and its speeds where `speeds` gives none."""

from typing import NamedTuple

FERRY, FORD = "ferry", "ford"
# Above this gross weight a vehicle is a heavy goods vehicle, as OpenStreetMap's hgv tags define it.
HEAVY_KG = 3500
# Between a place and its road, goods go at a walk.
GAP_KMH = 5.0
PAVED_SURFACES = frozenset(
    {
        *("paved", "asphalt", "concrete", "cement", "chipseal"),
        *("paving_stones", "sett", "cobblestone", "bricks", "metal"),
    }
)


class RoadClass(NamedTuple):
    rank: int  # for drawing, the largest roads first
    paved_kmh: float
    untagged_kmh: float  # A minor road of unknown surface is often a poor one.
    unpaved_kmh: float


# Planning figures for a loaded truck, well below a car's. They are assumed, not measured in any country.
ROAD_CLASSES = {
    "motorway": RoadClass(0, 80, 80, 45),
    "motorway_link": RoadClass(0, 45, 45, 30),
    "trunk": RoadClass(0, 65, 65, 40),
    "trunk_link": RoadClass(0, 40, 40, 25),
    "primary": RoadClass(1, 55, 55, 35),
    "primary_link": RoadClass(1, 30, 30, 20),
    "secondary": RoadClass(2, 48, 45, 30),
    "secondary_link": RoadClass(2, 25, 25, 20),
    "tertiary": RoadClass(3, 42, 38, 25),
    "tertiary_link": RoadClass(3, 20, 20, 15),
    "unclassified": RoadClass(4, 35, 28, 18),
    "residential": RoadClass(4, 28, 24, 15),
    "road": RoadClass(4, 28, 20, 15),
    "living_street": RoadClass(4, 10, 10, 8),
    "service": RoadClass(4, 12, 12, 10),
    "track": RoadClass(5, 12, 8, 8),
    FORD: RoadClass(4, 5, 5, 5),
    FERRY: RoadClass(6, 12, 12, 12),
}
# The most km/h that the state of a road allows, by tag. They rank as in OSRM's profile for a car, and are lower.
ROUGH_KMH = {
    "surface": {"mud": 6, "sand": 12, "rock": 12, "rocky": 12, "grass": 15, "ice": 15, "snow": 20},
    "tracktype": {"grade2": 25, "grade3": 18, "grade4": 7, "grade5": 5},
    "smoothness": {"bad": 30, "very_bad": 15, "horrible": 7, "very_horrible": 4},
}
