import pytest

from pelln_pipeline.case.case import Scenario
from pelln_pipeline.errors import CaseError


def test_unset_settings_take_their_defaults(sari):
    sari.write("settings", "setting,value", "vehicle_capacity_kg,100", "periods,2", "budget,")
    settings = sari.load().settings
    assert (settings.method, settings.epsilon, settings.budget) == ("dro-ellipsoid", 0.05, None)
    assert (settings.split_deliveries, settings.time_limit_s, settings.currency) == (True, 60, "")


def test_a_scenario_cell_beats_an_override_which_beats_the_table(sari):
    sari.write("scenarios", "scenario,study,budget,split_deliveries", "lean,money,5,", "whole,,,no")
    case = sari.load(budget=7)
    assert case.scenarios == (
        Scenario("base", "", {}),
        Scenario("lean", "money", {"budget": 5}),
        Scenario("whole", "", {"split_deliveries": False}),
    )
    assert [case.for_scenario(name).settings.budget for name in ("base", "lean", "whole")] == [7, 5, 7]
    assert case.for_scenario("lean").for_scenario("whole").settings.budget == 7


def test_none_lifts_a_limit_and_nothing_else(sari):
    sari.write("scenarios", "scenario,max_centres", "free,none")
    case = sari.load(budget=None)
    assert (case.settings.budget, case.settings.max_centres) == (None, 2)
    assert case.for_scenario("free").settings.max_centres is None
    assert sari.only_fault(epsilon="none").table == "--set"


def test_an_unknown_scenario_gets_a_suggestion(sari):
    with pytest.raises(CaseError, match='Did you mean "base"'):
        sari.load().for_scenario("bsae")


def test_a_misspelt_setting_gets_a_suggestion_and_is_not_also_missing(sari):
    assert 'Did you mean "budget"?' in sari.only_fault(budgt=1).remedy
    sari.replace("settings", "vehicle_capacity_kg", "vehicle_capacity")
    assert 'Did you mean "vehicle_capacity_kg"?' in sari.only_fault().remedy


def test_the_truck_capacity_must_come_from_somewhere(sari):
    sari.replace("settings", "vehicle_capacity_kg,15000", "")
    assert "vehicle_capacity_kg" in sari.only_fault().cause
    assert sari.load(vehicle_capacity_kg=9).settings.vehicle_capacity_kg == 9


@pytest.mark.parametrize(
    ("lines", "column"),
    [
        (("scenario,epsilon", "bold,1"), "epsilon"),
        (("scenario,method", "bold,best"), "method"),
        (("scenario,periods", "bold,1.5"), "periods"),
        (("scenario,trucks", "bold,2"), "trucks"),
        (("scenario", "Base"), "scenario"),
        (("scenario", "a", "a"), "scenario"),
    ],
)
def test_scenarios_are_checked_with_the_rest(sari, lines, column):
    sari.write("scenarios", *lines)
    fault = sari.only_fault()
    assert (fault.table, fault.column) == ("scenarios", column)


def test_rows_beyond_one_horizon_but_within_another_are_only_a_notice(sari):
    sari.append("supply", "ES1,water,3,1,1")
    sari.write("scenarios", "scenario,periods", "long,3")
    case = sari.load(periods=1)
    assert case.notices == ("supply: ignored 5 rows for periods after 1, where the plan ends.",)
    assert case.for_scenario("long").notices == ()
