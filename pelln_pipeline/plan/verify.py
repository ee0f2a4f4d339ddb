"""Check any plan against every rule, without trusting whatever made it."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from pelln_pipeline.plan.figures import Figures, measure_tally
from pelln_pipeline.plan.names import unknown_names, unknown_periods, unknown_vehicles
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.rules import (
    follower,
    hours,
    quantities,
    reserve,
    sites,
    stock,
    supply,
    totals,
    trips,
    vehicles,
)
from pelln_pipeline.plan.rules.evidence import Breach, Evidence
from pelln_pipeline.plan.tally import tally_known
from pelln_pipeline.problem.problem import Problem

# Users' scripts match on these slugs: add to them, but do not rename them.
RULES: dict[str, Callable[[Evidence], Iterator[str | Breach]]] = {
    "negative_quantity": quantities.nothing_is_negative,
    "whole_units": quantities.units_are_whole,
    "required_quantity": sites.sites_get_what_is_required,
    "stated_shortfalls": sites.shortfalls_are_listed,
    "one_centre": sites.one_centre_serves_a_site,
    "unsplit": sites.unsplit_sites_get_one_trip,
    "empty_stop": sites.empty_stops_are_allowed,
    "baskets": sites.stops_bring_baskets,
    "pins": sites.visits_keep_to_the_pins,
    "opening_hours": hours.sites_are_open,
    "delivery_days": hours.days_are_kept,
    "stated_arrival": hours.stated_arrivals_are_true,
    "empty_trip": trips.trips_have_stops,
    "repeated_stop": trips.trips_visit_a_site_once,
    "road": trips.legs_can_be_driven,
    "weight": trips.loads_fit_by_weight,
    "volume": trips.loads_fit_by_volume,
    "weight_limit": trips.sites_bear_the_vehicle,
    "fleet": trips.trips_fit_the_fleet,
    "own_trips": trips.own_trips_are_held,
    "vehicle_count": vehicles.vehicles_exist,
    "vehicle_centre": vehicles.vehicles_work_from_one_centre,
    "home_centre": vehicles.vehicles_work_from_home,
    "shift_count": vehicles.shifts_exist,
    "working_days": vehicles.trips_start_on_working_days,
    "trip_overlap": vehicles.trips_follow_one_another,
    "shift_length": vehicles.trips_lie_within_the_shift,
    "max_trips": vehicles.shifts_have_few_enough_trips,
    "stock": stock.stock_is_never_negative,
    "arrivals": stock.goods_have_arrived,
    "capacity": stock.stock_fits_the_place,
    "closed_centre": stock.closed_centres_are_unused,
    "max_centres": stock.few_enough_centres_open,
    "leftover": stock.leftover_is_limited,
    "reserve": reserve.reserve_is_kept,
    "lane": supply.lanes_exist,
    "supplier_capacity": supply.suppliers_have_enough,
    "donation_limit": supply.donations_are_within_the_limit,
    "donation_target": supply.donations_reach_the_target,
    "follower": follower.follower_takes_the_least_risk,
    "budget": totals.cost_is_within_the_budget,
    "stated_minutes": totals.stated_minutes_are_true,
    "stated_cost": totals.stated_cost_is_true,
    "stated_risk": totals.stated_risk_is_true,
    "stated_waiting": totals.stated_waiting_is_true,
    "stated_objective": totals.stated_objective_is_true,
    "bound": totals.bounds_are_below_the_figures,
    "optimal": totals.optimal_plans_meet_their_bound,
}
# Supply that the follower could not choose at all cannot be compared with its best choice.
_FOLLOWER_NEEDS = {"negative_quantity", "lane", "supplier_capacity", "donation_limit", "donation_target"}


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Verdict:
    """`figures` is None only when the plan uses a name, period or vehicle that the case lacks."""

    violations: tuple[Violation, ...]
    figures: Figures | None
    # For each violation, the positions of the trips that are at fault, if any. The first is most so.
    culprits: tuple[tuple[int, ...], ...] = ()

    @property
    def ok(self) -> bool:
        return not self.violations


def verify(problem: Problem, plan: Plan, labels: Sequence[str] = (), but: Collection[str] = ()) -> Verdict:
    """Every rule that the plan breaks, `but` those named, and its figures recomputed from its decisions.

    Without `labels`, trips are numbered as the plan lists them, across all periods.
    """
    if not plan.has_decisions:
        message = f'The plan has status "{plan.status}", so it holds no decisions to check.'
        return Verdict(
            (Violation("no_decisions", message),), measure_tally(problem, tally_known(problem, Plan()))
        )

    violations = [Violation("unknown_name", message) for message in unknown_names(problem, plan)]
    violations += [Violation("unknown_period", message) for message in unknown_periods(problem, plan)]
    violations += [Violation("unknown_vehicle", message) for message in unknown_vehicles(problem, plan)]
    if violations:
        return Verdict(tuple(violations), None)

    tally = tally_known(problem, plan)
    labels, culprits = labels or [str(row + 1) for row in range(len(plan.trips))], []
    evidence = Evidence(problem, plan, tally, measure_tally(problem, tally), labels)
    for rule, check in RULES.items():
        if rule in but or (rule == "follower" and any(one.rule in _FOLLOWER_NEEDS for one in violations)):
            continue
        for found in check(evidence):
            at_fault, message = found if isinstance(found, Breach) else ((), found)
            violations.append(Violation(rule, message))
            culprits.append(tuple(map(int, at_fault)))
    return Verdict(tuple(violations), evidence.figures, tuple(culprits))
