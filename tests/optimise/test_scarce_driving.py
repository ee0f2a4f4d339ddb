"""Fair shares where the fleet or the budget is what is scarce."""

import itertools

import numpy as np
import pytest

from benchmarks.scarce_cases import nearest_neighbour_share, scarce_hours, scarce_mix
from pelln_pipeline import load_case, plan_case, verify_plan
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.plan import Stop, Trip
from pelln_pipeline.plan.tally import tally_known
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.prepare import prepare
from tests.support import CASES


def planned(folder, **settings):
    """The problem, the plan, and each share [site, item, period]."""
    case = load_case(folder, {"solver": "highs", "work_limit": 2} | settings)
    problem, plan = prepare(case).problem, plan_case(case)
    assert verify_plan(case, plan).violations == (), plan.reasons
    return problem, plan, tally_known(problem, plan).delivered / np.maximum(problem.required, 1)


def is_valid(problem, plan):
    return {violation.rule for violation in verify(problem, plan).violations} <= {"stated_shortfalls"}


def one_more_trip(problem, plan):
    """Every plan that has one more trip, at the end of any shift, with one unit for a site that lacks it."""
    ends = {}
    for trip, minutes in zip(plan.trips, measure(problem, plan).driving.minutes, strict=True):
        key = trip.period, trip.vehicle, trip.number, trip.shift
        ends[key] = max(ends.get(key, 0), trip.start + minutes)
    for short, centre, kind in itertools.product(plan.shortfalls, problem.centres.names, problem.kinds):
        way = problem.there_and_back(kind.roads.minutes)[problem.sites.index(short.site)]
        for number, shift in itertools.product(range(1, kind.count + 1), range(1, kind.shifts + 1)):
            start = ends.get((short.period, kind.name, number, shift), 0)
            if start + kind.pace * way[problem.centres.names.index(centre)] <= kind.shift_minutes:
                who = {"vehicle": kind.name, "number": number, "shift": shift, "start": start}
                stops = (Stop(site=short.site, load={short.item: 1}),)
                trip = Trip(period=short.period, centre=centre, stops=stops, **who)
                yield plan.decisions().model_copy(update={"trips": (*plan.trips, trip)})


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 4)) for seed in range(30)]
)
def test_no_further_trip_could_raise_any_share(seed, tmp_path):
    problem, plan, _ = planned(scarce_mix(tmp_path, seed), work_limit=1)
    assert plan.has_decisions
    for longer in one_more_trip(problem, plan):
        assert not is_valid(problem, longer), longer.trips[-1]


def test_the_search_for_a_further_trip_finds_one_that_was_left_out():
    problem, plan, _ = planned(CASES / "field" / "priority-loses")
    idle = plan.model_copy(update={"trips": ()})
    assert any(is_valid(problem, longer) for longer in one_more_trip(problem, idle))


def test_the_site_of_higher_priority_gets_the_only_trip():
    _, plan, shares = planned(CASES / "field" / "priority-loses")
    assert (plan.status, plan.minutes, shares.ravel().tolist()) == ("optimal", 280, [0, 1])


@pytest.mark.parametrize(
    ("name", "known"), [("hours-sites-get-nothing", 0.359), ("budget-site-gets-nothing", 0.5)]
)
def test_the_lowest_share_is_at_least_that_of_a_known_plan(name, known):
    assert planned(CASES / "field" / name)[2].min() >= known


def test_a_budget_for_one_trip_is_used():
    assert planned(CASES / "field" / "budget-empty-plan")[1].trips


def test_a_tight_budget_that_suffices_delivers_everything():
    _, plan, _ = planned(CASES / "field" / "shortage-no-plan")
    assert plan.trips and not plan.shortfalls


def test_scarce_hours_are_shared_better_than_by_nearest_neighbour_trips(tmp_path):
    problem, _, shares = planned(scarce_hours(tmp_path, seed=0, sites=150))
    assert 0 < nearest_neighbour_share(problem) <= shares.min() < 1


@pytest.mark.parametrize("name", ["hours-sites-get-nothing", "budget-site-gets-nothing"])
def test_even_without_time_a_shortage_gets_a_plan_that_delivers(name):
    _, plan, _ = planned(CASES / "field" / name, work_limit=None, time_limit_s=1e-6)
    assert plan.trips
