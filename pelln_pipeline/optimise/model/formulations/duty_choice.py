"""Routing as a choice among whole duties, each on its day. On every duty it is exact, the clock included.

Axes: `d` is the duty, `r` the route and `x` the day.
"""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression, Terms
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.formulations.route_choice import RouteChoice
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.enumeration.duties import DutyOption
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.problem.problem import Problem


class DutyChoice(RouteChoice):
    """Each site has one visit, which brings all that it needs."""

    def __init__(
        self, duties: Sequence[DutyOption], builder: Builder, problem: Problem, network: SupplyNetwork
    ) -> None:
        numbers: dict[tuple[tuple[int, int, int], tuple[int, ...]], int] = {}
        made = [
            (at, numbers.setdefault((duty.base, trip), len(numbers)))
            for at, duty in enumerate(duties)
            for trip in duty.trips
        ]
        routes = [Route(period, centre, sites, kind=kind) for (period, centre, kind), sites in numbers]
        super().__init__(routes, builder, problem, network)
        self._duties, self._worked = duties, builder.binaries("duties", "d", np.ones(len(duties)))
        self.waiting = self._worked.times([duty.waiting for duty in duties], "d").sum("d")
        trips = self._by("r", made)
        builder.require("duties_make_trips", "r", np.ones(len(routes)), self.counts - trips, equal=0)

        days = [
            (at, *duty.base, duty.day + later) for at, duty in enumerate(duties) for later in range(duty.days)
        ]
        at_work = self._by("tckx", days)
        if (shifts := builder.variables.get("shifts")) is not None:
            builder.require("shifts_worked", "ckt", shifts.index >= 0, at_work - shifts, at_most=0)
        if (based := builder.variables.get("vehicles_based")) is not None:
            each_day = (based.index >= 0)[..., None] & np.ones(
                max((row[-1] for row in days), default=0) + 1, dtype=bool
            )
            builder.require("one_duty_a_day", "cktx", each_day, at_work - based, at_most=0)

    def routes(self, problem: Problem, solution: Floats) -> list[Route] | None:
        routes = []
        for number in np.flatnonzero(self._worked.value(solution) > 0.5).tolist():
            (period, centre, kind), day, days, trips, _ = self._duties[number]
            for turn, sites in enumerate(trips):
                loads = problem.required[list(sites), :, period]
                routes.append(Route(period, centre, sites, loads, kind, number, day, days, turn))
        return routes

    def _by(self, axes: str, rows: Sequence[tuple[int, ...]]) -> Expression:
        """Each row holds a duty, and a position on these axes at which it counts."""
        duty, *positions = np.array(rows, dtype=np.int64).reshape(-1, len(axes) + 1).T
        return Expression(
            (Terms(np.ones(len(duty)), self._worked.columns[duty], dict(zip(axes, positions, strict=True))),)
        )
