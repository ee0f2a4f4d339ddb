"""The verifier's clock, against times that are worked out on paper."""

import pytest

from pelln_pipeline import Plan, verify_plan

NEED = {"Ash": 100, "Birch": 300}
LUNCH = (
    "vehicle,capacity_kg,shift_minutes,shifts,break_start,break_minutes,nights,cost_per_shift | "
    "truck,1000,{},3,{},60,{},100"
)


def trip(*sites, shift=1, start=0, number=1, **stated):
    stops = [{"site": site, "load": {"rice": NEED[site]}, **stated} for site in sites]
    return {
        "period": 1,
        "centre": "Depot",
        "vehicle": "truck",
        "number": number,
        "shift": shift,
        "start": start,
        "stops": stops,
    }


def check(case, *trips, **stated):
    verdict = verify_plan(case, Plan(centres=["Depot"], trips=trips, **stated))
    return [violation.rule for violation in verdict.violations], verdict.figures


def arrivals(figures):
    timing = figures.driving.timing
    return list(zip(timing.shift.tolist(), timing.arrives.tolist(), strict=True))


def hours(ash, heading="opens,closes"):
    return f"site,population,{heading} | Ash,100,{ash} | Birch,300,,"


def test_waiting_is_the_mean_over_people(case_with):
    broken, figures = check(case_with(), trip("Ash"), trip("Birch", shift=2, start=10))
    assert (broken, figures.waiting) == ([], pytest.approx((100 * 60 + 300 * (1440 + 130)) / 400))


@pytest.mark.parametrize(
    ("ash", "break_start", "expected"),
    [
        ("10:00,", "14:00", [(1, 120), (1, 240)]),  # It waits at the gate.
        (",09:00", "14:00", [(1, 60), (1, 180)]),  # The end of the hours is included.
        (",", "09:00", [(1, 60), (1, 240)]),  # A drive that ends as the break begins is done before it.
        (",", "08:30", [(1, 120), (1, 240)]),
        (
            "09:30,10:15",
            "09:15",
            [(1, 135), (1, 255)],
        ),  # The site opens in the break, whose end counts as open.
    ],
)
def test_unloading_begins_as_early_as_it_can(case_with, ash, break_start, expected):
    broken, figures = check(
        case_with(sites=hours(ash), fleet=LUNCH.format(600, break_start, 0)), trip("Ash", "Birch")
    )
    assert (broken, arrivals(figures), figures.minutes) == ([], expected, 330)


def test_a_trip_away_overnight_pays_each_shift_once(case_with):
    case = case_with(fleet=LUNCH.format(260, "09:00", 1))
    broken, figures = check(case, trip("Birch"), trip("Ash", shift=2, start=130))
    assert (broken, arrivals(figures), figures.roads) == ([], [(1, 180), (2, 190)], 300)
    assert check(case, trip("Birch"), trip("Ash", shift=2, start=129))[0] == ["trip_overlap"]
    assert check(case, trip("Ash"), trip("Birch", shift=3))[0] == ["shift_count"]
    assert check(case, trip("Ash", "Birch", start=200))[0] == ["shift_length"]


def test_a_vehicle_with_a_night_to_spare_waits_for_the_morning(case_with):
    for nights, broken, arrival in ((0, ["opening_hours"], (1, 240)), (1, [], (2, 0))):
        case = case_with(sites=hours(",10:00"), fleet=LUNCH.format(600, "14:00", nights))
        found, figures = check(case, trip("Birch", "Ash"))
        assert (found, arrivals(figures)[1]) == (broken, arrival)


@pytest.mark.parametrize(("shift", "broken"), [(1, ["delivery_days"]), (2, []), (3, ["delivery_days"])])
def test_days_are_kept(case_with, shift, broken):
    assert (
        check(case_with(sites=hours("2,2", "first_day,last_day")), trip("Ash", "Birch", shift=shift))[0]
        == broken
    )


def test_what_a_plan_states_must_be_true(case_with):
    case, trips = case_with({"objective": "waiting"}), (trip("Birch"), trip("Ash", start=270))
    true = {"name": "waiting", "value": 172.5, "bound": 172.5}
    assert check(case, *trips, status="optimal", waiting=172.5, objective=true, bound=0)[0] == []
    assert check(case, *trips, waiting=170)[0] == ["stated_waiting"]
    assert check(case, *trips, objective=true | {"value": 170, "bound": 100})[0] == ["stated_objective"]
    assert check(case, *trips, objective=true | {"bound": 180})[0] == ["bound"]
    assert check(case, *trips, status="optimal", objective=true | {"bound": 100}, bound=420)[0] == ["optimal"]
    assert check(case, trip("Birch", arrives=121), trips[1])[0] == ["stated_arrival"]


@pytest.mark.parametrize(("soap", "broken"), [(10, []), (11, []), (12, ["baskets"]), (0, ["baskets"])])
def test_a_basket_may_be_one_unit_off(case_with, soap, broken):
    case = case_with(
        {"baskets": True},
        sites="site,population | Ash,100 | Birch,0",
        items="item,weight_kg,per_person | rice,1,1 | soap,1,0.2",
        stock="place,item,initial | Depot,rice,100 | Depot,soap,20",
    )
    trips = [
        trip("Ash", shift=shift, load={"rice": 50, "soap": units})
        for shift, units in ((1, soap), (2, 20 - soap))
    ]
    assert list(set(check(case, *trips)[0])) == broken


@pytest.mark.parametrize(
    ("pins", "broken"),
    [
        ("Ash,Depot,,", []),
        ("Ash,,van,", ["pins"]),
        ("Ash,,van, | Ash,Depot,truck,only", []),
        ("Ash,,truck,never", ["pins"]),
        ("Ash,Depot,,only | Ash,,truck,never", ["pins"]),
    ],
)
def test_visits_keep_to_the_pins(case_with, pins, broken):
    case = case_with(
        pins=f"site,centre,vehicle,rule | {pins}", fleet="vehicle,capacity_kg | truck,1000 | van,500"
    )
    assert check(case, trip("Ash", "Birch"))[0] == broken
