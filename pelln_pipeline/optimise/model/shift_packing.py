"""Whole trips in whole shifts, where none stays out overnight, for a form of routing that knows each trip's minutes.

The axis `x` is the shift.
"""

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression, Terms, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.routing.vehicles import by_kind
from pelln_pipeline.problem.problem import Problem

# A shift holds at most this many trips of over a half, a third and a quarter of it. Shorter ones pack well anyway.
_FEW_TRIPS = (1, 2, 3)
# Shifts of one kind at one centre. With more, HiGHS is lost among their symmetries.
_MOST_SHIFTS = 16


def pack_shifts(
    builder: Builder, problem: Problem, counts: Variables, at: dict[str, Ints], minutes: Floats, exactly: bool
) -> None:
    """`counts` are the trips of each route `r`, and `at` gives its centre, kind and period.

    Dual feasible functions rule out most of what does not pack. `exactly` also gives each trip its shift.
    """
    if (shifts := builder.variables.get("shifts")) is None:
        return
    length = by_kind(problem, "shift_minutes")
    timed = (shifts.index >= 0) & (np.isfinite(length) & (by_kind(problem, "nights") == 0))[:, None]
    share = minutes / (length[at["k"]] + 1e-6)
    for few in _FEW_TRIPS:
        takes = np.maximum(np.ceil((few + 1) * share - 1e-9) - 1, 0) / few
        builder.require(
            "long_trips", "ckt", timed, Expression((Terms(takes, counts.columns, at),)) - shifts, at_most=0
        )
    most = np.zeros(timed.shape)
    most[shifts.index >= 0] = builder.program(shifts).upper[shifts.columns]
    listed = (
        timed[..., None] & (most <= _MOST_SHIFTS)[..., None] & (np.arange(_MOST_SHIFTS) < most[..., None])
    )
    if not exactly or not listed.any():
        return
    worked = builder.binaries("shift_worked", "cktx", listed)
    own = listed[at["c"], at["k"], at["t"]]
    placed = builder.add("in_shift", "rx", np.inf, where=own, integer=True)
    builder.require("in_one_shift", "r", own.any(axis=1), placed - counts, equal=0)
    route, shift = np.nonzero(own)
    where = {axis: places[route] for axis, places in at.items()} | {"x": shift}
    for name, takes in (("fits_shift", share), ("few_in_shift", 1 / by_kind(problem, "max_trips")[at["k"]])):
        builder.require(
            name,
            "cktx",
            listed,
            Expression((Terms(takes[route], placed.columns, where),)) - worked,
            at_most=0,
        )
    builder.require("shifts_worked", "ckt", listed.any(axis=3), worked - shifts, at_most=0)
    later = listed & (np.arange(_MOST_SHIFTS) > 0)
    builder.require(
        "shift_order", "cktx", later, worked - worked.mix("x", np.eye(_MOST_SHIFTS, k=1)), at_most=0
    )
