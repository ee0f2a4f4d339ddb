"""From case files to a problem, without Dagster."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.read import read_case
from pelln_pipeline.case.validate import check_case
from pelln_pipeline.data import locate
from pelln_pipeline.problem.build import Prepared, build_problem, on_the_map
from pelln_pipeline.problem.margins.ambiguity import Ambiguity, build_ambiguity
from pelln_pipeline.problem.margins.demand import Demand, build_demand
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.recorded import as_recorded
from pelln_pipeline.problem.size import check_size
from pelln_pipeline.problem.travel.roads import open_map
from pelln_pipeline.risk.suppliers import RiskAssessment, assess
from pelln_pipeline.store.history import history_statistics
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import Keep, RoadMap


def load_case(path: str | Path, overrides: Mapping[str, object] | None = None) -> Case:
    """Read and check a case. "sari" is the bundled example, unless there is such a path.

    An override of None lifts a limit.
    """
    source = locate(path)
    settings = {name: str(value) for name, value in (overrides or {}).items()}
    return check_case(read_case(source, settings), settings, source if source.is_dir() else source.parent)


def prepare(
    case: Case,
    past: Past | None = None,
    tell: Callable[[str], None] | None = None,
    keep: "Keep | None" = None,
) -> Prepared:
    """The steps of the assets up to `problem`. `tell` hears how far the work on a map has come.

    `keep` may know the results of that work.
    """
    case = case if past is None else as_recorded(case, past)
    risk = assess(case)
    risk.require_consistent()
    return prepare_from(case, risk, history_statistics(case), open_map(case, keep, tell), past)


def prepare_from(
    case: Case,
    risk: RiskAssessment,
    statistics: HistoryStatistics,
    road_map: "RoadMap | None",
    past: Past | None = None,
) -> Prepared:
    """One scenario's own steps, from what all scenarios share."""
    check_size(case)
    ambiguity = build_ambiguity(case, statistics, statistics.calibrations)
    demand = build_demand(case, ambiguity)
    return on_the_map(assemble(case, risk, statistics, ambiguity, demand, road_map, past), case, road_map)


def assemble(
    case: Case,
    risk: RiskAssessment,
    statistics: HistoryStatistics,
    ambiguity: Ambiguity,
    demand: Demand,
    road_map: "RoadMap | None",
    past: Past | None = None,
) -> Prepared:
    """The problem, with the planner's own trips."""
    prepared = build_problem(case, risk, statistics, ambiguity, demand, road_map, past)
    if case.tables["own_trips"].empty:
        return prepared
    from pelln_pipeline.operation.own_trip_faults import (
        with_own_trips,  # Only they need a part of the engine.
    )

    return with_own_trips(case, prepared, past)
