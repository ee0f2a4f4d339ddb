"""Lexicographic max-min shares, by progressive filling.

Each round raises one level for all the classes that are still free. Those that hold it down, as the duals tell,
are fixed at it. Where the model has whole choices, such as centres or trips, each round makes those first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.program import Program
from pelln_pipeline.optimise.milp.relaxation import Relaxation, Relaxed
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.follower.response import FollowerProblem
from pelln_pipeline.optimise.shortage.shares import Shares
from pelln_pipeline.optimise.state.objective import reach_weights
from pelln_pipeline.optimise.state.search import Search

# Levels closer than this share are equal: a tenth of a unit in a hundred thousand.
_SAME = 1e-6
# A fixed class may lose this share, so that rounding errors cannot make the next round infeasible.
_LEEWAY = 1e-9
# A smaller dual, beside the largest, is noise. A class that is passed over is fixed in the next round.
_NOISE = 1e-6
# Of the time that is left, for one round's whole choices, and for trying them at the divisible shares.
_ROUND, _AT_ONCE = 0.25, 0.15
# Of the limit, for a divisible run that only guides whole choices or gives a limit. Its first rounds matter most.
_DIVISIBLE = 0.25
# The linear programs may go on to this many times the limit, with the whole choices that were made within it.
_OVERTIME = 1.6
# Among equally good whole choices, those are taken that let most cells rise by this share of their need.
_RISE = 0.02
# Shares of the relaxation's inflows that the follower is asked about, until its answer fits the budget.
_INFLOWS = (1, 0.9, 0.7, 0.4)
# With the follower's choices fixed, a start is found at the root or not at all.
_START_NODES = 50


@dataclass(frozen=True, eq=False)
class Levelled:
    shares: Shares
    quantities: Floats  # [site, item, period]
    solution: Floats
    finished: bool  # whether every round was solved to the end


def level_shares(search: Search, shares: Shares, *, whole_choices: bool = True) -> Levelled | None:
    """None if no solution was found. Goods are divisible."""
    filling = _Filling(search, shares)
    is_last = whole_choices and not len(filling.choices)
    divisible = filling.run(None, math.inf if is_last else _DIVISIBLE * search.clock.limit)
    if divisible is None or not whole_choices or not len(filling.choices):
        return divisible
    solution = filling.choose_at(divisible.solution)
    if solution is not None:
        return replace(divisible, solution=solution)
    whole = filling.run(choices=np.zeros(0))
    # Shares that whole choices may not admit are a better aim than none.
    if whole is None or not (whole.finished or whole.quantities.any()):
        return replace(divisible, finished=False)
    return whole


class _Filling:
    def __init__(self, search: Search, shares: Shares) -> None:
        self._search, self._shares = search, shares
        # The objective counts units, so that the duals are near 1.
        self._program = program = shares.program(shares.level * -shares.whole_need.sum()).relaxing(
            shares.goods
        )
        self.choices = np.flatnonzero(program.integer & (program.lower < program.upper))
        self._relaxed = Relaxation(program, presolve=True)
        self._held = Relaxation(program, presolve=True) if len(self.choices) else self._relaxed
        for relaxation in {self._relaxed, self._held}:
            relaxation.stop_when(search.clock.interrupt.is_set)
        self._lower, self._upper = program.lower.copy(), program.upper.copy()
        self._finished = True

    def run(self, choices: Floats | None, until: float = math.inf) -> Levelled | None:
        """`choices` is None to leave them divisible, and empty to make them. No round starts after `until`."""
        shares, solution, reached = self._shares, None, -1.0
        self._lower, self._upper = self._program.lower.copy(), self._program.upper.copy()
        free = np.ones(len(shares.need), dtype=bool)
        while free.any():
            if solution is not None and self._search.clock.now > until:
                self._finished = False
                break
            top = self._upper[shares.level.columns] = 1 / shares.priority[free].max()
            found = relaxed = self._solve(None)
            if choices is not None:
                found = self._solve(choices) if len(choices) else Relaxed(math.inf, 0)
                if self._level(found) >= self._level(relaxed) * (1 - _SAME) and found.solution is not None:
                    found = replace(found, reduced_costs=relaxed.reduced_costs)
                elif found.solution is None or self._level(found) > reached * (1 + _SAME) + _LEEWAY:
                    choices, found = self._choose(free, choices, found, relaxed)
            if found.solution is None or found.reduced_costs is None:
                self._finished = False
                break
            solution, reached = found.solution, self._level(found)
            if reached >= top * (1 - _LEEWAY):
                settled = self._met_in_full(free, choices)
                self._fix(settled, shares.need)
            else:
                duals = np.where(free, -found.reduced_costs[shares.excused.columns], 0)
                settled = duals > _NOISE * duals.max() if duals.max() > 0 else free
                self._fix(settled, shares.at_level(reached))
            free = free & ~settled
        if solution is None:
            return None
        units = np.where(free, shares.at_level(reached), self._lower[shares.units.columns] / (1 - _LEEWAY))
        return Levelled(shares, shares.quantities(units), solution, self._finished)

    def choose_at(self, divisible: Floats) -> Floats | None:
        """Whole choices that admit the shares of the run just ended, if any are found."""
        program = self._program.within(self._lower, self._upper)
        program = replace(program, cost=np.zeros(len(program.cost)))
        if (start := self._start(program, divisible, _INFLOWS[:1])) is not None:
            return start
        request = Request(seconds=_AT_ONCE * self._search.clock.left, nodes=_START_NODES)
        return self._search.run(program, request).solution

    def _level(self, found: Relaxed) -> float:
        return -1.0 if found.solution is None else max(self._shares.level.total(found.solution), 0.0)

    def _fix(self, classes: Bools, units: Floats) -> None:
        self._lower[self._shares.units.columns[classes]] = units[classes] * (1 - _LEEWAY)
        self._upper[self._shares.excused.columns[classes]] = np.inf

    def _solve(self, choices: Floats | None) -> Relaxed:
        clock, lower, upper = self._search.clock, self._lower.copy(), self._upper.copy()
        seconds = (
            math.inf if clock.counts_work else min(_OVERTIME * clock.limit - clock.now, clock.whole.left)
        )
        if seconds <= 0 or clock.interrupt.is_set():
            return Relaxed(-math.inf, 0)
        if choices is not None:
            lower[self.choices] = upper[self.choices] = choices
        program = self._relaxed if choices is None else self._held
        found = program.solve(lower, upper, math.inf, seconds)
        clock.charge(self._program, found.iterations)
        return found

    def _met_in_full(self, free: Bools, choices: Floats | None) -> Bools:
        """The highest priority is met in full. Bisection finds how many more are, without a round for each."""
        shares, kept = self._shares, (self._lower, self._upper)
        ranks = np.unique(shares.priority[free])[::-1]
        met, too_many = 0, len(ranks)
        while too_many - met > 1:
            middle = (met + too_many) // 2
            self._lower, self._upper = kept[0].copy(), kept[1].copy()
            self._fix(free & (shares.priority > ranks[middle]), shares.need)
            self._upper[shares.level.columns] = 1 / ranks[middle]
            reaches = self._level(self._solve(choices)) >= (1 - _LEEWAY) / ranks[middle]
            met, too_many = (middle, too_many) if reaches else (met, middle)
        self._lower, self._upper = kept
        return np.asarray(free & (shares.priority >= ranks[met]))

    def _choose(
        self, free: Bools, choices: Floats, held: Relaxed, relaxed: Relaxed
    ) -> tuple[Floats, Relaxed]:
        """The whole choices for the highest level, and the solution under them; else the ones in hand."""
        search = self._search
        program = self._program.within(self._lower, self._upper)
        start = held.solution
        if start is None and relaxed.solution is not None:
            start = self._start(program, relaxed.solution, _INFLOWS)
        for breaking_tie in (False, True):
            request = Request(seconds=_ROUND * search.clock.left, start=start, relative_gap=_SAME)
            answer = search.run(program, request)
            self._finished &= answer.finished
            if (solution := start if answer.solution is None else answer.solution) is not None:
                tried = np.rint(solution[self.choices])
                found = self._solve(tried)
                if found.solution is not None and self._level(found) >= self._level(held) * (1 - _SAME):
                    choices, held = tried, found
            at_best = self._level(held) >= self._level(relaxed) * (1 - _SAME)
            if breaking_tie or held.solution is None or at_best:
                break
            program, start = self._rising(free, self._level(held)), None
        if held.solution is not None and self._level(held) >= self._level(relaxed) * (1 - _SAME):
            held = replace(held, reduced_costs=relaxed.reduced_costs)
        return choices, held

    def _rising(self, free: Bools, level: float) -> Program:
        """Keep the level, and let as many cells as possible rise a little above it."""
        shares, lower, upper = self._shares, self._lower.copy(), self._upper.copy()
        lower[shares.level.columns] = upper[shares.level.columns] = level * (1 - _LEEWAY)
        # A negative excuse is a rise.
        columns, rise = shares.excused.columns[free], _RISE * shares.whole_need[free]
        lower[columns] = -rise
        cost = np.zeros(len(lower))
        site, _, period = shares.cells
        weights = np.ones(len(site))
        if not level:  # These cells get nothing otherwise, and each site counts once.
            weights = (
                reach_weights(shares.problem) / np.maximum((shares.problem.required > 0).sum(axis=1), 1)
            )[site, period]
        cost[columns] = shares.by_class(weights)[free] / rise
        return replace(self._program.within(lower, upper), cost=cost)

    def _start(self, program: Program, relaxed: Floats, tried: Sequence[float]) -> Floats | None:
        """A solver is slow to guess the follower's choices, so ask the follower about the relaxation's inflows."""
        search, model = self._search, self._shares.model
        network = model.network
        inflow = network.purchases.value(relaxed).sum(axis=0) + network.donations.value(relaxed)
        for share in tried if inflow.any() and not model.problem.leader_buys else ():
            response = FollowerProblem(model.problem, network.limits, inflow * share)
            answer = search.run(response.builder.program(response.risk), Request()).solution
            if answer is not None:
                given = model.builder.solution(response.choices(answer))
                known = np.flatnonzero(~np.isnan(given))
                request = Request(nodes=_START_NODES, seconds=_AT_ONCE * search.clock.left)
                if (found := search.run(program.fixing(known, given[known]), request).solution) is not None:
                    return found
        return None
