"""What more of would help most, measured by lifting one limit at a time in the divisible model."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.diagnosis.changes import with_kind
from pelln_pipeline.optimise.diagnosis.clock import eased_limits, site_limits
from pelln_pipeline.optimise.diagnosis.obstacles import too_heavy
from pelln_pipeline.optimise.diagnosis.reach import out_of_reach, past_deadlines, too_late, unreachable
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, make_zones
from pelln_pipeline.optimise.routing.reach import servable, single_source
from pelln_pipeline.optimise.routing.vehicles import joined, largest_load, least_trips, sizes
from pelln_pipeline.optimise.shortage.shares import Shares
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Places, Problem
from pelln_pipeline.wording import chosen

# A limit is named if lifting it raises the mean share by this much. Less is solver noise.
_NOTICEABLE = 1e-6
# Of the time that is left, for each linear program.
_EACH = 0.25
# A site's hours are named if its share is this far below the usual one. Whole units alone differ by less.
_HELD_DOWN = 0.02

Finding = tuple[float, Message]  # with the gain in the mean share


class _Limit(NamedTuple):
    binds: Message  # what to say if it does. Its field `lift` is the change to the case.
    lifted: Callable[[Problem], Problem]


def bottlenecks(
    problem: Problem, reachable: Problem, quantities: Ints, time_budget: TimeBudget
) -> tuple[Message, ...]:
    """The most helpful first. `reachable` is the problem less what cannot arrive at all."""
    found = list(_out_of_reach(problem))
    limits = list(_limits(problem))
    at_best = quantities.astype(float)
    if (quantities < reachable.required).any():
        unlimited = reduce(lambda own, limit: limit.lifted(own), limits, reachable)
        if (most := _most_met(unlimited, time_budget)) is None:
            return tuple(told for _, told in found)
        at_best = most
    found += _goods(problem, at_best)
    if (at_best.sum(axis=(0, 2)) - quantities.sum(axis=(0, 2)) >= 1).any():
        left = _mean_share(problem, at_best - quantities)
        by_clock = list(_clock(reachable, quantities, at_best, time_budget))
        found += by_clock + _other_limits(problem, reachable, limits, 0 if by_clock else left, time_budget)
    return tuple(told for _, told in sorted(found, key=lambda finding: -finding[0]))


def without_idle_kinds(problem: Problem, plan: Plan, found: Sequence[Message]) -> Iterator[Message]:
    """More of a kind is no advice if the plan leaves one of them idle in every period."""
    at_work = plan.most_at_work()
    idle = [
        _more_of(kind.name).fields["lift"]
        for kind in problem.fleet.kinds
        if kind.count and at_work[kind.name] < kind.count
    ]
    for told in found:
        if isinstance(lifts := told.fields.get("lifts"), list):
            if lifts := [lift for lift in lifts if lift not in idle]:
                yield message(told.code, lifts=lifts)
        elif told.fields.get("lift") not in idle:
            yield told


def _mean_share(problem: Problem, quantities: Floats | Ints) -> float:
    """Over the items, of the need of each."""
    need = problem.required.sum(axis=(0, 2))
    return float((quantities.sum(axis=(0, 2)) / np.maximum(need, 1)).sum() / np.count_nonzero(need))


def _most_met(problem: Problem, time_budget: TimeBudget) -> Floats | None:
    """[site, item, period]: the quantities with the highest mean share, fair or not."""
    if time_budget.is_spent:
        return None
    possible = servable(problem)
    zones = make_zones(problem, alike_sites(problem, possible), possible)
    shares = Shares(problem, partial(Allocation, zones), zones.of)
    worth = shares.by_class(1 / problem.required.sum(axis=(0, 2))[shares.cells[1]]) / np.bincount(
        shares.class_of
    )
    program = shares.program(shares.units.times(-worth / worth.min(), "g")).relaxing()
    solution = time_budget.helper(problem, _EACH).run(program, Request()).solution
    return None if solution is None else shares.quantities(shares.units.value(solution))


def _out_of_reach(problem: Problem) -> Iterator[Finding]:
    if (cut_off := unreachable(problem)).any():
        told = message("out_of_reach", reasons=(why for one in out_of_reach(problem) for why in one.messages))
        yield _mean_share(problem, problem.required * cut_off[:, None, None]), told
    for obstacle in past_deadlines(problem):
        yield _mean_share(problem, problem.required * _too_late(problem)), obstacle.messages[0]
    if (heavy := too_heavy(problem)).any():
        told = message("unit_fits_no_vehicle", items=chosen(problem.items, heavy))
        yield _mean_share(problem, problem.required * heavy[:, None]), told


def _too_late(problem: Problem) -> Bools:
    """[site, 1, period]"""
    return np.asarray(too_late(problem)[:, None, None] & (np.arange(problem.periods) == 0))


def _goods(problem: Problem, at_best: Floats | Ints) -> Iterator[Finding]:
    """What is missing even with every other limit lifted."""
    missing = (problem.required - at_best) * ~(
        unreachable(problem)[:, None, None] | _too_late(problem) | too_heavy(problem)[:, None]
    )
    for item, units in enumerate(missing.sum(axis=(0, 2)).tolist()):
        if units > 1e-3:
            own = missing * (np.arange(len(problem.items)) == item)[:, None]
            told = message("too_little", item=problem.items[item], more=math.ceil(units - 1e-3))
            yield _mean_share(problem, own), _stock_elsewhere(problem, item, at_best, own, told) or told


def _stock_elsewhere(
    problem: Problem, item: int, at_best: Floats | Ints, missing: Floats, too_little: Message
) -> Message | None:
    """If some of the item stays at centres that reach none of the sites that are short of it."""
    short, links = np.asarray((missing > 1e-3).any(axis=(1, 2))), joined(problem)
    near, held = np.asarray(links[short].any(axis=0)), problem.centres.goods[:, item, -1]
    handed_out = at_best[links[:, ~near].any(axis=1), item].sum()
    if (unused := math.floor(held[~near].sum() - handed_out + 1e-3)) < 1:
        return None
    return message(
        "stock_elsewhere",
        **too_little.fields,
        sites=chosen(problem.sites, short),
        centres=chosen(problem.centres.names, near),
        unused=unused,
        elsewhere=chosen(problem.centres.names, ~near & (held > 0)),
    )


def _clock(problem: Problem, quantities: Ints, at_best: Floats, time_budget: TimeBudget) -> Iterator[Finding]:
    """The divisible model does not know the sites' hours and days, so the router looks for a change that helps."""
    if problem.hours is None:
        return
    need = np.maximum(problem.required.sum(axis=(1, 2)), 1)
    most = np.minimum(np.maximum(np.floor(at_best + 1e-6).astype(np.int64), quantities), problem.required)
    shares, is_short = quantities.sum(axis=(1, 2)) / need, (quantities < most).any(axis=(1, 2))
    others = shares[~problem.hours.limited & problem.required.any(axis=(1, 2))]
    held = (
        is_short & problem.hours.limited & (shares < (np.median(others) if len(others) else 1) - _HELD_DOWN)
    )
    if not held.any():
        return
    # No other site gets less for it, and no item more than there is.
    spare = np.maximum(at_best.sum(axis=0) - quantities.sum(axis=0), 0)
    extra = (problem.required - quantities) * held[:, None, None]
    extra = np.floor(extra * np.minimum(spare / np.maximum(extra.sum(axis=0), 1), 1) + 1e-6).astype(np.int64)
    eased = eased_limits(problem.delivering(quantities + extra), time_budget.part(2 * _EACH))
    sites = (
        message("site_gets", limits=site_limits(problem, site), share=shares[site])
        for site in np.flatnonzero(held).tolist()
    )
    advice = [message("ease_the_clock")]
    if eased:
        share = (quantities + extra)[held].sum() / need[held].sum()
        advice = [message("share_with_change", share=share), *eased[0].advice]
    yield _mean_share(problem, extra), message("clock_binds", sites=sites).advising(*advice)


