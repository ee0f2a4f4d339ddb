"""A shortage is shared as an independent exact method shares it."""

import numpy as np
import pytest

from pelln_pipeline import plan_case, verify_plan
from tests.oracles import tiny_shortages
from tests.oracles.fair_shares import FairShares, units_withheld
from tests.oracles.least_minutes import least_minutes
from tests.oracles.tiny_case import NO_ROAD, TinyCase

SETTINGS = {"allow_shortage": True, "solver": "highs", "work_limit": 2}
KINDS = (
    tiny_shortages.islands,
    tiny_shortages.hamlets,
    tiny_shortages.items_and_periods,
    tiny_shortages.site_priorities,
    tiny_shortages.item_priorities,
    tiny_shortages.centre_room,
    tiny_shortages.one_centre,
    tiny_shortages.few_centres_may_open,
    tiny_shortages.scarce_trucks,
    tiny_shortages.tight_budget,
)
ORACLE_NOISE = 0.01  # units


def forced_above(tiny):
    """The units by which a quantity may have to pass its rounded fair share, where trucks or money bind.

    Rounding a heavy or dear unit down frees enough for several light or cheap ones, and none may be withheld.
    """
    if tiny.vehicles is not None:
        return tiny.weight_kg.max() / tiny.weight_kg.min() - 1
    if tiny.budget is not None:
        return tiny.price.max() / tiny.price.min() - 1
    return 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_shortage_is_shared_fairly_and_nothing_is_withheld(kind, seed, tmp_path):
    """Where whole choices tie, as when either of two islands could have the last truck, any of them is fair."""
    tiny = kind(np.random.default_rng(seed))
    case = tiny.load(tmp_path, **SETTINGS)
    plan = plan_case(case)
    assert verify_plan(case, plan).violations == ()

    delivered, fair = tiny.delivered_by(plan), FairShares(tiny)
    comparison = f"delivered {delivered.ravel()}, fair {fair.quantities.ravel().round(2)}"
    assert fair.distance(delivered, forced_above(tiny)) <= 1 + ORACLE_NOISE, comparison
    assert units_withheld(tiny, delivered) == 0, comparison

    least = least_minutes(tiny, delivered)
    assert plan.bound <= least + 1e-4
    assert least <= plan.minutes + 1e-4


def three_towns(**fields):
    return TinyCase(np.full((3, 1, 1), 50), **({"roads": [[20, 30, 40]]} | fields))


BARELY_ANYTHING = {
    "one unit in stock": three_towns(stock=1),
    "room for one unit": three_towns(lanes=10, warehouse_stock=99, room=1),
    "one truck that takes one unit": three_towns(stock=99, truck_kg=1, vehicles=1),
    "money for one unit": three_towns(lanes=10, supply=99, price=4, opening_cost=10, budget=17),
    "one unit and one road": three_towns(stock=1, roads=[[NO_ROAD, 30, NO_ROAD]]),
}
NOTHING = {
    "no trucks": three_towns(stock=99, vehicles=0),
    "no money for a unit": three_towns(lanes=10, supply=99, price=4, opening_cost=10, budget=13),
    "stock with no road": three_towns(stock=[[0], [99]], roads=[[20, 30, 40], [NO_ROAD] * 3]),
}


@pytest.mark.parametrize("tiny", BARELY_ANYTHING.values(), ids=BARELY_ANYTHING)
def test_a_single_unit_is_still_delivered(tiny, tmp_path):
    plan = plan_case(tiny.load(tmp_path, **SETTINGS))
    assert tiny.delivered_by(plan).sum() == units_withheld(tiny, np.zeros(tiny.need.shape)) == 1


@pytest.mark.parametrize("tiny", NOTHING.values(), ids=NOTHING)
def test_a_plan_is_empty_when_nothing_can_be_delivered(tiny, tmp_path):
    assert units_withheld(tiny, np.zeros(tiny.need.shape)) == 0
    plan = plan_case(tiny.load(tmp_path, **SETTINGS))
    assert (plan.trips, plan.purchases) == ((), ())
    assert plan.status != "no_plan"
