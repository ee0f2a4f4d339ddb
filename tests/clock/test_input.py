import pytest

from pelln_pipeline import CaseError
from pelln_pipeline.prepare import prepare

BREAK = "vehicle,capacity_kg,shift_minutes,break_start,break_minutes | truck,1000,480,"


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("8:00", 480),
        ("08:00:30", 480.5),
        ("2 pm", 840),
        ("14h30", 870),
        ("noon", 720),
        ("24:00", 1440),
        ("0.33368", 480.5),
    ],
)
def test_times_are_read_to_the_second(case_with, text, minutes):
    hours = prepare(case_with(sites=f"site,population,closes | Ash,100,{text} | Birch,300,")).problem.hours
    assert hours.closes.tolist() == [minutes - 480, float("inf")]


def test_common_headings_are_read(case_with):
    case = case_with(
        sites="site,population,Open from,Open until,Deadline,Earliest day | Ash,100,9:00,11:00,3,2 | Birch,300,,,,",
        fleet="vehicle,capacity_kg,Lunch start,Lunch (hours),Nights away | truck,1000,12:00,1.5,2",
    )
    assert case.tables["sites"].loc[0, ["opens", "closes", "first_day", "last_day"]].tolist() == [
        540,
        660,
        2,
        3,
    ]
    assert case.tables["fleet"].loc[0, ["break_start", "break_minutes", "nights"]].tolist() == [720, 90, 2]


@pytest.mark.parametrize(
    ("tables", "where", "cause"),
    [
        (
            {"sites": "site,population,opens,closes | Ash,1,, | Birch,1,14:00,2:00"},
            ("sites", 3, "closes"),
            "before it opens",
        ),
        (
            {"sites": "site,population,first_day,last_day | Ash,1,3,2 | Birch,1,,"},
            ("sites", 2, "last_day"),
            "before the first",
        ),
        (
            {"sites": "site,population,deadline | Ash,1,2027-01-03 | Birch,1,"},
            ("sites", 2, "last_day"),
            "not a whole number",
        ),
        (
            {"sites": "site,population,opens | Ash,1, | Birch,1,9:00", "settings": "setting,value | seed,1"},
            ("sites", 3, "opens"),
            "needs the setting shift_start",
        ),
        (
            {"fleet": BREAK + "15:30,45"},
            ("fleet", 2, "break_start"),
            "not within the shift, from 08:00 to 16:00",
        ),
        ({"fleet": BREAK + "07:30,45"}, ("fleet", 2, "break_start"), "not within the shift"),
        ({"fleet": BREAK + "12:00,"}, ("fleet", 2, "break_minutes"), "needs both"),
        ({"fleet": BREAK + "08:00,480"}, ("fleet", 2, "break_minutes"), "whole shift"),
        (
            {"fleet": BREAK + "12:00,45", "scenarios": "scenario,shift_start | late,13:00"},
            ("fleet", 2, "break_start"),
            "from 13:00",
        ),
        (
            {"fleet": "vehicle,capacity_kg,shift_minutes,nights | truck,1000,2000,1"},
            ("fleet", 2, "shift_minutes"),
            "at most 1,440",
        ),
        ({"pins": "site,rule | Ash,never"}, ("pins", 2, "centre"), "neither a centre nor a vehicle"),
        ({"settings": "setting,value | start_date,2027"}, ("settings", 2, "value"), "not a date"),
        (
            {"sites": "site,population,Opening hours | Ash,1,mornings | Birch,1,"},
            ("sites", 1, "Opening hours"),
            "seems to hold a time limit",
        ),
        (
            {"sites": "site,population,Deadline | Ash,1,Friday | Birch,1,"},
            ("sites", 1, "Deadline"),
            "seems to hold a time limit",
        ),
        (
            {"centres": "centre,Open until | Depot,16:00"},
            ("centres", 1, "Open until"),
            "seems to hold a time limit",
        ),
    ],
)
def test_a_slip_in_the_clock_is_a_fault_with_its_row(case_with, tables, where, cause):
    with pytest.raises(CaseError) as raised:
        case_with(**tables)
    (fault,) = raised.value.faults
    assert (fault.table, fault.row, fault.column) == where
    assert cause in fault.cause


@pytest.mark.parametrize("heading", ["Last delivery date", "Displaced due to flood", "Open defecation"])
def test_other_headings_are_no_time_limit(case_with, heading):
    case = case_with(sites=f"site,population,{heading} | Ash,1,4 | Birch,1,5")
    assert "ignored the column" in case.notices[0]


def test_with_a_clock_a_blank_shift_is_a_day(case_with):
    fleet = "vehicle,capacity_kg | truck,1000"
    sites = ("site,population,last_day | Ash,1,1 | Birch,1,", "site,population,last_day | Ash,1, | Birch,1,")
    shifts = [prepare(case_with(fleet=fleet, sites=own)).problem.kinds[0].shift_minutes for own in sites]
    assert shifts == [1440, float("inf")]


def test_a_site_without_a_population_counts_as_one_person(case_with):
    prepared = prepare(
        case_with(sites="site,population | Ash, | Birch,300", demand="site,item,quantity | Ash,rice,50")
    )
    assert prepared.problem.unit_weights.ravel().tolist() == pytest.approx([1 / 50 / 301, 1 / 301])
    assert any("Ash counts as one person" in notice for notice in prepared.notices)
