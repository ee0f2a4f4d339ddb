"""Turn a solver's choices into a verified plan: fix the binaries, and solve again for the cheapest flows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.request import Answer, Request
from pelln_pipeline.optimise.model.formulations.fixed_routes import FixedRoutes
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.scheduling import scheduled
from pelln_pipeline.optimise.state.decisions import as_plan, as_trips
from pelln_pipeline.optimise.state.objective import is_better
from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.verify import verify
from pelln_pipeline.problem.problem import Problem

# The cost margin is exact after two or three cuts. The limit only guards against a numerical loop.
_MOST_CUTS = 50
# Whole transfers are nearly always found at the root, and a plan that needs a long search is not worth it.
_ROUNDING_NODES = 200
# What a unit that costs nothing counts for, in the model's money, so that none moves without a purpose. It is a
# hundred times the solvers' tolerance, and a ten-billionth of a plan's cost.
_FREE_UNIT = 1e-5
_NO_FLOWS = "Its centres and lanes cannot supply the trips within the budget and the other limits."


@dataclass(frozen=True, eq=False)
class Incumbent:
    """A verified plan, beside the model's values for it."""

    problem: Problem
    plan: Plan
    figures: Figures
    routes: tuple[Route, ...]
    values: Mapping[str, Floats]

    def beats(self, other: "Incumbent | None") -> bool:
        return other is None or is_better(self.problem, self.figures, other.figures)


class RejectedError(Exception):
    """A candidate is no valid plan. The message says why, for the trace."""


def complete(
    problem: Problem,
    routes: Sequence[Route],
    values: Mapping[str, Floats],
    solve: Callable[[Program, Request], Answer],
    *,
    paper: bool,
) -> Incumbent:
    """Raises `RejectedError` if these trips, centres, lanes and follower's choices admit no valid plan."""
    routes = _scheduled(problem, routes)
    model = Model(problem, partial(FixedRoutes, routes), paper=paper, tight=False)
    network, solution = model.network, None
    for _ in range(_MOST_CUTS):
        program = model.program(model.cost.guaranteed, whole_units=True)
        flows = np.concatenate(
            [network.purchases.columns, network.donations.columns, network.transfers.columns]
        )
        program.cost[flows[program.cost[flows] == 0]] = _FREE_UNIT
        given = model.builder.solution(values)
        choices = model.supply_choices(program)
        choices = choices[~np.isnan(given[choices])]
        chosen = np.ceil(given[choices] - 1e-6)
        if (chosen < program.lower[choices]).any():
            raise RejectedError("It closes a centre that must be open.")
        answer = solve(program.fixing(choices, chosen), Request(nodes=_ROUNDING_NODES))
        if (solution := answer.solution) is None:
            raise RejectedError(_NO_FLOWS if answer.finished else "Time ran out before its flows were found.")
        if not model.cost.tighten(solution):
            # A last linear program, so that nothing rests on an integrality tolerance.
            whole = np.flatnonzero(program.integer)
            solution = solve(program.fixing(whole, np.rint(solution[whole])).relaxing(), Request()).solution
            break
    if solution is None:
        raise RejectedError(_NO_FLOWS)
    found = _without_idle_choices(model.builder.values(solution))
    return _verified(problem, as_plan(problem, routes, found), routes, found)


def with_trips(old: Incumbent, routes: Sequence[Route]) -> Incumbent:
    """The same supply for other trips, which take the same from each centre. Raises `RejectedError` likewise."""
    routes = _scheduled(old.problem, routes)
    plan = old.plan.model_copy(update={"trips": as_trips(old.problem, routes)})
    return _verified(old.problem, plan, routes, old.values)


def _scheduled(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    if (in_shifts := scheduled(problem, routes)) is None:
        raise RejectedError("The trips do not fit the fleet's shifts and the sites' hours.")
    return in_shifts


def _verified(
    problem: Problem, plan: Plan, routes: Sequence[Route], values: Mapping[str, Floats]
) -> Incumbent:
    verdict = verify(problem, plan)
    if not verdict.ok or verdict.figures is None:
        raise RejectedError(
            f"The verifier refuses it. {verdict.violations[0].rule}: {verdict.violations[0].message}"
        )
    return Incumbent(problem, plan, verdict.figures, tuple(routes), values)


def _without_idle_choices(values: dict[str, Floats]) -> dict[str, Floats]:
    bought = values["purchases"] >= 1e-7
    values["supply_used"] = bought.any(axis=2).astype(float)
    values["transfer_used"] = (values["transfers"] > 0.5).any(axis=2).astype(float)
    if "offer_used" in values:
        values["offer_used"] = bought.any(axis=1).astype(float)
    return values
