"""A truck's trip, by index."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Tour:
    period: int
    centre: int
    sites: tuple[int, ...]
    loads: Ints  # [stop, item]


def path(problem: Problem, centre: int, sites: Sequence[int]) -> list[int]:
    """A round trip as rows of the road matrices."""
    first_site = len(problem.centres.names)
    return [centre, *(first_site + site for site in sites), centre]


def length(problem: Problem, tours: Iterable[Tour]) -> tuple[float, float]:
    """Total minutes and km."""
    origins: list[int] = []
    ends: list[int] = []
    for tour in tours:
        stops = path(problem, tour.centre, tour.sites)
        origins += stops[:-1]
        ends += stops[1:]
    return float(problem.roads.minutes[origins, ends].sum()), float(problem.roads.km[origins, ends].sum())


def deliveries(problem: Problem, tours: Iterable[Tour]) -> Floats:
    """[centre, item, period]"""
    due = np.zeros((len(problem.centres.names), len(problem.items), problem.periods))
    for tour in tours:
        due[tour.centre, :, tour.period] += tour.loads.sum(axis=0)
    return due


def like_periods(problem: Problem) -> list[list[int]]:
    """The periods, grouped by equal requirements and centre capacities. One routing suits a whole group."""
    groups: dict[bytes, list[int]] = {}
    for period in range(problem.periods):
        key = problem.required[:, :, period].tobytes() + problem.centres.capacity[:, period].tobytes()
        groups.setdefault(key, []).append(period)
    return list(groups.values())