def _other_limits(
    problem: Problem,
    reachable: Problem,
    limits: list[_Limit],
    left: float,
    time_budget: TimeBudget,
) -> list[Finding]:
    """`left` is what lifting all the limits would add to the mean share, unless another cause is known."""
    as_is, found = _most_met(reachable, time_budget), []
    for binds, lift in limits if as_is is not None else ():
        lifted = _most_met(lift(reachable), time_budget)
        if (
            as_is is not None
            and lifted is not None
            and (gain := _mean_share(problem, lifted - as_is)) > _NOTICEABLE
        ):
            found.append((gain, binds))
    if found:
        return found
    # The limits bind only together, or only because centres, trips and sites come whole.
    lifts: list[object] = [limit.binds.fields["lift"] for limit in limits]
    if problem.one_centre and len(problem.centres.names) > 1 and single_source(problem):
        lifts.append(message("lift_rule", setting="one_centre", value=False))
    if problem.late_arrivals:
        lifts.insert(0, message("lift_arrivals"))
    return [(left, message("no_single_limit", lifts=lifts))] if lifts and left else []


def _more_of(kind: str) -> Message:
    return message("vehicles_bind", vehicle=kind, lift=message("lift_count", vehicle=kind))


def _limits(problem: Problem) -> Iterator[_Limit]:
    """Each limit that the case sets."""

    def roomy(places: Places) -> Places:
        return replace(places, capacity=np.where(places.capacity > 0, np.inf, 0))

    if math.isfinite(problem.budget):
        binds = message("money_binds", lift=message("lift_setting", setting="budget"))
        yield _Limit(binds, lambda own: replace(own, budget=math.inf))
    if problem.fleet.vehicles is not None:
        trips = math.ceil(least_trips(problem).sum(axis=0).max() - 1e-9)
        binds = message("trips_bind", trips=trips, lift=message("lift_setting", setting="vehicles"))
        yield _Limit(binds, lambda own: replace(own, fleet=replace(own.fleet, vehicles=None)))
    for at, kind in enumerate(problem.fleet.kinds):
        if kind.count is not None:
            yield _Limit(_more_of(kind.name), partial(with_kind, at=at, count=None))
    if (
        not problem.fleet.split_deliveries
        and (sizes(problem, problem.required) > largest_load(problem)).any()
    ):
        binds = message("unsplit_binds", lift=message("lift_rule", setting="split_deliveries", value=True))
        yield _Limit(binds, lambda own: replace(own, fleet=replace(own.fleet, split_deliveries=True)))
    if problem.pins:
        binds = message("pins_bind", lift=message("lift_pins", pins=map(str, problem.pins)))
        yield _Limit(binds, lambda own: replace(own, pins=()))
    if problem.own_trips:
        binds = message("own_trips_bind", lift=message("lift_own_trips"))
        yield _Limit(binds, lambda own: replace(own, own_trips=()))
    if problem.max_centres is not None:
        binds = message("max_centres_binds", lift=message("lift_setting", setting="max_centres"))
        yield _Limit(binds, lambda own: replace(own, max_centres=None))
    if np.isfinite(problem.centres.capacity).any():
        binds = message("centres_full", lift=message("lift_capacity", table="centres"))
        yield _Limit(binds, lambda own: replace(own, centres=roomy(own.centres)))
    if np.isfinite(problem.warehouses.capacity).any():
        binds = message("warehouses_full", lift=message("lift_capacity", table="warehouses"))
        yield _Limit(binds, lambda own: replace(own, warehouses=roomy(own.warehouses)))
