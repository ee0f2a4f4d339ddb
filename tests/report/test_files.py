"""The files for other people and tools."""

import json

import openpyxl
import pandas as pd
import pytest

from pelln_pipeline.prepare import load_case, prepare
from tests.support import CASES


def test_the_workbook_has_orders_and_trip_sheets_and_no_formula(pelln, sari_copy, tmp_path):
    for file in sari_copy.iterdir():
        file.write_text(file.read_text().replace("ES2", "=cmd()").replace("Abmal", "@Abmal"))
    plan = json.loads(pelln("plan", sari_copy, "--json").stdout)
    folder = tmp_path / "pelln-out/case/plans/base"
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert "'=cmd()" in (folder / "purchases.csv").read_text()
    orders, costs = (
        list(book["Purchase orders"].values),
        pd.read_csv(folder / "costs.csv", index_col="part")["cost"],
    )
    assert (orders[0][0], orders[-1][-1]) == ("Purchase order: =cmd()", pytest.approx(costs["purchases"]))
    assert pd.read_csv(folder / "periods.csv")[["minutes", "cost"]].sum().tolist() == pytest.approx(
        [137, plan["cost"]["nominal"]]
    )
    load, *stops, back, _ = list(book["Trips, period 2"].values)[4:]
    assert [(row[1], row[3], row[4]) for row in stops] == [
        (stop["site"], stop["load"]["food"], stop["load"]["water"]) for stop in plan["trips"][1]["stops"]
    ]
    arrivals = [row[2] for row in (load, *stops, back)]
    assert arrivals == sorted(set(arrivals)) and load[5] == pytest.approx(sum(row[5] for row in stops))
    assert not list(folder.glob("*.geojson"))


def test_geojson_has_longitude_first_and_closed_trips(pelln, sari_copy, tmp_path):
    for table in ("sites", "centres"):
        rows = pd.read_csv(sari_copy / f"{table}.csv")
        rows.assign(latitude=36.5 + rows.index / 50, longitude=53 + len(table) / 50).to_csv(
            sari_copy / f"{table}.csv", index=False
        )
    pelln("plan", sari_copy)
    places, trips = (
        json.loads((tmp_path / f"pelln-out/case/plans/base/{name}.geojson").read_bytes())["features"]
        for name in ("places", "trips")
    )
    assert [place["properties"]["open"] for place in places[:3]] == [False, True, None]
    line = trips[0]["geometry"]["coordinates"]
    assert line[0] == line[-1] == places[1]["geometry"]["coordinates"] == [53.14, 36.52] and len(line) == 6


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.gurobi
def test_the_exported_model_has_the_known_optimum_in_another_solver(pelln, tmp_path, suffix):
    import gurobipy

    assert pelln("export", "sari", f"model.{suffix}").exit_code == 0
    with (
        gurobipy.Env(params={"OutputFlag": 0}) as quiet,
        gurobipy.read(str(tmp_path / f"model.{suffix}"), quiet) as model,
    ):
        model.optimize()
        assert round(model.ObjVal) == 137 and model.getVarByName("opened(DC2)").X > 0.5


def test_the_export_of_a_curved_margin_says_how_close_it_is(pelln):
    case = next(
        case
        for case in sorted((CASES / "small").glob("*/"))
        if not prepare(load_case(case)).problem.cost_uncertainty.is_linear
    )
    said = pelln("export", case, "model.mps", "--set", "epsilon=0.9", "--set", "method=dro-ellipsoid").stdout
    assert "tangent planes understate it by at most 0.00" in said
