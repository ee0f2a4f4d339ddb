import pickle

import pandas as pd
import pytest

from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.store.duck import connect


def test_a_case_has_every_table_and_column_and_survives_pickle_and_duckdb(sari):
    case = pickle.loads(pickle.dumps(sari.load()))
    with connect() as connection:
        for name, table in TABLES.items():
            connection.register(name, case.tables[name])
            assert connection.table(name).columns == [*table.column_names, "row"]
        assert connection.execute("SELECT sum(period), count(risk) FROM supply").fetchone() == (12, 0)
    assert case.tables["demand_history"]["date"][0] == pd.Timestamp("2019-02-20")


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column", "says"),
    [
        ("sites", "576", "many", 2, "population", "not a finite number"),
        ("sites", "576", "inf", 2, "population", "not a finite number"),
        ("sites", "576", "5 76", 2, "population", "not a finite number"),
        ("sites", "576", "-5", 2, "population", "out of range"),
        ("sites", "Abmal", "", 2, "site", "blank"),
        ("sites", "site,", "whereabouts,", None, "site", "missing"),
        ("items", "water,3", "water,0", 2, "weight_kg", "above 0"),
        ("items", "water,3", "water,", 2, "weight_kg", "blank"),
        ("centres", "capacity", "capcity", None, "capcity", 'Did you mean "capacity"?'),
        ("supply", "ES1,water,1", "ES1,water,1.7", 2, "period", "whole number"),
        ("supply", "ES1,water,1", "ES1,water,9", 2, "period", "ends with period 2"),
        ("supply", "ES1,water,1", "ES1,water,0", 2, "period", "at least 1"),
        ("supply", "ES1,water,1", "ES11,water,1", 2, "risk", 'Did you mean "ES1"?'),
        ("supply", "ES1,water,2", "ES1,water,1", 4, "supplier", "Row 2 has the same"),
        ("roads", "DC1,Abmal", "DC1,Abmol", 2, "destination", 'Did you mean "Abmal"?'),
        ("roads", "DC1,Abmal", "DC1,DC1", 2, "destination", "ends where it starts"),
        ("stock", "IFRC1,water", "Abmal,water", 2, "place", "This is a site, not a warehouse or centre"),
        ("lanes", "ES1,IFRC1,water", "ES1,DC1,water", 2, "destination", "cannot go straight"),
        ("lanes", "ES1,IFRC1,food,9", "ES1,IFRC1,food,10", 3, "minutes", "Row 2 gives 9 minutes"),
        ("factors", "cost 1,transport", "cost 1,transprt", 4, "target", 'Did you mean "transport"?'),
        ("factors", "0.05", "5", 2, "share", "from 0 to 1"),
        ("factors", "cost 1,transport", "cost 1,roads", 2, "factor", "differ in target"),
        ("judgements", "quality,ES1,ES2,3", "quality,ES1,ES3,3", 8, "b", "no supplier"),
        ("judgements", "quality,ES1,ES2,3", "qualty,ES1,ES2,3", 8, "criterion", 'Did you mean "quality"?'),
        ("judgements", "quality,ES1,ES2,3", "quality,ES1,ES1,3", 8, "b", "itself"),
        ("judgements", "1/4", "0", 9, "ratio", "out of range"),
        ("demand_history", "2019-02-20", "30/2/19", 2, "date", "not a date"),
        ("demand_history", "water,576", "water,-1", 2, "expected", "0"),
    ],
)
def test_one_wrong_cell_is_one_fault_that_points_to_it(sari, table, old, new, row, column, says):
    sari.replace(table, old, new)
    fault = sari.only_fault()
    assert (fault.row, fault.column) == (row, column)
    assert says in str(fault)


@pytest.mark.parametrize(
    ("table", "line", "says"),
    [
        ("sites", "DC1,5", "A site has the same name"),
        ("sites", "Abmal,5", "Row 2 has the same site"),
        ("judgements", "quality,ES2,ES1,3", "Row 8 compares the same pair the other way"),
    ],
)
def test_a_row_that_clashes_with_another_is_one_fault(sari, table, line, says):
    sari.append(table, line)
    assert says in sari.only_fault().cause


@pytest.mark.parametrize("table", ["settings", "items", "sites", "centres", "warehouses", "roads"])
def test_a_missing_table_is_one_fault(sari, table):
    sari.remove(table)
    assert sari.only_fault().table == table


def test_all_faults_come_at_once_in_the_order_of_the_tables(sari):
    sari.replace("roads", "DC1,Abmal", "DC1,Abmol")
    sari.replace("sites", "712", "-1")
    sari.replace("sites", "576", "x")
    sari.replace("settings", "0.35", "35")
    found = [(fault.table, fault.row, fault.value) for fault in sari.faults(budget="lots")]
    assert found == [
        ("--set", None, "lots"),
        ("settings", 6, "35"),
        ("sites", 2, "x"),
        ("sites", 3, "-1"),
        ("roads", 2, "Abmol"),
    ]


def test_an_unknown_name_is_one_fault_however_often_it_is_used(sari):
    sari.append("demand_history", *["2020,Nowhere,water,,1"] * 3)
    fault = sari.only_fault()
    assert (fault.row, fault.cause) == (162, "There is no site of this name. It is also in rows 163 and 164.")


def test_a_flood_of_like_faults_ends_in_a_count(sari):
    sari.append("demand_history", *["2020,Abmal,water,1,x"] * 500)
    faults = sari.faults()
    assert len(faults) == 51
    assert "450 more rows" in faults[-1].cause


@pytest.mark.parametrize(
    ("means", "column"), [("0.1,", "mean_high"), (",0.1", "mean_low"), ("1,0", "mean_low")]
)
def test_a_mean_interval_has_two_ends_in_order(sari, means, column):
    sari.write("factors", "factor,target,share,mean_low,mean_high", f"rain,demand,0.1,{means}")
    assert sari.only_fault().column == column


def test_cost_history_cannot_name_a_demand_factor(sari):
    sari.write("cost_history", "date,expected,actual,factor", "2020,1,1,demand 1")
    assert "moves demand" in sari.only_fault().cause


def test_without_roads_the_place_that_lacks_coordinates_is_named(sari):
    sari.remove("roads")
    sari.remove("demand_history")
    sari.write("centres", "centre,latitude,longitude", "DC1,1,1", "DC2,1,")
    sari.write("sites", "site,population,latitude,longitude", "A,1,2,2", "B,1,,")
    found = [(fault.table, fault.row, fault.column) for fault in sari.faults()]
    assert found == [("sites", 3, "latitude"), ("centres", 3, "longitude")]


def test_a_case_must_say_what_is_needed(sari):
    sari.write("items", "item,weight_kg", "water,3", "food,1")
    assert sari.only_fault().column == "per_person"


def test_extra_columns_fractions_of_stock_and_mirrored_judgements_are_accepted(sari):
    sari.write("stock", "place,item,initial,keeper", "DC1,water,1.5,Sara")
    sari.append("judgements", "quality,ES2,ES1,0.33")
    case = sari.load()
    assert case.tables["stock"]["initial"].tolist() == [1.5]
    assert case.notices == ('stock: ignored the column "keeper", which Pelln does not use.',)
