"""What is settled before any search: goods on their way, the planner's own trips, and the days that are over.

Places, items and periods are positions in the problem. Days and vehicles count from 1, as in a plan.
"""

from dataclasses import dataclass

from pelln_pipeline.arrays import Bools, Ints


@dataclass(frozen=True, order=True)
class LateArrival:
    """The part of a centre's arrivals that cannot be loaded before this day."""

    centre: int
    period: int
    day: int
    item: int
    quantity: float


@dataclass(frozen=True, eq=False)
class OwnTrip:
    """A trip that every plan must hold. What is None is left to the search."""

    period: int
    centre: int
    kind: int
    sites: tuple[int, ...]
    loads: Ints  # [stop, item]
    number: int | None = None
    day: int | None = None
    start: float | None = None  # minutes after the shift begins


@dataclass(frozen=True)
class Stationed:
    """A vehicle that has worked from a centre, and when it is back from its last trip."""

    kind: int
    number: int
    centre: int
    back_day: int
    back: float  # minutes after that shift begins


@dataclass(frozen=True, eq=False)
class Begun:
    """What has happened in the problem's first period."""

    days: int  # that are over
    trips: int  # that have started
    vehicles: tuple[Stationed, ...]
    delivered: Ints  # [site, centre, item]
    met: Ints  # [site, item]: how much of what was required that has met
    lost_a_vehicle: Bools  # [centre]: one that has worked from it works there no more
