"""What Adjust shows of a change, before anything is solved."""

import random
from collections import Counter

import pytest

from pelln_pipeline import load_case, plan_case
from pelln_pipeline.app.screens.keeping import as_edit, kept_as_it_is, moved
from pelln_pipeline.operation.moves import insertions
from pelln_pipeline.operation.preview import preview
from pelln_pipeline.prepare import prepare
from tests.support import CASES


def planned(case):
    plan, problem = plan_case(case), prepare(case).problem
    return lambda own: preview(own, problem, plan, held=())


def goods(shown):
    found = Counter()
    for trip in shown.measured.plan.trips:
        for stop in trip.stops:
            found.update({(trip.period, stop.site, item): units for item, units in stop.load.items()})
    return found


@pytest.mark.parametrize("name", [CASES / "district", "sari"])
def test_moves_upon_moves_neither_lose_nor_double_any_goods(name):
    case, choices = load_case(name, {"work_limit": 2}), random.Random(0)
    show = planned(case)
    first = shown = show(case)
    assert not first.measured.violations
    for _ in range(25):
        trips = shown.measured.plan.trips
        site = choices.choice(trips[at := choices.randrange(len(trips))].stops).site
        targets = [f"trip {one.trip}" for one in insertions(shown.measured, at, site)[:3]]
        to = choices.choice([*targets, f"day {choices.randint(1, case.days)}"])
        case = as_edit(case, shown, moved(shown, at, site, to)).tried_on(case)
        rows = case.tables["own_trips"]
        rows["row"] = rows.index + 2
        shown = show(case)
        assert goods(shown) == goods(first)
        assert set(shown.labels) - {""} == set(rows["trip"])


def test_of_equal_trips_the_one_that_was_chosen_moves_and_keeping_one_changes_nothing(villages):
    case = load_case(
        villages(sites="site,population | Ash,300", roads="origin,destination,minutes | Depot,Ash,130").case
    )
    show = planned(case)
    first = show(case)
    assert [trip.shift for trip in first.measured.plan.trips] == [1, 2, 3]
    later = show(as_edit(case, first, moved(first, 1, "Ash", "day 5")).tried_on(case))
    assert ([trip.shift for trip in later.measured.plan.trips], later.measured.violations) == ([1, 5, 3], ())
    crowded = show(as_edit(case, first, moved(first, 1, "Ash", "day 3")).tried_on(case))
    assert ([one.rule for one in crowded.measured.violations], crowded.faults) == (["shift_length"], [])
    kept = show(as_edit(case, first, kept_as_it_is(first, 2)).tried_on(case))
    assert (kept.measured.plan, kept.labels) == (first.measured.plan, ["", "", "Trip 3"])
