"""From divisible shares to whole units: round down, then hand out all that this leaves."""

from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.milp.rounding import solve_by_rounding
from pelln_pipeline.optimise.routing.vehicles import quickest_round_trip
from pelln_pipeline.optimise.shortage.shares import Shares
from pelln_pipeline.optimise.state.search import Search

# A quantity this close below a whole number is that number; the levelling is good to far less.
_NEARLY_WHOLE = 1e-4
# Whole units may not pack where divisible ones did. These shares are then given up, and won back unit by unit.
_GIVEN_UP = (0, 1e-4, 1e-3, 1e-2, 0.05, 0.2, 0.5, 1)
# Of a unit's worth: what decides which cells are rounded up, and never whether one is.
_PREFERENCE = 0.01
# For each step: its share of the time that is left, and its nodes. What a step misses, the next one finds.
_STEP, _NODES = 0.25, 200
# The cost margin is exact after two or three cuts.
_MOST_CUTS = 8


@dataclass(frozen=True, eq=False)
class Rounded:
    quantities: Ints  # [site, item, period]
    solution: Floats


def round_shares(search: Search, shares: Shares, fair: Floats, start: Floats | None) -> Rounded | None:
    """`fair` is [site, item, period], and `start` a solution whose whole choices admit it."""
    need, exact = shares.problem.required[shares.cells], fair[shares.cells]
    down, up = np.floor(exact + _NEARLY_WHOLE), np.ceil(exact - _NEARLY_WHOLE)
    liking = _liking(shares, fair)
    worth = 1 + _PREFERENCE * shares.by_class(liking) / np.bincount(shares.class_of)
    steps = _Steps(search, shares, start)
    for given_up in _GIVEN_UP:
        if steps.take(
            np.maximum(shares.by_class(np.floor(down * (1 - given_up))), shares.least),
            shares.by_class(down),
            shares.units.times(-worth, "g"),
        ):
            break
    else:
        return None
    # Room that a heavy or dear unit cannot use may still take several others, so go on while any share can rise.
    beyond = 0
    while (steps.units < shares.need).any():
        before, most = steps.units, shares.by_class(np.minimum(up + beyond, need))
        if (most > before).any():
            steps.take(before, most, shares.units.times(-worth, "g"))
        if beyond and (steps.units == before).all():
            break
        beyond = 2 * beyond + 1
    steps.take(steps.units, steps.units, shares.routing.minutes)
    quantities = np.zeros(fair.shape, dtype=np.int64)
    quantities[shares.cells] = _divide(shares, steps.units, down, up, liking)
    return Rounded(quantities, steps.solution)


class _Steps:
    def __init__(self, search: Search, shares: Shares, start: Floats | None) -> None:
        self._search, self._shares, self._start = search, shares, start
        self.units = self.solution = np.zeros(0)

    def take(self, least: Floats, most: Floats, objective: Expression) -> bool:
        """Solve with each class's units within these limits: first under the choices in hand, then under any."""
        shares, search = self._shares, self._search
        for _ in range(_MOST_CUTS):
            program = shares.program(objective).fixing(shares.level.columns, 0)
            program.lower[shares.units.columns], program.upper[shares.units.columns] = least, most
            choices = np.setdiff1d(np.flatnonzero(program.integer), shares.goods)
            goods = shares.goods[program.integer[shares.goods]]
            request = Request(
                seconds=_STEP * search.clock.left, nodes=_NODES, absolute_gap=_PREFERENCE / 10, is_brief=True
            )
            found = None
            if self._start is not None:
                held = program.fixing(choices, np.rint(self._start[choices]))
                found = solve_by_rounding(search.run, held, goods, request)
            wants_more = found is None or (shares.units.value(found) < most - 0.5).any()
            if self._start is None or (wants_more and (program.lower < program.upper)[choices].any()):
                other = solve_by_rounding(search.run, program, goods, replace(request, start=found))
                if other is not None and (found is None or program.cost @ other < program.cost @ found):
                    found = other
            if found is None:
                return False
            if not shares.model.cost.tighten(found):
                self.units = np.rint(shares.units.value(found))
                self.solution = self._start = found
                return True
        return False


def _liking(shares: Shares, fair: Floats) -> Floats:
    """[cell], from -2 to 1: the larger remainders are rounded up, but a call that is made for one unit comes last."""
    site, _, period = shares.cells
    way = quickest_round_trip(shares.problem).min(axis=1)[site]
    called_at = np.asarray((fair + _NEARLY_WHOLE >= 1).any(axis=1))[site, period]
    return np.where(called_at, fair[shares.cells] % 1, -1 - way / max(way.max(), 1e-9))


def _divide(shares: Shares, units: Floats, down: Floats, up: Floats, liking: Floats) -> Floats:
    """[cell]: each class's units. Its cells get their floors, then their ceilings, then one more in turn."""
    need, class_of = shares.problem.required[shares.cells], shares.class_of
    given = np.floor(down * np.minimum(units / np.maximum(shares.by_class(down), 1), 1)[class_of])
    order = np.lexsort((-liking, class_of))
    first = np.searchsorted(class_of[order], class_of[order])
    for most in (down, up, need):
        while (
            takes := ((given < most) & (left := (units - shares.by_class(given))[class_of]).astype(bool))[
                order
            ]
        ).any():
            ahead = takes.cumsum() - takes
            given[order[takes & (ahead - ahead[first] < left[order])]] += 1
    return np.asarray(given)
