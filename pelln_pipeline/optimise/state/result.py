"""What a finished plan says about itself."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.optimise.state.decisions import tidy
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.own import marked
from pelln_pipeline.plan.plan import Cost, Objective, Plan, Quantity, Reserve
from pelln_pipeline.problem.problem import RANKINGS, Figure, Problem


def best_plan(search: Search) -> Plan:
    """Of a search that found one."""
    assert search.best is not None
    notices, (objective, second, _) = list(search.solver.notices), RANKINGS[search.problem.objective]
    if search.clock.interrupt.is_set():
        notices.append(message("interrupted"))
    elif search.proven and not search.is_tie_broken and search.best.figures.figure(second) > 0:
        notices.append(message("tie_open", objective=objective))
    bounds = {**search.bounds, objective: search.value} if search.proven else search.bounds
    plan = search.best.plan.model_copy(update={"reserve": _reserve(search.problem)})
    return with_figures(search.problem, plan, search.best.figures, bounds, search.solver.name, notices)


def _reserve(problem: Problem) -> tuple[Reserve, ...]:
    return tuple(
        Reserve(
            item=problem.items[item],
            period=period + problem.first_period,
            quantity=int(problem.reserved[item, period]),
        )
        for period, item in np.argwhere(problem.reserved.T).tolist()
    )


def with_figures(
    problem: Problem,
    plan: Plan,
    figures: Figures,
    bounds: Mapping[Figure, float],
    solver: str,
    notices: Sequence[Message],
) -> Plan:
    """Decisions with their figures and arrivals, and the status that the bounds prove."""

    def value(name: Figure) -> Quantity:
        return tidy(round(figures.guaranteed, 2)) if name == "cost" else tidy(figures.figure(name), 6)

    def is_proven(name: Figure) -> bool:
        return bounds.get(name, 0) >= figures.figure(name) - 1e-9

    def bound(name: Figure) -> Quantity:
        rounded_down = tidy(math.floor(bounds.get(name, 0) * 1e6 + 1e-3) / 1e6, 6)
        return value(name) if is_proven(name) else min(rounded_down, value(name))

    timing, name = figures.driving.timing, problem.objective
    arrivals = (
        {"shift": shift, "arrives": tidy(minute)}
        for shift, minute in zip(timing.shift.tolist(), timing.arrives.tolist(), strict=True)
    )
    trips = (
        trip.model_copy(
            update={"stops": tuple(stop.model_copy(update=next(arrivals)) for stop in trip.stops)}
        )
        for trip in marked(problem, plan.trips)
    )
    return plan.with_codes(notices=notices).model_copy(
        update={
            "status": "optimal" if is_proven(name) else "feasible",
            "solver": solver,
            "minutes": value("minutes"),
            "bound": bound("minutes"),
            "cost": Cost(nominal=tidy(round(figures.nominal, 2)), guaranteed=value("cost")),
            "waiting": value("waiting"),
            "objective": Objective(name=name, value=value(name), bound=bound(name)),
            "supply_risk": round(figures.supply_risk, 6),
            "trips": tuple(trips),
        }
    )
