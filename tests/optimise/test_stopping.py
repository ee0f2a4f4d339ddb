import signal

from pelln_pipeline import load_case, plan_case, verify_plan
from tests.support import CASES


def test_ctrl_c_keeps_the_best_plan():
    case = load_case(
        CASES / "small" / "legs", {"solver": "highs", "formulation": "paper", "time_limit_s": 600}
    )

    def interrupt_once_there_is_a_plan(progress):
        if progress.minutes is not None:
            signal.raise_signal(signal.SIGINT)

    plan = plan_case(case, progress=interrupt_once_there_is_a_plan)
    assert verify_plan(case, plan).ok
    assert plan.bound <= 185 <= plan.minutes
    assert any("interrupted" in notice for notice in plan.notices)


def test_running_out_of_time_is_not_called_infeasible():
    plan = plan_case(load_case("sari", {"time_limit_s": 1e-6}))
    assert plan.status == "no_plan"
    assert "time_limit_s" in plan.reasons[0]


def test_a_gap_stops_the_search_without_claiming_more_than_is_proven():
    plan = plan_case(load_case("sari", {"gap": 0.5}))
    assert plan.gap <= 0.5
    assert plan.bound <= 137 <= plan.minutes
    assert (plan.status == "optimal") == (plan.bound == plan.minutes)
