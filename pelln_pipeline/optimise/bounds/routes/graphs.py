"""Compiled work on whole tables of legs."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.compiling import Kernel

Table = Annotated[
    NDArray[np.float32], np.float32, 2
]  # Single precision halves the memory that each pass reads.


@Kernel
def shorten(legs: Table, first: int, last: int) -> None:
    """Floyd and Warshall's shortest paths, in place, by way of the stops from `first` up to `last`."""
    for via in range(first, last):
        onward = legs[via].copy()
        for origin in range(len(legs)):
            there, row = legs[origin, via], legs[origin]
            for end in range(len(row)):
                way = there + onward[end]
                row[end] = way if way < row[end] else row[end]


@Kernel
def short_of_trips(
    traffic: Table,
    calls: Annotated[Floats, float, 1],
    truckloads: Annotated[Floats, float, 1],
    growth: int,
    least: float,
) -> Bools:
    """[site, site]: grow a set from each site along the heaviest traffic, and keep it where it lacks most entries.

    A set that never lacks the `least` share of a trip stays empty.
    """
    count = len(calls)
    sets, order, gain = np.zeros((count, count), np.bool_), np.empty(growth, np.int64), np.empty(count)
    for seed in range(count):
        for site in range(count):
            gain[site] = truckloads[site] - calls[site]
        added, entries, load, lacking, size = seed, 0.0, 0.0, least, 0
        for step in range(min(growth, count)):
            entries += truckloads[added] - gain[added]
            load += truckloads[added]
            order[step], gain[added] = added, -np.inf
            if np.ceil(load - 1e-9) - entries > lacking:
                lacking, size = np.ceil(load - 1e-9) - entries, step + 1
            links, highest = traffic[added], -np.inf
            for site in range(count):
                gain[site] += links[site]
                if gain[site] > highest:
                    added, highest = site, gain[site]
        for step in range(size):
            sets[seed, order[step]] = True
    return sets
