"""From a checked case to the arrays of one scenario."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.messages.sentences import in_order, sentences
from pelln_pipeline.problem.changes import changed_offers
from pelln_pipeline.problem.fleet import build_fleet, build_hours, build_pins
from pelln_pipeline.problem.margins.ambiguity import Ambiguity
from pelln_pipeline.problem.margins.demand import Demand
from pelln_pipeline.problem.margins.evidence import build_promise
from pelln_pipeline.problem.margins.factors import cost_uncertainty
from pelln_pipeline.problem.margins.promise import Promise
from pelln_pipeline.problem.network import build_lanes, build_late_arrivals, build_places
from pelln_pipeline.problem.notices.fleet import fleet_notices
from pelln_pipeline.problem.notices.maps import map_notices
from pelln_pipeline.problem.notices.margins import margin_notices
from pelln_pipeline.problem.notices.network import network_notices
from pelln_pipeline.problem.past import Past, remaining
from pelln_pipeline.problem.placeholders import (
    lifted_setting,
    placeholder_notices,
    read_placeholders,
    with_bounded_stock,
)
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.problem.size import check_trips
from pelln_pipeline.problem.supply import assumed_risk_notices, build_donations, build_offers
from pelln_pipeline.problem.travel.geography import Geography
from pelln_pipeline.problem.travel.map_views import build_geography
from pelln_pipeline.problem.travel.roads import build_roads
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.uncertainty.calibration import Calibrations
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

if TYPE_CHECKING:
    from pelln_pipeline.roadmap.road_map import RoadMap


@dataclass(frozen=True, eq=False)
class Prepared:
    """A problem, and how its uncertain figures came about."""

    problem: Problem
    intervals: pd.DataFrame
    required: pd.DataFrame
    demand_shares: Floats  # [factor], sorted by name
    demand_mean_low: Floats  # [site, item, factor]
    demand_mean_high: Floats  # [site, item, factor]
    calibrations: Calibrations  # none under the paper's methods
    promise: Promise
    messages: tuple[Message, ...]  # the notices, those of the case and of its risks too
    geography: Geography | None = None  # with a road_map, once `on_the_map` has added it

    @property
    def notices(self) -> tuple[str, ...]:
        return sentences(in_order(self.messages))


def build_problem(
    case: Case,
    risk: RiskAssessment,
    statistics: HistoryStatistics,
    ambiguity: Ambiguity,
    demand: Demand,
    road_map: "RoadMap | None",
    past: Past | None = None,
) -> Prepared:
    """`risk` must be free of faults. With a `past`, the problem is that of the periods after it."""
    settings, of_demand, of_cost = case.settings, ambiguity.demand, ambiguity.cost
    mapped = road_map.matrix() if road_map else None
    roads = build_roads(case, mapped=mapped)
    written = Problem(
        periods=settings.periods,
        items=case.names("items"),
        weight_kg=case.column("items", "weight_kg"),
        sites=case.names("sites"),
        nominal=demand.nominal,
        required=demand.required,
        reserve=demand.reserve,
        warehouses=build_places(case, "warehouses"),
        centres=(centres := build_places(case, "centres")),
        late_arrivals=build_late_arrivals(case, centres),
        opening_cost=case.column("centres", "opening_cost", 0),
        max_centres=settings.max_centres,
        offers=build_offers(case, risk),
        donations=build_donations(case),
        supply_lanes=build_lanes(case, "supply", "warehouses"),
        transfer_lanes=build_lanes(case, "warehouses", "centres", mapped),
        roads=roads,
        fleet=build_fleet(case, roads, road_map),
        budget=np.inf if settings.budget is None else settings.budget,
        cost_uncertainty=cost_uncertainty(of_cost, settings),
        leftover_limit=np.full(len(case.names("items")), np.inf),
        currency=settings.currency,
        leader_buys=settings.purchasing == "leader",
        allows_shortage=settings.allow_shortage,
        one_centre=settings.one_centre,
        priority=np.outer(case.column("sites", "priority", 1), case.column("items", "priority", 1)),
        volume_m3=case.column("items", "volume_m3", 0),
        stop_minutes=case.column("sites", "stop_minutes", settings.stop_minutes),
        objective=settings.objective,
        hours=build_hours(case),
        baskets=settings.baskets,
        pins=build_pins(case),
        people=np.where((population := case.column("sites", "population", 0)) > 0, population, 1),
    )
    read = read_placeholders(written)
    problem = replace(read, offers=changed_offers(case, read.offers))
    check_trips(problem)
    required = demand.quantities
    rest = problem
    if past is not None:
        rest = with_bounded_stock(remaining(problem, past), written)
        required = required.assign(required=required["required"] + past.carried_into(required))
        required = required[required["period"] >= rest.first_period].reset_index(drop=True)
        if past.out_of_money:
            rest = replace(rest, budget=max(rest.budget, rest.idle_cost))
    # The setting is a share of the need, so the need itself counts as 1.
    max_leftover = lifted_setting(settings.max_leftover, 1)
    if max_leftover is not None:
        spare = max_leftover * problem.required.sum(axis=(0, 2)) + _reserve_left(rest)
        rest = replace(rest, leftover_limit=_unneeded_stock(rest, past is not None) + spare)
    promise = build_promise(case, statistics, of_demand, demand, rest.first_period)
    unheeded = past is None and case.is_under_way
    return Prepared(
        rest,
        intervals=ambiguity.intervals,
        required=required,
        demand_shares=of_demand.shares,
        demand_mean_low=demand.mean_low,
        demand_mean_high=demand.mean_high,
        calibrations=ambiguity.calibrations,
        promise=promise,
        messages=(
            *([message("records_unheeded")] if unheeded else []),
            *case.messages,
            *placeholder_notices(case, written, read, max_leftover),
            *risk.notices,
            *assumed_risk_notices(case, risk),
            *margin_notices(case, statistics, of_demand, of_cost, promise),
            *map_notices(case, problem, road_map),
            *network_notices(case, problem),
            *fleet_notices(case, problem),
        ),
    )


def on_the_map(prepared: Prepared, case: Case, road_map: "RoadMap | None") -> Prepared:
    """With its geography. That traces roads on demand, so it is added after a problem has been stored."""
    return replace(
        prepared, geography=build_geography(case, prepared.problem, road_map) if road_map else None
    )


def _reserve_left(problem: Problem) -> Floats:
    """[item]: the last period's reserve, or what later deliveries cannot use up of an earlier, larger one."""
    required = problem.required.sum(axis=0)
    required_later = required.sum(axis=1, keepdims=True) - required.cumsum(axis=1)
    return np.asarray((problem.reserved - required_later).max(axis=1), dtype=float)


def _unneeded_stock(problem: Problem, is_replan: bool) -> Floats:
    """[item]: the stock and arrivals that are left over whatever the plan, and so are not held against it."""
    stranded = problem.centres.goods[problem.cut_off & is_replan, :, -1].sum(axis=0)
    surplus = np.diff(problem.goods, prepend=0) - problem.required.sum(axis=0)
    return np.asarray(np.maximum(surplus[:, ::-1].cumsum(axis=1).max(axis=1), stranded))
