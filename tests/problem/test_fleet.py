"""From the table `fleet` to kinds of vehicle."""

import numpy as np
import pytest

from pelln_pipeline.case.cells.times import minutes_after_midnight
from pelln_pipeline.errors import CaseError
from pelln_pipeline.prepare import prepare
from pelln_pipeline.store.codec import fingerprint
from tests.stages import stored_and_read

TRUCKS = "vehicle,capacity_kg,gross_kg,count | pickup,500,2000,2 | lorry,6000,14000,1"
BRIDGE = "origin,destination,minutes,weight_limit_kg | C,A,5,2000 | C,B,7, | A,B,4,"
ON_THE_EQUATOR = {
    "centres": "centre,latitude,longitude | C,0,0",
    "sites": "site,population,latitude,longitude,weight_limit_kg | A,100,0,1,10 | B,200,0,2,",
}


def from_centre(kind):
    return kind.roads.minutes[0, 1:].tolist()


def test_every_column_is_read_and_blanks_take_their_defaults(build):
    prepared = build(
        {"vehicle_cost_per_km": 3, "stop_minutes": 5},
        fleet="vehicle,capacity_kg,capacity_m3,count,centre,pace,loading_minutes,shift_minutes,shifts,"
        "max_trips,cost_per_km,cost_per_shift | van,800,,,,,,,,,, | lorry,6000,30,0,C,1.25,20,480,7,2,9,100",
        items="item,weight_kg,per_person,volume_m3 | water,3,2,0.004 | food,1,1,",
        sites="site,population,stop_minutes | B,200,0 | A,100,",
    )
    problem = prepared.problem
    figures = [[v for k, v in vars(kind).items() if k not in ("roads", "stops_at")] for kind in problem.kinds]
    assert figures == [
        ["lorry", 6000, 30, 0, 0, 1.25, 20, 480, 7, 2, 9, 100, np.inf, 0, 0, 1, None],
        ["van", 800, np.inf, None, None, 1, 0, np.inf, 1, None, 3, 0, np.inf, 0, 0, 1, None],
    ]
    assert problem.fleet.capacity_kg == 6000
    assert (problem.volume_m3.tolist(), problem.stop_minutes.tolist()) == ([0, 0.004], [5, 0])
    assert any("vehicle_capacity_kg is ignored" in notice for notice in prepared.notices)


def test_a_fleet_needs_no_vehicle_capacity(case_with):
    case = case_with(fleet=TRUCKS, settings="setting,value | shift_start,07:30")
    assert (case.settings.vehicle_capacity_kg, case.settings.shift_start, case.notices) == (6000, 450, ())


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(
            (text, 420)
            for text in ("07:00", "7:00:00", "7 AM", "7h00", "7", "0.291666667", "1899-12-31T07:00:00")
        ),
        *(("7:30 p.m.", 1170), ("12:00 AM", 0), ("0,25", 360)),
        *((text, None) for text in ("24:01", "7:60", "7.30", "0.30", "13 pm", "420", "dawn")),
    ],
)
def test_times_of_day(text, minutes):
    assert minutes_after_midnight(text) == minutes


def test_a_heavy_vehicle_goes_round_a_weak_bridge_and_stops_only_where_it_may(build):
    sites = "site,population,weight_limit_kg | A,100, | B,200,2000"
    problem = build(fleet=TRUCKS, roads=BRIDGE, sites=sites).problem
    lorry, pickup = problem.kinds
    assert (from_centre(lorry), lorry.stops_at.tolist()) == ([11, 7], [True, False])
    assert (from_centre(pickup), pickup.stops_at.tolist()) == ([5, 7], [True, True])
    assert pickup.roads is problem.roads


def test_a_boat_has_only_its_own_rows_and_no_site_limits(build):
    problem = build(
        fleet="vehicle,capacity_kg,gross_kg | boat,900,5000 | van,900,",
        roads="origin,destination,minutes,vehicle | C,A,5, | C,B,7, | C,A,30,boat",
        **ON_THE_EQUATOR,
    ).problem
    boat, van = problem.kinds
    assert (from_centre(boat), boat.stops_at.all(), from_centre(van)) == ([30, np.inf], True, [5, 7])


def test_a_closed_road_stops_a_van_and_not_a_helicopter(build):
    problem = build(
        fleet="vehicle,capacity_kg,gross_kg,flies_kmh | helicopter,900,5000,120 | van,900,,",
        changes="scenario,change,place | ,close road,C",
        **ON_THE_EQUATOR,
    ).problem
    helicopter, van = problem.kinds
    assert helicopter.roads.km[0, 1:] == pytest.approx([111.195, 222.39], abs=0.001)
    assert from_centre(helicopter) == pytest.approx([55.597, 111.195], abs=0.001)
    assert (from_centre(van), helicopter.stops_at.all(), problem.cut_off.any()) == ([np.inf] * 2, True, False)


def test_a_centre_without_a_vehicle_is_cut_off(build):
    problem = build(
        centres="centre | C | D",
        roads="origin,destination,minutes | C,A,5 | D,B,5 | A,B,5",
        fleet="vehicle,capacity_kg,centre,count | van,900,D,1 | lorry,900,,0",
    ).problem
    assert problem.cut_off.tolist() == [True, False]


