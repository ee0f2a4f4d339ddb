"""The roads of a map as arrays. They depend on no setting, so all scenarios share them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Turn:
    rules: tuple[str, str]  # for a light and a heavy vehicle: "no", "only" or ""
    segments: tuple[int, ...]  # each is its complement (~segment) if it is driven from head to tail


@dataclass(frozen=True, eq=False)
class Network:
    """A segment joins two neighbouring nodes. Those of one way follow one another."""

    points: Floats  # [node, (longitude, latitude)]
    tail: Ints  # [segment]: a node
    head: Ints  # [segment]: a node
    km: Floats  # [segment]
    profile: Ints  # [segment]: a row of `profiles`
    profiles: pd.DataFrame  # each distinct `tags.Profile`, whose passages are in the next three
    limit_kg: Floats  # [profile, (light, heavy), (forward, backward)]; 0 where it is barred
    signed_kmh: Floats
    is_local: Bools
    turns: tuple[Turn, ...]
    coast_points: Floats
    coast_ends: Ints  # [line]: where it ends in `coast_points`

    def flagged(self, column: str) -> Bools:
        """[segment]"""
        return np.asarray(self.profiles[column].to_numpy(bool)[self.profile])

    @property
    def coast(self) -> list[Floats]:
        return list(np.split(self.coast_points, self.coast_ends)[:-1])


def run_starts(tail: Ints, head: Ints, kind: Ints, kept_nodes: Ints) -> Ints:
    """The first segment of each run that passes no junction or kept node, and is all of one kind."""
    if not len(tail):
        return np.zeros(0, np.int64)
    degree = np.bincount(np.concatenate([tail, head, kept_nodes]))
    goes_on = (tail[1:] == head[:-1]) & (degree[tail[1:]] == 2) & (kind[1:] == kind[:-1])
    return np.flatnonzero(np.append(True, ~goes_on))
