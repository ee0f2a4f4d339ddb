from dataclasses import replace

import pytest

from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.plan import Plan, Purchase
from pelln_pipeline.problem.problem import Problem


def test_minutes_count_each_lane_once_a_period_and_each_road_in_its_direction(
    problem: Problem, plan: Plan
) -> None:
    figures = measure(problem, plan)
    assert (figures.supply_minutes, figures.transfer_minutes) == (3 + 7, 20)
    assert figures.trip_minutes == (10 + 5 + 14) + (10 + 10)
    assert (figures.minutes, figures.km) == (79, 24.5)


def test_cost_parts_add_up(problem: Problem, plan: Plan) -> None:
    figures = measure(problem, plan)
    assert (figures.opening, figures.purchases, figures.holding) == (1000, 26 * 10 + 6 * 8, 10 * 2)
    assert (figures.supply_lanes, figures.transfer_lanes, figures.roads) == (32, 40 * 3, 24.5 * 4)
    assert figures.nominal == 1578
    assert figures.margin == pytest.approx(0.1 * (32 + 120) + 0.5 * 98)
    assert figures.guaranteed == pytest.approx(1642.2)


def test_risk_covers_purchases_and_donations(problem: Problem, plan: Plan) -> None:
    assert measure(problem, plan).supply_risk == pytest.approx(26 * 0.4 + 6 * 0.6 + 4 * 0.8)


def test_stock_is_taken_at_the_end_of_each_period(problem: Problem, plan: Plan) -> None:
    figures = measure(problem, plan)
    assert figures.warehouse_stock.tolist() == [[[0, 0], [0, 0]]]
    assert figures.centre_stock.tolist() == [[[10, 0], [0, 0]], [[0, 0], [0, 0]]]


def test_holding_is_paid_in_the_last_period_too(problem: Problem, plan: Plan) -> None:
    richer = replace(problem, warehouses=replace(problem.warehouses, initial=problem.warehouses.initial + 1))
    assert measure(richer, plan).holding == 20 + 2 * 2


@pytest.mark.parametrize(("quantity", "minutes"), [(0, 79), (1e-9, 86)])
def test_a_lane_counts_when_it_carries_anything(
    problem: Problem, plan: Plan, quantity: float, minutes: int
) -> None:
    speck = Purchase(period=2, supplier="Safe", warehouse="Depot", item="rice", quantity=quantity)
    assert (
        measure(problem, plan.model_copy(update={"purchases": (*plan.purchases, speck)})).minutes == minutes
    )


def test_an_unknown_name_cannot_be_measured(problem: Problem) -> None:
    with pytest.raises(PellnError, match='centre "North"'):
        measure(problem, Plan(centres=("North",)))
