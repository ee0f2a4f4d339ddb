from dataclasses import replace

import numpy as np

from pelln_pipeline.messages.sentences import sentence
from pelln_pipeline.plan.figures import measure
from pelln_pipeline.plan.notices import plan_notices
from pelln_pipeline.plan.plan import Donation, Plan, Purchase
from pelln_pipeline.problem.problem import Problem


def notices(problem: Problem, plan: Plan) -> list[str]:
    return [sentence(notice) for notice in plan_notices(problem, plan, measure(problem, plan))]


def with_spare_soap(plan: Plan, quantity: float) -> Plan:
    spare = Purchase(period=2, supplier="Safe", warehouse="Depot", item="soap", quantity=quantity)
    return plan.model_copy(update={"purchases": (*plan.purchases, spare)})


def test_nothing_is_said_when_everything_is_delivered(problem: Problem, plan: Plan) -> None:
    assert notices(problem, plan) == []
    assert notices(problem, with_spare_soap(plan, 0.4)) == []
    assert notices(problem, Plan(status="infeasible")) == []


def test_the_reserve_is_not_called_overbuying(problem: Problem, plan: Plan) -> None:
    keeping = replace(problem, reserve=np.array([[0, 0], [0, 12]]))
    assert notices(keeping, with_spare_soap(plan, 12)) == []
    assert "delivered: 3 soap" in notices(keeping, with_spare_soap(plan, 15))[0]


def test_overbuying_is_named_with_its_cost_and_remedy(problem: Problem, plan: Plan) -> None:
    (notice,) = notices(problem, with_spare_soap(plan, 12))
    assert "delivered: 12 soap, about 120 EUR" in notice
    assert "Set max_leftover" in notice


def test_a_limit_that_is_already_set_is_to_be_lowered(problem: Problem, plan: Plan) -> None:
    (notice,) = notices(replace(problem, leftover_limit=np.full(2, 15.0)), with_spare_soap(plan, 12))
    assert "Lower max_leftover" in notice


def test_buying_what_initial_stock_could_cover_counts_as_overbuying(problem: Problem, plan: Plan) -> None:
    stocked = replace(problem, warehouses=replace(problem.warehouses, initial=np.array([[35.0, 0.0]])))
    bought, lying = notices(stocked, plan)
    assert "buys more than is ever delivered: 26 rice" in bought
    assert "Initial stock is more than the sites need, by 5 rice" in lying


def test_initial_stock_left_lying_is_not_blamed_on_buying(problem: Problem, plan: Plan) -> None:
    stocked = replace(problem, warehouses=replace(problem.warehouses, initial=np.array([[35.0, 10.0]])))
    (notice,) = notices(stocked, plan.model_copy(update={"purchases": (), "donations": ()}))
    assert notice.startswith("Initial stock")
    assert "max_leftover" not in notice


def test_spare_donations_are_not_called_purchases(problem: Problem, plan: Plan) -> None:
    gifts = tuple(Donation(period=period, warehouse="Depot", item="soap", quantity=10) for period in (1, 2))
    (notice,) = notices(
        problem, plan.model_copy(update={"purchases": plan.purchases[:2], "donations": gifts})
    )
    assert "donations that are never delivered: 10 soap" in notice


def test_holding_is_not_mentioned_where_it_is_free(problem: Problem, plan: Plan) -> None:
    stocked = replace(problem.warehouses, initial=np.array([[35.0, 10.0]]))
    unbought = plan.model_copy(update={"purchases": (), "donations": ()})
    assert "holding" in notices(replace(problem, warehouses=stocked), unbought)[0]
    free = replace(stocked, holding_cost=np.zeros((1, 2)))
    assert notices(replace(problem, warehouses=free), unbought)[0].endswith("It stays in store.")


def test_a_trip_of_over_ten_hours_points_to_the_fleet(problem: Problem, plan: Plan) -> None:
    assert notices(replace(problem, stop_minutes=np.array([0.0, 571.0])), plan) == []
    (notice,) = notices(replace(problem, stop_minutes=np.array([0.0, 631.0])), plan)
    assert notice.startswith("1 trip takes over 10 hours. The longest is trip 1, from East, at 11.0 hours.")
    assert "add the table fleet" in notice
