"""The map as one scenario sees it. Each step runs on first use, unless its result has been kept."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.files.attachments import attached_file, attached_files, attachment_digests
from pelln_pipeline.case.schema.road_classes import FERRY, GAP_KMH, HEAVY_KG
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.roadmap.closures import Closures, covered_points, read_closures, touched_segments
from pelln_pipeline.roadmap.extract import UnusableMapError, read_network
from pelln_pipeline.roadmap.graph import Graph
from pelln_pipeline.roadmap.network import Network
from pelln_pipeline.roadmap.snapping import Snapper, Snaps
from pelln_pipeline.roadmap.speeds import profile_speeds

# Takes a stage, all that its result depends on, and how to compute it.
Keep = Callable[[str, tuple[object, ...], Callable[[], Any]], Any]
_PLACES = ("centres", "sites", "warehouses")
# About 300 m: a village that near the road is one that a driver sees, and can ask the way to.
_PASSES_WITHIN_DEGREES = 300 / 111_195


@dataclass(frozen=True, eq=False)
class Matrix:
    minutes: Floats  # [place, place]; inf where no road leads
    km: Floats  # [place, place]; 0 where no road leads
    joined: Bools  # [place]: a road that it can use is within reach
    piece: Ints  # [place]: its part of the network while nothing is closed; -1 if no road is within reach
    covered: Bools  # [place]: it lies in a closed area
    closed_km: float


class _VehicleClass(NamedTuple):
    """Vehicles that the map treats alike share a matrix."""

    is_heavy: bool
    exceeded_kg: float  # the highest weight limit that they exceed


class RoadMap:
    """Places are the centres, the sites and then the warehouses."""

    def __init__(
        self, case: Case, keep: Keep | None = None, tell: Callable[[str], None] | None = None
    ) -> None:
        self._case, self._tell = case, tell or (lambda _: None)
        self._keep: Keep = keep or (lambda _stage, _content, compute: compute())
        self.places = tuple(name for table in _PLACES for name in case.names(table))
        self.points = np.column_stack(
            [np.concatenate([case.column(t, axis) for t in _PLACES]) for axis in ("longitude", "latitude")]
        )
        self._matrices: dict[_VehicleClass, Matrix] = {}
        self._graphs: dict[tuple[_VehicleClass, bool], tuple[Graph, Snaps]] = {}
        self._kmh = cache(lambda is_heavy: profile_speeds(self.network, case.tables["speeds"], is_heavy))
        self._snapper = cache(
            lambda is_heavy: Snapper(self.network, self._kmh(is_heavy)[self.network.profile] > 0)
        )

    @cached_property
    def network(self) -> Network:
        def read() -> Network:
            with self._refusing("road_map"):
                placed = self.points[~np.isnan(self.points[:, 0])]
                return read_network(attached_file(self._case, "road_map"), placed, self._tell)

        found: Network = self._keep("map", (attachment_digests(self._case, "road_map"), self.points), read)
        return found

    @cached_property
    def closures(self) -> Closures:
        if not self._case.settings.closed_areas:
            return Closures([], [], [])
        with self._refusing("closed_areas"):
            return read_closures(
                attached_files(self._case, "closed_areas"), self._case.settings.closed_layers
            )

    @property
    def guessed_share(self) -> float:
        """Of the km of open road, those whose surface is not tagged."""
        profiles = self.network.profiles
        km = np.bincount(self.network.profile, self.network.km, len(profiles))
        km = km * (self._kmh(True).any(axis=1) & (profiles["road"] != FERRY).to_numpy(bool))
        return float(km[(profiles["surface"] == "").to_numpy(bool)].sum() / (km.sum() or 1))

    @property
    def weight_limits_kg(self) -> Floats:
        """Those on the roads of a heavy vehicle."""
        limits = np.unique(self.network.limit_kg[:, 1])
        return np.asarray(limits[(limits > 0) & np.isfinite(limits)])

    def matrix(self, gross_kg: float = 0) -> Matrix:
        """A vehicle of no stated weight heeds the tags for heavy goods vehicles, but no weight limit."""
        closures = self.closures.shapes  # First, so that a fault in them is told before a long read.
        own = self._class_of(gross_kg)
        if own not in self._matrices:
            files = attachment_digests(self._case), self.closures.used
            content = (*files, self.points, self._kmh(own.is_heavy), self._case.settings.max_snap_km, own)
            self._matrices[own] = self._keep("matrix", content, lambda: self._measure(own, closures))
        return self._matrices[own]

    def paths(
        self, gross_kg: float, origin: int, destinations: Sequence[int], heeds_closures: bool = True
    ) -> list[Floats]:
        """From place to place. A road must lead to each destination."""
        graph, snaps = self._graph(self._class_of(gross_kg), heeds_closures)
        farthest = self.matrix(gross_kg).minutes[origin, list(destinations)].max()
        return [
            np.vstack([self.points[origin], snaps.points[origin], road, self.points[end]])
            for end, road in zip(destinations, graph.paths(origin, destinations, farthest), strict=True)
        ]

    def places_along(self, path: Floats) -> list[str]:
        """Those that it passes, in that order."""
        line = shapely.linestrings(path)
        known = np.flatnonzero(~np.isnan(self.points[:, 0]))
        points = shapely.points(self.points[known])
        is_near = shapely.dwithin(line, points, _PASSES_WITHIN_DEGREES)
        order = np.argsort(shapely.line_locate_point(line, points[is_near]))
        return [self.places[place] for place in known[is_near][order].tolist()]

    def _class_of(self, gross_kg: float) -> _VehicleClass:
        is_heavy = not 0 < gross_kg <= HEAVY_KG
        limits = self.network.limit_kg[:, int(is_heavy)]
        return _VehicleClass(is_heavy, float(limits[limits < gross_kg].max(initial=0)))

    def _measure(self, own: _VehicleClass, closures: list[Any]) -> Matrix:
        graph, snaps = self._graph(own)
        minutes, km = graph.matrix(self._tell)
        gaps = np.add.outer(snaps.gap_km, snaps.gap_km)
        minutes, km = minutes + gaps / GAP_KMH * 60, np.where(np.isfinite(minutes), km + gaps, 0)
        together = (self.points[:, None] == self.points).all(axis=2) | np.eye(len(gaps), dtype=bool)
        minutes[together], km[together] = 0, 0
        unhindered = snaps
        if closures or own.exceeded_kg:
            unhindered = self._snap(own, self._kmh(own.is_heavy)[self.network.profile].sum(axis=1) > 0)
        return Matrix(
            minutes.round(3),
            km.round(3),
            snaps.segment >= 0,
            unhindered.piece,
            covered_points(self.points, closures),
            float(self.network.km[self._touched].sum()),
        )

    def _graph(self, own: _VehicleClass, heeds_closures: bool = True) -> tuple[Graph, Snaps]:
        """Either way, places join the roads that are open."""
        if (key := (own, heeds_closures)) not in self._graphs:
            network = self.network
            bears = network.limit_kg[:, int(own.is_heavy)] > own.exceeded_kg
            kmh = (self._kmh(own.is_heavy) * bears)[network.profile]
            snaps = self._snap(own, kmh.any(axis=1) & ~self._touched)
            if heeds_closures:
                kmh[self._touched] = 0
            self._graphs[key] = Graph(network, kmh, snaps, own.is_heavy), snaps
        return self._graphs[key]

    def _snap(self, own: _VehicleClass, usable: Bools) -> Snaps:
        return self._snapper(own.is_heavy).snap(self.points, usable, self._case.settings.max_snap_km)

    @cached_property
    def _touched(self) -> Bools:
        return touched_segments(self.network, self.closures.shapes)

    @contextmanager
    def _refusing(self, setting: str) -> Iterator[None]:
        try:
            yield
        except UnusableMapError as error:
            cause, remedy = error.args
            written = getattr(self._case.settings, setting)
            raise CaseError([Fault("settings", cause, remedy, column=setting, value=written)]) from None