def test_nines_are_unlimited(build):
    prepared = build(
        fleet="vehicle,capacity_kg,capacity_m3,count,shift_minutes,max_trips | van" + ",999999999" * 5
    )
    (van,) = prepared.problem.kinds
    assert (van.capacity_m3, van.count, van.shift_minutes, van.max_trips) == (np.inf, None, np.inf, None)
    assert van.capacity_kg == prepared.problem.fleet.capacity_kg == 4200
    assert "fleet, count: read 999,999,999 as unlimited." in prepared.notices


def test_scenarios_add_and_lose_vehicles(case_with):
    case = case_with(
        fleet=TRUCKS,
        scenarios="scenario | more | fewer | none",
        changes="scenario,change,vehicle,amount | more,add vehicles,lorry,1 | fewer,lose vehicles,pickup,1 | "
        "fewer,lose vehicles,lorry,5 | none,lose vehicles,pickup,",
    )
    problems = [prepare(case.for_scenario(name)).problem for name in ("base", "more", "fewer", "none")]
    assert [[kind.count for kind in one.kinds] for one in problems] == [[1, 2], [2, 2], [0, 1], [1, 0]]
    assert len({fingerprint(one) for one in problems}) == 4


def test_a_fleet_survives_being_stored(build, tmp_path):
    problem = build(fleet=TRUCKS, roads=BRIDGE).problem
    assert fingerprint(stored_and_read(problem, tmp_path)) == fingerprint(problem)


VAN = "vehicle,capacity_kg,{} | van,900,{}".format
CHANGE = "scenario,change,vehicle,amount | ,add vehicles,{}".format


@pytest.mark.parametrize(
    ("tables", "where", "words"),
    [
        ({"fleet": "vehicle,capacity_kg | van,1 | van,2"}, ("fleet", 3, "vehicle"), "duplicate"),
        ({"fleet": VAN("centre", "A")}, ("fleet", 2, "centre"), "a site, not a centre"),
        ({"fleet": VAN("pace", 0)}, ("fleet", 2, "pace"), "above 0"),
        ({"fleet": VAN("count", 1.5)}, ("fleet", 2, "count"), "whole number"),
        ({"fleet": VAN("shifts", 1001)}, ("fleet", 2, "shifts"), "from 1 to 1,000"),
        ({"fleet": VAN("flies_kmh", 200)}, ("fleet", 2, "flies_kmh"), "none for C, B and A"),
        ({"fleet": VAN("loading_minutes,shift_minutes", "20,8")}, ("fleet", 2, "shift_minutes"), "480 for 8"),
        (
            {"fleet": TRUCKS, "roads": "origin,destination,minutes,vehicle | C,A,5,lory"},
            ("roads", 2, "vehicle"),
            'Did you mean "lorry"',
        ),
        (
            {
                "fleet": VAN("flies_kmh", 200),
                "roads": "origin,destination,minutes,vehicle | C,A,5,van",
                **ON_THE_EQUATOR,
            },
            ("roads", 2, "vehicle"),
            "flies in a straight line",
        ),
        ({"fleet": TRUCKS, "changes": CHANGE("lorry,1.5")}, ("changes", 2, "amount"), "whole number"),
        ({"fleet": TRUCKS, "changes": CHANGE(",1")}, ("changes", 2, "vehicle"), "needs this cell"),
        ({"fleet": VAN("count", ""), "changes": CHANGE("van,1")}, ("changes", 2, "vehicle"), "a count"),
        (
            {"fleet": TRUCKS, "settings": "setting,value | shift_start,dawn"},
            ("settings", 2, "value"),
            "07:00",
        ),
        (
            {"fleet": "vehicle,capacity_kg" + "".join(f" | van {n},900" for n in range(21))},
            ("fleet", None, None),
            "21 kinds of vehicle",
        ),
    ],
)
def test_one_mistake_is_one_fault(build, tables, where, words):
    with pytest.raises(CaseError) as caught:
        build(**tables)
    (fault,) = caught.value.faults
    assert (fault.table, fault.row, fault.column) == where
    assert words in str(fault)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"fleet": VAN("capacity_m3", 9)}, "capacity_m3 limits nothing"),
        ({"items": "item,weight_kg,per_person,volume_m3 | water,3,2,1"}, "volume_m3 limits nothing"),
        ({"roads": BRIDGE}, "weight_limit_kg keeps no vehicle out"),
        ({"fleet": VAN("gross_kg", 800)}, "gross_kg is below capacity_kg for van"),
        (
            {"fleet": TRUCKS, "roads": "origin,destination,minutes,vehicle | C,A,5,lorry"},
            "pickup can serve no site from any centre",
        ),
        (
            {"fleet": VAN("centre", "C"), "changes": "scenario,change,place | ,close centre,C"},
            "van is based at C, which is closed",
        ),
    ],
)
def test_what_has_no_effect_gets_a_notice(build, tables, words):
    assert words in " ".join(build(**tables).notices)
