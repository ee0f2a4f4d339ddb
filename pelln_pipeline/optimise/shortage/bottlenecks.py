"""What more of would help most, measured by lifting one limit at a time in the divisible model."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.diagnosis.changes import with_kind
from pelln_pipeline.optimise.diagnosis.clock import eased_limits, site_limits
from pelln_pipeline.optimise.diagnosis.obstacles import too_heavy
from pelln_pipeline.optimise.diagnosis.reach import out_of_reach, past_deadlines, too_late, unreachable
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.formulations.allocation import Allocation
from pelln_pipeline.optimise.model.formulations.zones import alike_sites, make_zones
from pelln_pipeline.optimise.routing.reach import servable, single_source
from pelln_pipeline.optimise.routing.vehicles import largest_load, least_trips, sizes
from pelln_pipeline.optimise.shortage.shares import Shares
from pelln_pipeline.optimise.state.time_budget import TimeBudget
from pelln_pipeline.plan.wording import some
from pelln_pipeline.problem.problem import Places, Problem
from pelln_pipeline.wording import listing

# A limit is named if lifting it raises the mean share by this much. Less is solver noise.
_NOTICEABLE = 1e-6
# Of the time that is left, for each linear program.
_EACH = 0.25
# A site's hours are named if its share is this far below the usual one. Whole units alone differ by less.
_HELD_DOWN = 0.02

Finding = tuple[float, str]  # the gain in the mean share, and a sentence


def bottlenecks(
    problem: Problem, reachable: Problem, quantities: Ints, time_budget: TimeBudget
) -> tuple[str, ...]:
    """The most helpful first. `reachable` is the problem less what cannot arrive at all."""
    found = list(_out_of_reach(problem))
    limits = list(_limits(problem))
    at_best = quantities.astype(float)
    if (quantities < reachable.required).any():
        unlimited = reduce(lambda own, limit: limit[1](own), limits, reachable)
        if (most := _most_met(unlimited, time_budget)) is None:
            return tuple(sentence for _, sentence in found)
        at_best = most
    found += _goods(problem, at_best)
    if (at_best.sum(axis=(0, 2)) - quantities.sum(axis=(0, 2)) >= 1).any():
        left = _mean_share(problem, at_best - quantities)
        by_clock = list(_clock(reachable, quantities, at_best, time_budget))
        found += by_clock + _other_limits(problem, reachable, limits, 0 if by_clock else left, time_budget)
    return tuple(sentence for _, sentence in sorted(found, key=lambda finding: -finding[0]))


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
        why = " ".join(map(str, out_of_reach(problem)))
        sentence = f"{why} Nothing goes there, which lowers no other share."
        yield _mean_share(problem, problem.required * cut_off[:, None, None]), sentence
    for obstacle in past_deadlines(problem):
        yield _mean_share(problem, problem.required * _too_late(problem)), str(obstacle)
    if (heavy := too_heavy(problem)).any():
        sentence = f"One unit of {some(problem.items, heavy)} is more than a vehicle carries."
        yield _mean_share(problem, problem.required * heavy[:, None]), sentence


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
            more = math.ceil(units - 1e-3)
            sentence = f"There is too little {problem.items[item]}: {more:,} more would meet the need."
            yield _mean_share(problem, own), sentence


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
    sites = [
        f"{site_limits(problem, site)}, and gets {shares[site]:.0%}" for site in np.flatnonzero(held).tolist()
    ]
    advice = "Later days, longer hours or one more vehicle may raise that."
    if eased:
        share = (quantities + extra)[held].sum() / need[held].sum()
        advice = f"With this change, {share:.0%} can be delivered there. {eased[0].advice}"
    yield _mean_share(problem, extra), f"The clock holds goods back: {listing(sites)}. {advice}"


def _other_limits(
    problem: Problem,
    reachable: Problem,
    limits: list[tuple[str, Callable[[Problem], Problem]]],
    left: float,
    time_budget: TimeBudget,
) -> list[Finding]:
    """`left` is what lifting all the limits would add to the mean share, unless another cause is known."""
    as_is, found = _most_met(reachable, time_budget), []
    for sentence, lift in limits if as_is is not None else ():
        lifted = _most_met(lift(reachable), time_budget)
        if (
            as_is is not None
            and lifted is not None
            and (gain := _mean_share(problem, lifted - as_is)) > _NOTICEABLE
        ):
            found.append((gain, sentence))
    if found:
        return found
    # The limits bind only together, or only because centres, trips and sites come whole.
    names = [sentence.partition(":")[2].strip(" .") for sentence, _ in limits]
    if problem.one_centre and len(problem.centres.names) > 1 and single_source(problem):
        names.append("set one_centre to false")
    if problem.late_arrivals:
        names.insert(0, "have the arrivals come on an earlier day")
    advice = (
        f"Stock is left over, and no single limit is the cause. One of these may help: {'; '.join(names)}."
    )
    return [(left, advice)] if names and left else []


def _limits(problem: Problem) -> Iterator[tuple[str, Callable[[Problem], Problem]]]:
    """Each limit that the case sets: what to say if it binds, and how to lift it."""

    def roomy(places: Places) -> Places:
        return replace(places, capacity=np.where(places.capacity > 0, np.inf, 0))

    if math.isfinite(problem.budget):
        yield "Money runs out: raise budget.", lambda own: replace(own, budget=math.inf)
    if problem.fleet.vehicles is not None:
        trips = math.ceil(least_trips(problem).sum(axis=0).max() - 1e-9)
        yield (
            f"There are too few trips, since the whole need fills at least {trips:,} a period: raise vehicles.",
            lambda own: replace(own, fleet=replace(own.fleet, vehicles=None)),
        )
    for at, kind in enumerate(problem.fleet.kinds):
        if kind.count is not None:
            yield (
                f"There are too few of {kind.name}: raise its count in fleet.",
                partial(with_kind, at=at, count=None),
            )
    if (
        not problem.fleet.split_deliveries
        and (sizes(problem, problem.required) > largest_load(problem)).any()
    ):
        yield (
            "Some sites need more than one trip carries: set split_deliveries to true.",
            lambda own: replace(own, fleet=replace(own.fleet, split_deliveries=True)),
        )
    if problem.pins:
        yield (
            f"The pins hold goods back: change or remove {listing(problem.pins, 'or')}.",
            lambda own: replace(own, pins=()),
        )
    if problem.own_trips:
        yield "The own trips hold goods back: change own_trips.", lambda own: replace(own, own_trips=())
    if problem.max_centres is not None:
        yield "Too few centres may open: raise max_centres.", lambda own: replace(own, max_centres=None)
    if np.isfinite(problem.centres.capacity).any():
        yield (
            "The centres are full: raise their capacity.",
            lambda own: replace(own, centres=roomy(own.centres)),
        )
    if np.isfinite(problem.warehouses.capacity).any():
        yield (
            "The warehouses are full: raise the capacity of warehouses.",
            lambda own: replace(own, warehouses=roomy(own.warehouses)),
        )
