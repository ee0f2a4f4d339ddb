import numpy as np
import pytest

from pelln_pipeline import CaseError, load_case
from pelln_pipeline.prepare import prepare
from tests.support import append


@pytest.fixture
def changed(sari_copy):
    def build(*rows, scenario="storm"):
        append(sari_copy / "scenarios.csv", "scenario", "storm")
        append(sari_copy / "changes.csv", "scenario,change,place,to,item,period,amount", *rows)
        return prepare(load_case(sari_copy).for_scenario(scenario)).problem

    return build


def test_a_closed_road_is_replaced_by_the_fastest_detour_both_ways(changed):
    roads = changed("storm,close road,Abmal,DC2,,,").roads
    assert (roads.minutes[1, 2], roads.minutes[2, 1], roads.km[1, 2]) == (13 + 6, 19, 13 + 3.5)


def test_closing_all_roads_cuts_a_site_off(changed):
    assert np.isinf(changed("storm,close road,Abmal,,,,").roads.minutes[:2, 2]).all()


def test_a_lane_can_close_for_one_item(changed):
    assert changed("storm,close lane,ES1,IFRC2,food,,").supply_lanes.carries[0, 1].tolist() == [False, True]


def test_a_closed_place_has_no_room_and_loses_its_stock(changed):
    problem = changed("storm,close centre,DC1,,,,", "storm,close warehouse,IFRC2,,,,")
    assert problem.centres.capacity[:, 0].tolist() == [0, 60000]
    assert problem.warehouses.initial.sum(axis=1).tolist() == [3300, 0]


def test_scalings_multiply_and_keep_to_their_cells(changed):
    problem = changed(
        "storm,scale demand,,,,,2",
        "storm,scale demand,Abmal,,water,2,1.5",
        "storm,scale prices,ES1,,,,2",
        "storm,lose supplier,ES2,,,2,",
    )
    assert problem.nominal[0].tolist() == [[1152, 1152], [1152, 1728]]
    assert problem.offers.price[:, 1, 0].tolist() == [36000, 20000]
    assert problem.offers.capacity[1, 0].tolist() == [4000, 0]


def test_split_factors_shrink_the_dro_margin(changed):
    assert 576 < changed("storm,split factors,,,,,8").required[0, 0, 0] < 634


def test_other_scenarios_see_only_the_changes_for_all(changed):
    problem = changed("storm,scale demand,,,,,2", ",scale prices,,,,,3", scenario="base")
    assert (problem.nominal[0, 0, 0], problem.offers.price[0, 1, 0]) == (576, 54000)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("strom,close centre,DC1,,,,", "scenario"),
        ("storm,shut centre,DC1,,,,", "change"),
        ("storm,close centre,Abmal,,,,", "place"),
        ("storm,close centre,DC1,,,2,", "period"),
        ("storm,scale demand,,,,,", "amount"),
        ("storm,close road,DC1,DC2,,,", "to"),
        ("storm,split factors,,,,,2.5", "amount"),
    ],
)
def test_a_change_that_cannot_apply_is_one_fault(changed, row, column):
    with pytest.raises(CaseError) as error:
        changed(row)
    assert [(fault.table, fault.row, fault.column) for fault in error.value.faults] == [
        ("changes", 2, column)
    ]
