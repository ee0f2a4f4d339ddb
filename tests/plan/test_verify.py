"""Each broken plan breaks one rule and no other, so no rule can hide behind another."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pytest

from pelln_pipeline.plan.plan import (
    Cost,
    Donation,
    Objective,
    Plan,
    Purchase,
    Reserve,
    Shortfall,
    Stop,
    Transfer,
    Trip,
)
from pelln_pipeline.plan.verify import RULES, verify
from pelln_pipeline.problem.given import LateArrival, OwnTrip
from pelln_pipeline.problem.problem import Hours, Kind, Pin, Problem, Roads

Change = Callable[[Problem, Plan], tuple[Problem, Plan]]
RATION = {"rice": 10, "soap": 5}


def trip(period: int, centre: str, *stops: tuple[str, dict[str, Any]]) -> Trip:
    return Trip(period=period, centre=centre, stops=tuple(Stop(site=site, load=load) for site, load in stops))


def buy(supplier: str, item: str, quantity: float, period: int = 1) -> Purchase:
    return Purchase(period=period, supplier=supplier, warehouse="Depot", item=item, quantity=quantity)


def give(item: str, quantity: float) -> Donation:
    return Donation(period=1, warehouse="Depot", item=item, quantity=quantity)


def send(centre: str, item: str, quantity: float) -> Transfer:
    return Transfer(period=1, warehouse="Depot", centre=centre, item=item, quantity=quantity)


def edit(**fields: Any) -> Change:
    return lambda problem, plan: (problem, plan.model_copy(update=fields))


def add(field: str, *rows: object) -> Change:
    return lambda problem, plan: (problem, plan.model_copy(update={field: (*getattr(plan, field), *rows)}))


def case(**fields: Any) -> Change:
    return lambda problem, plan: (replace(problem, **fields), plan)


def part(name: str, **fields: Any) -> Change:
    return lambda problem, plan: (replace(problem, **{name: replace(getattr(problem, name), **fields)}), plan)


def cell(name: str, field: str, position: tuple[int, ...], value: float) -> Change:
    def change(problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
        array = getattr(getattr(problem, name), field).copy()
        array[position] = value
        return part(name, **{field: array})(problem, plan)

    return change


def rice_reserve(first: int, second: int) -> Change:
    return case(reserve=np.array([[first, second], [0, 0]]))


def second_period(*trips: Trip) -> Change:
    return lambda problem, plan: edit(trips=(plan.trips[0], *trips))(problem, plan)


def rice_in_two_trips(first: float, second: float) -> Change:
    return second_period(
        trip(2, "East", ("Hill", {"rice": first})), trip(2, "East", ("Hill", {"rice": second}))
    )


def hours(closes: float = np.inf, first_day: float = 1) -> Change:
    """Of both sites."""
    return case(hours=Hours(*(np.full(2, own) for own in (0, closes, first_day, np.inf)), shift_start=420))


def vans(**fields: Any) -> Change:
    """Van 1 makes every trip, at the start of shift 1. The lorry is idle."""

    def change(problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
        lorry = Kind("lorry", 1000.0, problem.roads, np.ones(2, dtype=bool))
        van = replace(lorry, **{"name": "van", "capacity_kg": 50.0, **fields})
        own = {"vehicle": "van", "number": 1, "shift": 1, "start": 0}
        trips = tuple(trip.model_copy(update=own) for trip in plan.trips)
        return apply([part("fleet", kinds=(lorry, van)), edit(trips=trips)], problem, plan)

    return change


def rice_arrives_on_day_2() -> list[Change]:
    """All that East hands out, in place of the transfer."""
    arrivals = np.zeros((2, 2, 2))
    arrivals[0, 0, 0] = 30
    return [
        part("centres", arrivals=arrivals),
        case(late_arrivals=(LateArrival(0, 0, 2, 0, 30),)),
        edit(transfers=(send("East", "soap", 10),)),
    ]


def last_trip(**fields: Any) -> Change:
    return lambda problem, plan: edit(trips=(*plan.trips[:-1], plan.trips[-1].model_copy(update=fields)))(
        problem, plan
    )


TWO_TRIPS = rice_in_two_trips(5, 5)  # of 20 minutes each
BULKY = case(volume_m3=np.array([0.1, 0.2]))
NO_ROADS = Roads(np.where(np.eye(4), 0, np.inf), np.zeros((4, 4)))
FROM_BOTH_CENTRES = [
    case(one_centre=False),
    add("centres", "West"),
    add("trips", trip(1, "West", ("Hill", {}))),
]
SPARE_RICE = add("purchases", buy("Risky", "rice", 1))
OPEN_WEST = add("centres", "West")
UNSPLIT = part("fleet", split_deliveries=False)
THROUGH_HILL = edit(
    trips=(
        trip(1, "East", ("Hill", RATION)),
        trip(1, "East", ("Hill", {}), ("Lake", RATION)),
        trip(2, "East", ("Hill", {"rice": 10})),
    )
)

BROKEN: list[tuple[str, str, list[Change]]] = [
    (
        "opening_hours",
        "reaches Lake on day 1 at 07:15, but unloading there must begin from 07:00 until 07:12",
        [hours(closes=12)],
    ),
    ("delivery_days", "must begin on day 2 or later", [hours(first_day=2)]),
    ("pins", "Lake never from East", [case(pins=(Pin("Lake", "East", "", "never"),))]),
    (
        "baskets",
        "10 of 10 rice but 0 of 5 soap",
        [
            case(baskets=True),
            lambda problem, plan: edit(
                trips=(
                    trip(1, "East", ("Hill", {"rice": 10}), ("Lake", RATION)),
                    trip(1, "East", ("Hill", {"soap": 5})),
                    plan.trips[1],
                )
            )(problem, plan),
        ],
    ),
    (
        "stated_arrival",
        "at minute 10 of shift 1",
        [
            second_period(
                Trip(period=2, centre="East", stops=(Stop(site="Hill", load={"rice": 10}, arrives=11),))
            )
        ],
    ),
    ("stated_waiting", "states its waiting as 5", [edit(waiting=5)]),
    (
        "stated_objective",
        "states its objective as 5",
        [edit(objective=Objective(name="waiting", value=5, bound=0))],
    ),
    ("no_decisions", 'status "infeasible"', [edit(status="infeasible")]),
    ("no_decisions", 'status "no_plan"', [edit(status="no_plan", centres=("North",))]),
    ("reserve", "hold 10 rice at the end of period 1, but the reserve must be 11", [rice_reserve(11, 0)]),
    ("reserve", "states a reserve of 1.", [add("reserve", Reserve(item="rice", period=2, quantity=1))]),
    ("negative_quantity", "reserve of rice", [add("reserve", Reserve(item="rice", period=2, quantity=-1))]),
    ("unknown_name", 'item "tea"', [add("reserve", Reserve(item="tea", period=1, quantity=1))]),
    ("unknown_period", "period 3", [add("reserve", Reserve(item="rice", period=3, quantity=1))]),
    ("unknown_name", 'supplier "Depot"', [add("purchases", buy("Depot", "rice", 1))]),
    ("unknown_name", 'centre "North"', [add("centres", "North")]),
    ("unknown_name", 'site "Bay"', [add("trips", trip(1, "East", ("Bay", {})))]),
    ("unknown_name", 'item "tea"', [add("trips", trip(1, "East", ("Hill", {"tea": 1})))]),
    (
        "stated_shortfalls",
        "is not what the trips leave",
        [
            case(allows_shortage=True),
            add(
                "shortfalls",
                Shortfall(period=1, site="Hill", item="rice", required=10, delivered=9, quantity=1),
            ),
        ],
    ),
    ("unknown_period", "period 0", [add("purchases", buy("Safe", "rice", 1, period=0))]),
    ("unknown_period", "period 3", [add("trips", trip(3, "East", ("Hill", {})))]),
    ("negative_quantity", "is -1", [add("transfers", send("East", "rice", 1), send("East", "rice", -1))]),
    ("negative_quantity", "leaves -1 rice at Hill", [rice_in_two_trips(11, -1)]),
    ("whole_units", "sends 30.5 rice", [SPARE_RICE, add("transfers", send("East", "rice", 0.5))]),
    ("whole_units", "leaves 9.5 rice at Hill", [rice_in_two_trips(9.5, 0.5)]),
    ("required_quantity", "Hill gets 9 rice in period 2", [rice_in_two_trips(5, 4)]),
    (
        "required_quantity",
        "gets 11 rice in period 2, but must get exactly 10",
        [SPARE_RICE, add("transfers", send("East", "rice", 1)), rice_in_two_trips(5, 6)],
    ),
    (
        "one_centre",
        "from East and West in period 1",
        [OPEN_WEST, add("trips", trip(1, "West", ("Hill", {})))],
    ),
    ("unsplit", "Hill is visited by 2 trips in period 2", [UNSPLIT, rice_in_two_trips(5, 5)]),
    ("empty_stop", "needs nothing", [second_period(trip(2, "East", ("Lake", {}), ("Hill", {"rice": 10})))]),
    ("empty_trip", "Trip 3 (period 1, from East)", [add("trips", trip(1, "East"))]),
    (
        "repeated_stop",
        "stops at Hill 2 times",
        [UNSPLIT, second_period(trip(2, "East", ("Hill", {"rice": 5}), ("Hill", {"rice": 5})))],
    ),
    ("road", "from Hill to Lake", [cell("roads", "minutes", (2, 3), np.inf)]),
    ("road", "from Lake to East", [cell("roads", "minutes", (3, 0), np.inf)]),
    ("weight", "carries 50 kg, but a truck takes 49.9999 kg", [part("fleet", capacity_kg=49.9999)]),
    ("fleet", "period 2 is 2", [part("fleet", vehicles=1), rice_in_two_trips(5, 5)]),
    ("unknown_vehicle", 'vehicle "bus", but the table fleet', [vans(), last_trip(vehicle="bus")]),
    ("unknown_vehicle", "no table fleet", [last_trip(vehicle="van")]),
    ("unknown_vehicle", "Trip 2 lacks its shift and start", [vans(), last_trip(shift=None, start=None)]),
    ("unknown_vehicle", "number 0", [vans(), last_trip(number=0)]),
    ("unknown_vehicle", "both count", [vans(), last_trip(shift=10**25)]),
    ("road", "no road that is open to van 1", [vans(roads=NO_ROADS)]),
    ("weight", "50 kg, but van 1 takes 49 kg", [vans(capacity_kg=49.0)]),
    ("volume", "4 m³, but van 1 takes 3.9 m³", [BULKY, vans(capacity_m3=3.9)]),
    ("weight_limit", "stops at Lake, but van 1", [vans(stops_at=np.array([True, False]))]),
    ("fleet", "period 2 is 2", [part("fleet", vehicles=1), TWO_TRIPS, vans(), last_trip(start=20)]),
    ("vehicle_count", "van 2, but the count of van is 1", [vans(count=1), last_trip(number=2)]),
    ("vehicle_count", "count of van is 0", [vans(count=0)]),
    ("vehicle_centre", "van 1 works from East and West", [*FROM_BOTH_CENTRES, vans(), last_trip(start=99)]),
    ("home_centre", "based at West", [vans(centre=1)]),
    ("shift_count", "is in shift 3", [vans(shifts=2), last_trip(shift=3)]),
    ("working_days", "van 1 works from day 2", [vans(shifts=2, first_day=2)]),
    ("own_trips", "East", [case(own_trips=(OwnTrip(0, 0, 0, (0,), np.array([[1, 0]])),))]),
    ("arrivals", "Before day 2", [vans(shifts=2), *rice_arrives_on_day_2()]),
    ("trip_overlap", "from trip 2 until minute 20", [TWO_TRIPS, vans(), last_trip(start=19.999)]),
    ("trip_overlap", "until minute 25", [TWO_TRIPS, vans(loading_minutes=5.0), last_trip(start=20)]),
    ("shift_length", "ends at minute 31,", [case(stop_minutes=1.0), vans(shift_minutes=30.0)]),
    ("shift_length", "ends at minute 30.001", [vans(shift_minutes=30.0), last_trip(start=10.001)]),
    ("shift_length", "1 minutes before its shift", [vans(), last_trip(start=-1)]),
    ("max_trips", "van 1 makes 2 trips", [TWO_TRIPS, vans(max_trips=1), last_trip(start=20)]),
    ("stock", "Depot has sent out 1 more rice", [add("transfers", send("East", "rice", 1))]),
    ("stock", "East has sent out 1", [edit(transfers=(send("East", "rice", 29), send("East", "soap", 10)))]),
    ("capacity", "Depot takes 40 units", [cell("warehouses", "capacity", (0, 0), 39)]),
    ("capacity", "East takes 10 units", [cell("centres", "capacity", (0, 1), 9)]),
    ("closed_centre", "receives transfers", [SPARE_RICE, add("transfers", send("West", "rice", 1))]),
    ("closed_centre", "starts with 3 units", [cell("centres", "initial", (1, 0), 3)]),
    ("closed_centre", "trips leave it in period 2", [edit(centres=())]),
    ("max_centres", "East, West", [OPEN_WEST, case(max_centres=1)]),
    ("leftover", "ends with 1 rice", [SPARE_RICE, case(leftover_limit=np.array([0.9, 0.0]))]),
    ("lane", "Safe sends 6 soap to Depot", [cell("supply_lanes", "carries", (1, 0, 1), False)]),
    ("lane", "Depot sends 30 rice to East", [cell("transfer_lanes", "carries", (0, 0, 0), False)]),
    ("supplier_capacity", "21 rice from Safe in period 1", [add("purchases", buy("Safe", "rice", 1))]),
    ("supplier_capacity", "offers none", [cell("offers", "capacity", (0, 0, 0), 0)]),
    ("donation_limit", "donation_limit is 6", [add("donations", give("soap", 3))]),
    ("donation_limit", "none is donated", [add("donations", give("rice", 1))]),
    ("donation_target", "effectiveness of 2 ", [part("donations", target=2.001)]),
    ("follower", "1 more soap from Safe", [add("purchases", buy("Risky", "soap", 1))]),
    ("follower", "0.001 more soap from Safe", [add("donations", give("soap", 0.001))]),
    ("follower", "2 more soap from donations", [cell("donations", "risk", (1,), 0.1)]),
    ("budget", "0.2 EUR over", [case(budget=1642.0)]),
    ("stated_minutes", "as 78.999, but its decisions give 79", [edit(minutes=78.999)]),
    ("stated_cost", "nominal cost as 1,579", [edit(cost=Cost(nominal=1579, guaranteed=1642))]),
    ("stated_cost", "guaranteed cost as 1,578", [edit(cost=Cost(nominal=1578, guaranteed=1578))]),
    ("stated_risk", "give 17.2", [edit(supply_risk=17.201)]),
    ("bound", "lower bound of 80", [edit(bound=80)]),
    ("optimal", "bound is only 78", [edit(status="optimal", bound=78)]),
    ("optimal", "no bound", [edit(status="optimal")]),
]

VALID: dict[str, list[Change]] = {
    "as it stands": [],
    "at every limit": [
        case(budget=1642.2, max_centres=1, leftover_limit=np.zeros(2)),
        part("fleet", vehicles=1, split_deliveries=False),
        part("warehouses", capacity=np.array([[40.0, 0.0]])),
    ],
    "with rounded figures": [
        edit(status="optimal", minutes=79, bound=79, supply_risk=17.20004),
        edit(cost=Cost(nominal=1578, guaranteed=1642)),
    ],
    "with a fleet at every limit": [
        BULKY,
        TWO_TRIPS,
        vans(capacity_m3=4.0, count=1, centre=0, shift_minutes=40.0, max_trips=2),
        last_trip(start=19.99995),
    ],
    "with a trip in each shift": [TWO_TRIPS, vans(shifts=2, max_trips=1), last_trip(shift=2)],
    "with two kinds out at once": [TWO_TRIPS, vans(), last_trip(vehicle="lorry")],
    "with a vehicle at each centre": [*FROM_BOTH_CENTRES, vans(), last_trip(number=2)],
    "with a split delivery": [rice_in_two_trips(4, 6)],
    "passing through a site in need": [THROUGH_HILL],
    "with repeated rows": [
        edit(transfers=(send("East", "rice", 12), send("East", "soap", 10), send("East", "rice", 18))),
        add("centres", "East"),
        case(max_centres=1),
    ],
    "with a solver's noise": [add("purchases", buy("Safe", "rice", 9e-7), buy("Risky", "soap", -5e-7))],
    "when the follower is indifferent": [
        part("offers", risk=np.full((2, 2, 2), 0.5)),
        add("purchases", buy("Risky", "soap", 1)),
    ],
    "when the safer supplier has no lane": [
        cell("supply_lanes", "carries", (1, 0, 1), False),
        edit(purchases=(buy("Safe", "rice", 20), buy("Risky", "rice", 6), buy("Risky", "soap", 6))),
    ],
    "with a reserve that is held but not stated": [rice_reserve(10, 0)],
    "with less than the reserve in a shortage": [rice_reserve(50, 50), case(allows_shortage=True)],
    "from initial stock alone": [
        part("warehouses", initial=np.array([[30.0, 10.0]])),
        part("donations", target=0.0),
        edit(purchases=(), donations=()),
    ],
}


def apply(changes: list[Change], problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
    for change in changes:
        problem, plan = change(problem, plan)
    return problem, plan


@pytest.mark.parametrize(("rule", "words", "changes"), BROKEN, ids=[row[0] for row in BROKEN])
def test_a_broken_plan_breaks_exactly_its_rule(
    problem: Problem, plan: Plan, rule: str, words: str, changes: list[Change]
) -> None:
    verdict = verify(*apply(changes, problem, plan))
    assert not verdict.ok
    assert {violation.rule for violation in verdict.violations} == {rule}
    assert words in " ".join(violation.message for violation in verdict.violations)
    assert (verdict.figures is None) == rule.startswith("unknown")


def test_every_rule_has_a_broken_plan() -> None:
    assert set(RULES) <= {row[0] for row in BROKEN}


@pytest.mark.parametrize("name", VALID)
def test_a_valid_plan_passes(problem: Problem, plan: Plan, name: str) -> None:
    verdict = verify(*apply(VALID[name], problem, plan))
    assert verdict.violations == ()
    assert verdict.ok


def test_an_unsplit_site_cannot_be_passed_through(problem: Problem, plan: Plan) -> None:
    verdict = verify(*apply([THROUGH_HILL, UNSPLIT], problem, plan))
    assert [violation.rule for violation in verdict.violations] == ["unsplit", "empty_stop"]


@pytest.mark.parametrize(("rice_kg", "rules"), [(2.0, ["reserve"]), (7.0, [])])
def test_a_reserve_may_wait_beside_a_shortfall_only_if_the_truck_is_full(
    problem: Problem, plan: Plan, rice_kg: float, rules: list[str]
) -> None:
    short = [
        Shortfall(period=period, site=site, item="rice", required=10, delivered=got, quantity=10 - got)
        for period, site, got in ((1, "Hill", 2), (1, "Lake", 2), (2, "Hill", 7))
    ]
    little = {"rice": 2, "soap": 5}
    changes = [
        case(allows_shortage=True, weight_kg=np.array([rice_kg, 1.0])),
        edit(
            trips=(
                trip(1, "East", ("Hill", little), ("Lake", little)),
                trip(2, "East", ("Hill", {"rice": 7})),
            ),
            shortfalls=tuple(short),
            reserve=(Reserve(item="rice", period=2, quantity=3),),
        ),
    ]
    assert [violation.rule for violation in verify(*apply(changes, problem, plan)).violations] == rules


def test_a_shortfall_carried_forward_is_named_once(problem: Problem, plan: Plan) -> None:
    assert len(verify(*add("transfers", send("East", "rice", 1))(problem, plan)).violations) == 1


def test_a_plan_that_does_nothing_misses_every_need(problem: Problem) -> None:
    rules = [violation.rule for violation in verify(problem, Plan()).violations]
    assert rules == ["required_quantity"] * 5 + ["donation_target"]


def test_the_follower_would_move_a_donation_to_the_period_where_it_adds_least_risk(
    problem: Problem, plan: Plan
) -> None:
    changes = [cell("offers", "risk", (1, 1, 1), 0.55), add("purchases", buy("Safe", "soap", 4, period=2))]
    (violation,) = verify(*apply(changes, problem, plan)).violations
    assert violation.rule == "follower"
    assert "19.4" in violation.message
    assert "18.8" in violation.message
