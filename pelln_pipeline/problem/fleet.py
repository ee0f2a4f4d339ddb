"""The kinds of vehicle, each with the roads that exist for it, and the sites' limits on when and by whom."""

from typing import TYPE_CHECKING

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.checks.clock import has_clock, has_site_hours
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.problem.changes import changed_counts
from pelln_pipeline.problem.problem import Fleet, Hours, Kind, Pin, Roads
from pelln_pipeline.problem.travel.roads import build_flights, build_roads, common_rows, rows_for
from pelln_pipeline.wording import DAY_MINUTES

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap


def build_fleet(case: Case, roads: Roads, road_map: "RoadMap | None" = None) -> Fleet:
    """`roads` are those of a vehicle that nothing restricts."""
    settings, kinds = case.settings, _build_kinds(case, roads, road_map)
    return Fleet(
        max((kind.capacity_kg for kind in kinds), default=settings.vehicle_capacity_kg),
        settings.vehicle_cost_per_km,
        settings.vehicles,
        settings.split_deliveries,
        kinds,
    )


def build_hours(case: Case) -> Hours | None:
    if not has_site_hours(case.tables):
        return None
    start = case.settings.shift_start or 0
    return Hours(
        opens=case.column("sites", "opens", -np.inf) - start,
        closes=case.column("sites", "closes", np.inf) - start,
        first_day=case.column("sites", "first_day", 1),
        last_day=_limits(case, "sites", "last_day"),
        shift_start=start,
    )


def build_pins(case: Case) -> tuple[Pin, ...]:
    rows = case.tables["pins"][["site", "centre", "vehicle", "rule"]].to_numpy().tolist()
    return tuple(sorted(Pin(site, centre, vehicle, rule or "only") for site, centre, vehicle, rule in rows))


def vehicle_counts(case: Case) -> dict[str, int | None]:
    """Of each kind, after the scenario's changes. None for as many as are needed."""
    counts = changed_counts(case, _limits(case, "fleet", "count"))
    return dict(zip(case.names("fleet"), map(_whole, counts), strict=True))


def _build_kinds(case: Case, common: Roads, road_map: "RoadMap | None") -> tuple[Kind, ...]:
    if not (names := case.names("fleet")):
        return ()
    bases = dict(zip(case.tables["fleet"]["vehicle"], case.tables["fleet"]["centre"], strict=True))
    centres = {name: place for place, name in enumerate(case.names("centres"))}
    counts, roads = vehicle_counts(case), _KindRoads(case, common, road_map)
    longest = DAY_MINUTES if has_clock(case.tables) else np.inf

    def cell(kind: int, column: str, blank: float = np.nan) -> float:
        return float(case.column("fleet", column, blank)[kind])

    return tuple(
        Kind(
            name,
            cell(kind, "capacity_kg"),
            *roads.of(name, cell(kind, "gross_kg", 0), cell(kind, "flies_kmh", 0)),
            capacity_m3=float(_limits(case, "fleet", "capacity_m3")[kind]),
            count=counts[name],
            centre=centres.get(bases[name]),
            pace=cell(kind, "pace", 1),
            loading_minutes=cell(kind, "loading_minutes", 0),
            shift_minutes=min(float(_limits(case, "fleet", "shift_minutes")[kind]), longest),
            shifts=int(cell(kind, "shifts", 1)),
            max_trips=_whole(_limits(case, "fleet", "max_trips")[kind]),
            cost_per_km=cell(kind, "cost_per_km", case.settings.vehicle_cost_per_km),
            cost_per_shift=cell(kind, "cost_per_shift", 0),
            break_start=cell(kind, "break_start", np.inf) - (case.settings.shift_start or 0),
            break_minutes=cell(kind, "break_minutes", 0),
            nights=int(cell(kind, "nights", 0)),
            first_day=int(cell(kind, "first_day", 1)),
            last_day=_whole(_limits(case, "fleet", "last_day")[kind]),
        )
        for kind, name in enumerate(names)
    )


class _KindRoads:
    """Where each kind may go. Kinds with the same rows of `roads`, or the same air speed, share their arrays."""

    def __init__(self, case: Case, common: Roads, road_map: "RoadMap | None") -> None:
        self._case, self._map = case, road_map
        self._by_rows = {(common_rows(case).tobytes(), road_map.matrix() if road_map else None): common}
        self._by_air_speed: dict[float, Roads] = {}

    def of(self, name: str, gross_kg: float, flies_kmh: float) -> tuple[Roads, Bools]:
        """The kind's roads, and the sites at which it may stop."""
        case = self._case
        everywhere = np.ones(len(case.tables["sites"]), dtype=bool)
        if flies_kmh:
            if flies_kmh not in self._by_air_speed:
                self._by_air_speed[flies_kmh] = build_flights(case, flies_kmh)
            return self._by_air_speed[flies_kmh], everywhere
        usable, has_own_rows = rows_for(case, name, gross_kg)
        mapped = self._map.matrix(gross_kg) if self._map and not has_own_rows else None
        if (key := (usable.tobytes(), mapped)) not in self._by_rows:
            self._by_rows[key] = build_roads(case, usable, mapped)
        stops_at = everywhere if has_own_rows else gross_kg <= _limits(case, "sites", "weight_limit_kg")
        return self._by_rows[key], stops_at


def _limits(case: Case, table: str, column: str) -> Floats:
    return _lifted(case.column(table, column, np.inf))


def _lifted(limits: Floats) -> Floats:
    return np.where(limits >= HUGE, np.inf, limits)


def _whole(limit: float) -> int | None:
    return None if np.isinf(limit) else int(limit)
