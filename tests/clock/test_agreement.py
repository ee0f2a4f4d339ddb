"""Seeded made-up cases with every rule of the clock. The router, the exact model and the verifier must agree."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.parameters import MethodParameters, Parameters
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.planning import release
from pelln_pipeline.prepare import prepare

OBJECTIVES = ("minutes", "cost", "waiting")
ROUTER_ALONE = Parameters(method=MethodParameters(most_routes=0))


def random_tables(seed, sites, largest):
    """Times are multiples of 15 minutes, so that work often ends just as a pause begins."""
    random = np.random.default_rng(seed)
    names = [f"S{number}" for number in range(sites)]
    spots = dict(zip(["North", "South", *names], random.integers(0, 8, (sites + 2, 2)), strict=True))

    def maybe(value, chance=0.4):
        return value if random.random() < chance else ""

    def site(name):
        opens, first = random.integers(8, 13), random.integers(1, 4)
        limits = (
            maybe(f"{opens}:00"),
            maybe(f"{opens + random.integers(1, 4)}:30"),
            maybe(first, 0.2),
            maybe(first + random.integers(2), 0.3),
        )
        return ",".join(map(str, (name, random.integers(50, largest), random.integers(1, 3), *limits)))

    def kind(name, kg, centre):
        lunch = maybe("11:00,45", 0.5) or ","
        shifts = f"{random.integers(1, 3)},{centre},15,{random.choice([300, 480])},4,{maybe(2, 0.3)}"
        return f"{name},{kg},{shifts},{kg / 1000},{maybe(kg / 10, 0.7)},{lunch},{maybe(1)}"

    roads = [
        (a, b, 15 * np.abs(spots[a] - spots[b]).sum() + 15 * random.integers(2))
        for a, b in combinations(spots, 2)
        if b != "South"
    ]
    return {
        "items": "item,weight_kg,per_person | rice,2,0.7 | kit,5,0.1",
        "sites": " | ".join(["site,population,priority,opens,closes,first_day,last_day", *map(site, names)]),
        "centres": "centre | North | South",
        "stock": "place,item,initial | "
        + " | ".join(
            f"{c},{i},{maybe(sites * largest // 40, 0.15) or 99000}"
            for c in ("North", "South")
            for i in ("rice", "kit")
        ),
        "roads": " | ".join(
            ["origin,destination,minutes,km", *(f"{a},{b},{m},{m / 2}" for a, b, m in roads)]
        ),
        "fleet": "vehicle,capacity_kg,count,centre,loading_minutes,shift_minutes,shifts,max_trips,cost_per_km,"
        f"cost_per_shift,break_start,break_minutes,nights | {kind('lorry', 2000, 'North')} | {kind('van', 1000, '')}",
        "pins": f"site,centre,vehicle,rule | S0,{random.choice(['North,', ',van'])},{random.choice(['only', 'never'])}",
    }


def solved(prepared, options):
    found = solve(prepared.problem, options)
    refused = [
        event.reason for event in found.trace if event.event == "rejected" and "verifier" in event.reason
    ]
    assert refused == []
    return release(prepared, found.plan, "base")


def agree(case_with, seed):
    settings = {"split_deliveries": False, "objective": OBJECTIVES[seed % 3]}
    prepared = prepare(case_with(settings, **random_tables(seed, 5, 500)))
    options = Options(solver="highs", work_limit=20)
    exact, routed = (
        solved(prepared, options),
        solved(prepared, replace(options, work_limit=0.6, parameters=ROUTER_ALONE)),
    )
    assert exact.status in ("optimal", "infeasible")
    assert exact.has_decisions == routed.has_decisions
    if exact.has_decisions:
        assert routed.objective.bound - 0.01 <= exact.objective.value <= routed.objective.value + 1e-6
        assert routed.objective.value <= 1.02 * exact.objective.value
        assert routed.bound <= exact.minutes + 1e-6


def share_out(case_with, seed):
    settings = {
        "allow_shortage": True,
        "baskets": seed % 4 > 0,
        "objective": OBJECTIVES[seed % 3],
        "periods": 1 + seed % 2,
    }
    prepared = prepare(case_with(settings, **random_tables(seed, 4 + seed % 9, 2000)))
    plan = solved(prepared, Options(solver="highs", work_limit=1.5))
    assert plan.trips
    assert plan.bottlenecks or not plan.shortfalls


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 30))]
)
def test_the_router_reaches_the_exact_optimum_and_no_bound_passes_it(case_with, seed):
    agree(case_with, seed)


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))]
)
def test_split_loads_baskets_and_shortages_keep_the_clock(case_with, seed):
    share_out(case_with, seed)
