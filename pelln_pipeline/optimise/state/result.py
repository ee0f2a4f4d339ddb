"""What a finished plan says about itself."""

import math
from collections.abc import Sequence

import numpy as np

from pelln_pipeline.optimise.state.decisions import tidy
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Cost, Plan, Reserve
from pelln_pipeline.problem.problem import Problem


def best_plan(search: Search) -> Plan:
    """Of a search that found one."""
    assert search.best is not None
    notices = list(search.solver.notices)
    if search.clock.interrupt.is_set():
        notices.append("The search was interrupted. This is the best plan found by then.")
    elif search.proven and not search.cheapest and search.best.figures.guaranteed > 0:
        notices.append(
            "The minutes are proven least, but a plan with the same minutes may cost a little less."
        )
    bound = search.best.figures.minutes if search.proven else search.bound
    plan = search.best.plan.model_copy(update={"reserve": _reserve(search.problem)})
    return attach_bound(plan, search.best.figures, bound, search.solver.name, notices)


def _reserve(problem: Problem) -> tuple[Reserve, ...]:
    return tuple(
        Reserve(
            item=problem.items[item],
            period=period + problem.first_period,
            quantity=int(problem.reserved[item, period]),
        )
        for period, item in np.argwhere(problem.reserved.T).tolist()
    )


def attach_bound(plan: Plan, figures: Figures, bound: float, solver: str, notices: Sequence[str]) -> Plan:
    """Decisions with their figures, and the status that the bound proves."""
    minutes, proven = tidy(figures.minutes, 6), bound >= figures.minutes - 1e-9
    return plan.model_copy(
        update={
            "status": "optimal" if proven else "feasible",
            "solver": solver,
            "minutes": minutes,
            "bound": minutes if proven else tidy(math.floor(bound * 1e6 + 1e-3) / 1e6, 6),
            "cost": Cost(
                nominal=tidy(round(figures.nominal, 2)), guaranteed=tidy(round(figures.guaranteed, 2))
            ),
            "supply_risk": round(figures.supply_risk, 6),
            "notices": tuple(notices),
        }
    )
