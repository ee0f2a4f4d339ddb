"""Lanes, purchases and stock for trips that are already decided."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.follower.response import FollowerProblem
from pelln_pipeline.optimise.model.formulations.fixed_routes import FixedRoutes
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.network import LANES
from pelln_pipeline.optimise.routing.route import Route, dispatched
from pelln_pipeline.optimise.routing.scheduling import scheduled
from pelln_pipeline.optimise.state.completion import Incumbent
from pelln_pipeline.optimise.state.search import Search

# Slope scaling has nearly always settled by then.
_SCALING_ROUNDS = 5
# With the follower's choices fixed, only the worth of the donation target is left to find.
_NODES = 50
# A budget that binds is seldom closer than this to the least cost.
_GAP = 0.002
# Of the budget, for rounding the transfers and for the exact cost margin.
_KEPT_BACK = 1e-5
# A lane that is in use already counts as carrying this many typical flows, which makes it nearly free.
_IN_USE = 100
# At 100 sites, HiGHS finds the one or two lanes that an earlier plan lacks within these seconds.
_BESIDE_S = 1.0


class Supply:
    """Every lane is taken as open, and its minutes are spread over the flow that it last carried."""

    def __init__(self, search: Search, routes: Sequence[Route]) -> None:
        problem = search.problem
        routes = scheduled(problem, routes) or routes
        self._search, self._routes = search, routes
        self._model = model = Model(
            replace(problem, budget=math.inf), partial(FixedRoutes, routes), tight=False
        )
        network = model.network
        opened = np.asarray(dispatched(problem, routes).any(axis=(1, 2)) | problem.must_open)
        room = problem.centres.capacity
        # The reserve may need more room than the trips' centres have, and then the largest others open too.
        held = (problem.required.sum(axis=0) + problem.reserved).sum(axis=0)
        for centre in np.argsort(-room.min(axis=1), kind="stable") if problem.reserved.any() else ():
            opened[centre] |= not opened.any() or (room[opened].sum(axis=0) < held).any()
        into_open = np.broadcast_to(opened[:, None], network.transfer_used.index.shape)[
            network.transfer_used.index >= 0
        ]
        program = model.program(model.cost.guaranteed).fixing(network.opened.columns, opened)
        self._open = program.fixing(network.supply_used.columns, 1).fixing(
            network.transfer_used.columns, into_open
        )
        self._budget = problem.budget / model.cost.unit
        self.least_cost = math.inf  # the least that was found, whether or not it is within the budget

    def plan(self, like: Mapping[str, Floats] | None, seconds: float) -> Incumbent | None:
        """A verified plan, starting from the choices of a plan `like` it if they still work."""
        search, cheapest = self._search, self._search.problem.objective == "cost"
        if like is None and (given := search.given_choices) and (found := self._beside(given, seconds)):
            return found
        solution = self._cheapest(like) if like is not None else None
        if not self._affordable(solution):
            solution = self._cheapest(self._followers_answer())
        if cheapest or not self._affordable(solution):
            gap = Request(seconds=seconds, relative_gap=_GAP, start=solution)
            better = self._noted(search.run(self._open, gap).solution)
            solution = solution if better is None else better
        if solution is None or not self._affordable(solution):
            return None
        faster = not cheapest and self._offer(self._fewer_minutes(solution, like))
        # Whole transfers may need a lane that divisible ones do without.
        return (
            faster
            or self._offer(solution)
            or search.offer(self._routes, self._model.builder.values(solution))
        )

    def _beside(self, given: Mapping[str, Floats], seconds: float) -> Incumbent | None:
        """On the lanes of an earlier plan, and as few minutes of others as are found. That keeps most of its orders."""
        search, model = self._search, self._model
        if not search.problem.warehouses.names:
            return None
        in_use = np.flatnonzero(model.builder.solution({name: given[name] for name in LANES}) > 0.5)
        opened = model.network.opened.columns
        is_open = np.maximum(self._open.lower[opened], given["opened"])
        program = model.program(model.minutes).fixing(opened, is_open).fixing(in_use, 1)
        if math.isfinite(self._budget):
            program = program.capping(self._open.cost, self._budget * (1 - _KEPT_BACK))
        request = Request(seconds=max(seconds, _BESIDE_S), nodes=_NODES, relative_gap=_GAP)
        solution = search.run(program, request).solution
        return None if solution is None else search.offer(self._routes, model.builder.values(solution))

    def _affordable(self, solution: Floats | None) -> bool:
        return solution is not None and bool(self._open.cost @ solution <= self._budget * (1 + 1e-10))

    def _noted(self, solution: Floats | None) -> Floats | None:
        if solution is not None:
            self.least_cost = min(self.least_cost, float(self._open.cost @ solution) * self._model.cost.unit)
        return solution

    def _followers_answer(self) -> dict[str, Floats]:
        """What the follower would really do about the cheapest inflows."""
        network = self._model.network
        relaxed = self._search.run(self._open.relaxing(), Request()).solution
        if relaxed is None:
            return {}
        inflow = network.purchases.value(relaxed).sum(axis=0) + network.donations.value(relaxed)
        if not inflow.any():
            return self._model.builder.values(relaxed)
        response = FollowerProblem(self._search.problem, network.limits, inflow)
        answer = self._search.run(response.builder.program(response.risk), Request()).solution
        return {} if answer is None else response.choices(answer)

    def _cheapest(self, choices: Mapping[str, Floats]) -> Floats | None:
        if not choices:
            return None
        given = self._model.builder.solution(choices)
        columns = np.flatnonzero(
            self._open.integer & (self._open.lower < self._open.upper) & ~np.isnan(given)
        )
        return self._noted(
            self._search.run(
                self._open.fixing(columns, np.rint(given[columns])), Request(nodes=_NODES)
            ).solution
        )

    def _fewer_minutes(self, solution: Floats, like: Mapping[str, Floats] | None) -> Floats:
        """Slope scaling, with the follower's choices as they are."""
        problem, network = self._search.problem, self._model.network
        whole = np.flatnonzero(self._open.integer)
        program = self._open.fixing(whole, np.rint(solution[whole])).relaxing()
        if math.isfinite(self._budget):
            program = program.capping(
                program.cost, max(self._budget * (1 - _KEPT_BACK), float(program.cost @ solution))
            )
        flows, lanes = (network.purchases, network.transfers), (problem.supply_lanes, problem.transfer_lanes)
        typical = [max(float(flow.value(solution).sum(axis=2).max(initial=0)), 1) / 2 for flow in flows]
        carried = [
            np.full(flow.index.sum(axis=2).shape, size) for flow, size in zip(flows, typical, strict=True)
        ]
        if like is not None:
            carried = [
                np.where(like[name] > 0.5, _IN_USE * size, size)
                for name, size in zip(LANES, typical, strict=True)
            ]
        best, least = solution, math.inf
        for _ in range(_SCALING_ROUNDS):
            slopes = [
                np.nan_to_num(lane.minutes, posinf=0)[..., None] / amount
                for lane, amount in zip(lanes, carried, strict=True)
            ]
            cost = (flows[0].times(slopes[0], "swt") + flows[1].times(slopes[1], "wct")).dense(
                len(program.cost)
            )
            found = self._search.run(replace(program, cost=cost * max(typical)), Request()).solution
            if found is None:
                break
            totals = [flow.value(found).sum(axis=2) for flow in flows]
            minutes = sum(
                float(lane.minutes[(total > 1e-6).nonzero()[:2]].sum())
                for lane, total in zip(lanes, totals, strict=True)
            )
            if minutes == least:
                break
            if minutes < least:
                best, least = found, minutes
            carried = [
                np.where(total > 1e-6, total, before) for total, before in zip(totals, carried, strict=True)
            ]
        return best

    def _offer(self, solution: Floats) -> Incumbent | None:
        values = self._model.builder.values(solution)
        values["supply_used"] = (values["purchases"] > 1e-6).any(axis=2).astype(float)
        values["transfer_used"] = (values["transfers"] > 1e-6).any(axis=2).astype(float)
        return self._search.offer(self._routes, values)
