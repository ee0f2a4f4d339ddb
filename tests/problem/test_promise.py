"""The methods that learn from history, and what is promised."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pelln_pipeline import load_case, plan_case, verify_plan
from pelln_pipeline.analysis.backtest import backtest
from pelln_pipeline.analysis.stress import stress_test
from pelln_pipeline.errors import CaseError
from pelln_pipeline.prepare import prepare
from pelln_pipeline.problem.margins.factors import factor_settings
from pelln_pipeline.problem.margins.promise import Cut
from pelln_pipeline.store.history import history_spreads, history_statistics
from pelln_pipeline.uncertainty.coverage import Trial
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS, whole_units
from tests.stages import stored_and_read
from tests.support import CASES

FIELD = CASES / "field"
HEADER = "date,site,item,expected,actual"
# Food was forecast as it is today, and the worst date needed 40 more at A and 20 more at B.
FOOD = " | ".join(
    [
        HEADER,
        *(f"{2010 + n},A,food,100,{100 + 10 * n} | {2010 + n},B,food,200,{180 + 10 * n}" for n in range(5)),
    ]
)
KINDS = ("heavy tails", "shared shock", "zero forecasts")


def made_up(kind, random, dates, sites=40):
    expected = random.lognormal(5, 1.2, (dates, sites)).round()
    actual = expected * random.lognormal(0, 0.3, expected.shape)
    if kind == "heavy tails":
        actual = expected * random.pareto(1.3, expected.shape)
    elif kind == "shared shock":
        actual *= random.lognormal(0, 0.8, (dates, 1))
    else:
        expected *= random.random(expected.shape) < 0.4
        actual *= (expected > 0) | (random.random(expected.shape) < 0.3)
    return expected, actual.round()


def with_histories(case, histories):
    """Each made-up history is that of an item of its own, so that one pass through DuckDB learns them all."""
    tables = [
        pd.DataFrame(
            {
                "date": pd.Timestamp("2000") + pd.to_timedelta(np.indices(expected.shape)[0].ravel(), "D"),
                "site": np.indices(expected.shape)[1].ravel().astype(str),
                "item": str(number),
                "expected": expected.ravel(),
                "actual": actual.ravel(),
            }
        )
        for number, (expected, actual) in enumerate(histories)
    ]
    return replace(case, tables={**case.tables, "demand_history": pd.concat(tables)})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("dates", "epsilon", "promised"), [(19, 0.1, 0.9), (4, 0.05, 0.8)])
def test_the_promise_holds_for_events_not_yet_seen(case_with, kind, dates, epsilon, promised):
    random = np.random.default_rng(0)
    case = with_histories(case_with(), [made_up(kind, random, dates) for _ in range(100)])
    covered = []
    for history in history_statistics(case).histories.values():
        calibration, (expected, actual) = history.calibration, made_up(kind, random, 50)
        met = actual <= whole_units(expected + calibration.site_margins(expected, epsilon))
        excess = np.maximum(actual - expected, 0).sum(axis=1)
        large, small = expected >= np.quantile(expected, 0.8), expected <= np.quantile(expected, 0.2)
        reserve = calibration.reserve(expected.sum(axis=1), epsilon)
        covered.append([met.mean(), met[large].mean(), met[small].mean(), (excess <= reserve).mean()])
    error = np.std(covered, axis=0) / np.sqrt(len(covered))
    assert (np.mean(covered, axis=0) >= promised - 3 * error).all()
    # Sending without end would keep the promise too.
    assert np.mean(covered, axis=0)[-1] < promised + 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_the_backtest_bears_out_the_history_methods_and_refutes_narrow_factors(case_with, kind):
    case = case_with({"epsilon": 0.1}, factors="factor,target,share | rain,demand,0.2")
    case = with_histories(case, [made_up(kind, np.random.default_rng(1), 30)])
    methods = backtest(case, history_statistics(case), history_spreads(case)).methods
    assert methods.loc[methods["method"].isin(HISTORY_METHODS), "kept"].all()
    own = methods[methods["epsilon"] == 0.1]
    assert set(own.loc[own["kept"], "method"]) == set(HISTORY_METHODS)
    assert own.loc[own["recommended"], "stock"].tolist() == [own.loc[own["kept"], "stock"].min()]
    assert "With 30 dates" in own["finding"].iloc[0]


@pytest.mark.parametrize("method", ["dro-ellipsoid", "dro-budget", "saa", "robust"])
def test_the_backtest_sends_what_planning_without_the_date_would(case_with, method):
    factors = "factor,target,share | " + " | ".join(f"f{n},demand,0.1" for n in range(6))
    actuals = np.random.default_rng(2).integers(70, 130, 7)
    rows = [
        f"{2010 + n},A,food,100,{actual} | {2010 + n},B,food,200,{actual}" for n, actual in enumerate(actuals)
    ]
    full, others = (
        case_with(
            {"method": method, "epsilon": 0.6}, factors=factors, demand_history=" | ".join([HEADER, *own])
        )
        for own in (rows, rows[1:])
    )
    sent = Trial(history_statistics(full).histories.values(), factor_settings(full)).outcomes(method, 0.6)
    # The backtest rounds each mean to a thousandth, which can move a quantity by a unit.
    assert sent["stock"][0] == pytest.approx(prepare(others).problem.required[:, 0, 0].sum(), abs=1)


def test_calibrated_gives_each_site_its_own_margin_and_ignores_demand_factors(build):
    prepared = build(
        {"method": "calibrated"}, demand_history=FOOD, factors="factor,target,share | rain,demand,1"
    )
    assert prepared.problem.required[:, :, 0].tolist() == [[140, 200], [220, 400]]
    assert prepared.problem.cost_uncertainty.factors.method == "dro-ellipsoid"
    promise = prepared.promise
    assert (promise.supported, promise.achieved, promise.kept) == (pytest.approx(5 / 6), 0.8, True)
    assert promise.items_without_history == ("water",)
    assert "no rows for water" in prepared.notices[0]


def test_splitting_the_factors_that_calibrated_ignores_changes_nothing(build):
    prepared = build(
        {"method": "calibrated"},
        demand_history=FOOD,
        factors="factor,target,share | rain,demand,1",
        changes="scenario,change,amount | ,split factors,2",
    )
    assert prepared.problem.required[:, :, 0].tolist() == [[140, 200], [220, 400]]


def test_the_reserve_is_beyond_max_leftover_and_within_unlimited_stock(build):
    settings = {"method": "reserve", "max_leftover": 0}
    problem = build(settings, demand_history=FOOD).problem
    assert (problem.required == problem.nominal).all()
    assert problem.reserved.tolist() == [[60, 60], [0, 0]]
    assert problem.leftover_limit.tolist() == [60, 0]
    stocked = build(settings, demand_history=FOOD, stock="place,item,initial | W,food,999999999")
    assert stocked.problem.all_goods[0] == 660


def test_the_reserve_follows_scaled_demand(build):
    changes = "scenario,change,period,amount | base,scale demand,2,4"
    problem = build({"method": "reserve"}, demand_history=FOOD, changes=changes).problem
    assert problem.reserved[0].tolist() == [60, np.ceil(60 * np.sqrt(1230 / 330))]


def test_a_forecast_of_zero_is_learnt_from(build):
    history = f"{HEADER} | 2010,Far,food,0,7 | 2011,Far,food,0,0"
    prepared = build({"method": "calibrated"}, demand_history=history, demand="site,item,quantity | A,food,0")
    assert prepared.problem.required[0, 0].tolist() == [7, 7]
    assert np.isfinite(prepared.required["margin"]).all()


@pytest.mark.parametrize("method", HISTORY_METHODS)
def test_no_history_is_a_fault(build, method):
    with pytest.raises(
        CaseError, match=f"demand_history: The method {method} takes its margin from past demand"
    ):
        build({"method": method})


@pytest.mark.parametrize(
    ("row", "said"), [("Far,food,,5", "give expected"), ("Total,food,9,5", "row of totals")]
)
def test_another_place_needs_a_forecast_and_is_not_a_total(case_with, row, said):
    with pytest.raises(CaseError, match=f"demand_history, row 2.*{said}"):
        case_with(demand_history=f"{HEADER} | 2010,{row}")


def test_other_places_join_the_history_of_the_item():
    prepared = prepare(load_case(FIELD / "history-elsewhere"))
    assert set(prepared.intervals["observations"]) == {12}
    assert any("Elm and Fir" in notice for notice in prepared.notices)


def test_a_promise_that_the_history_breaks_names_a_method_that_keeps_one():
    promise = prepare(load_case(FIELD / "history-beyond-range")).promise
    assert (promise.asked, promise.achieved, promise.kept) == (0.95, pytest.approx(2 / 3), False)
    assert (promise.recommended, promise.recommended_supported) == ("calibrated", pytest.approx(6 / 7))


def test_only_the_papers_methods_send_less_than_the_assessed_need(tmp_path):
    assert stored_and_read(prepare(load_case(FIELD / "history-cuts-need")), tmp_path).promise.cuts == (
        Cut("rice", 3, 900, 450, "history"),
    )
    for method in HISTORY_METHODS:
        assert (
            prepare(load_case(FIELD / "history-cuts-need", {"method": method})).problem.required.sum() == 900
        )


@pytest.mark.parametrize("method", HISTORY_METHODS)
@pytest.mark.parametrize(("stock", "rate"), [(9000, 0), (600, 0.8)])
def test_the_stress_test_replays_the_history_on_what_is_delivered(case_with, method, stock, rate):
    case = case_with(
        {"method": method, "allow_shortage": True},
        demand_history=FOOD,
        stock=f"place,item,initial | W,food,{stock} | W,water,9000",
    )
    plan = plan_case(case)
    assert verify_plan(case, plan).ok
    rates = stress_test(prepare(case), plan, seed=0).query("distribution == 'history'")["rate"]
    assert rates.max() == pytest.approx(rate, abs=0.21 * bool(rate))
