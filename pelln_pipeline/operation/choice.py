"""Between a repair of the plan that people hold, and freer plans."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.case.case import Case
from pelln_pipeline.optimise.state.objective import levels, priorities, reached
from pelln_pipeline.plan.plan import STATED_TO, Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.plan.wording import some
from pelln_pipeline.problem.problem import RANKINGS, Problem
from pelln_pipeline.report.words.need import percent
from pelln_pipeline.report.words.trip_changes import count_changes, trip_changes
from pelln_pipeline.wording import days_and_hours, money, number

# With a fleet, drivers hold sheets and sites have been told a day. A smaller gain is not worth undoing that.
_GAIN_WITH_FLEET = 0.05
# Shares that differ by less than this are equal: a unit in a hundred thousand.
_SAME = 1e-5


def replan_gain(case: Case) -> float:
    given = case.settings.replan_gain
    return _GAIN_WITH_FLEET * (len(case.tables["fleet"]) > 0) if given is None else given


def least_free(problem: Problem, plans: Sequence[Plan], gain: float) -> int:
    """The position of the first plan on which no later one gains enough. Each is freer than the one before."""
    return next(
        at
        for at, plan in enumerate(plans)
        if not any(advantage(problem, other, plan, gain) for other in plans[at + 1 :])
    )


def advantage(problem: Problem, freer: Plan, kept: Plan, gain: float) -> str:
    """Why the freer plan is worth its changes, to follow the word "it". Empty if it is not."""
    new, old = (tally_plan(problem, plan).delivered for plan in (freer, kept))
    gained, lost = (
        reached(problem, new) & ~reached(problem, old),
        reached(problem, old) & ~reached(problem, new),
    )
    if gained.any() and gained.sum() >= lost.sum():
        return f"reaches {some(problem.sites, gained.sum(axis=1))}, which the repair leaves out"
    order = np.argsort(levels(problem, old), axis=None)
    before, weights = (table.ravel()[order] for table in (levels(problem, old), priorities(problem)))
    after = np.sort(levels(problem, new), axis=None)
    before, after = (np.minimum(own * weights, 1) for own in (before, after))
    # The lowest share that differs by enough decides. One that nothing can raise must not hide the next.
    for at in np.flatnonzero(np.maximum(after, before) > np.minimum(after, before) * (1 + gain) + _SAME)[:1]:
        return f"raises a share from {percent(before[at])} to {percent(after[at])}" * bool(
            after[at] > before[at]
        )
    if lost.any() or after[0] < before[0] - _SAME:
        return ""
    # The last tie is never worth changing a plan that people hold, and the first only if any gain is.
    for name in RANKINGS[problem.objective][: 1 if gain else 2]:
        saved = (kept.figure(name) or 0) - (freer.figure(name) or 0)
        if abs(saved) > gain * (freer.figure(name) or 0) + STATED_TO[name]:
            return f"saves {saved / (kept.figure(name) or 1):.1%} of the {name}" * (saved > 0)
    return ""


def choice_in_words(
    problem: Problem, held: Plan, plans: Sequence[Plan], chosen: int, gain: float, has_free: bool
) -> list[str]:
    """Which was taken, and what the other would have given. With `has_free`, the last plan is a free re-plan."""

    def gives(plan: Plan) -> str:
        value, shares = (
            plan.figure(problem.objective) or 0,
            problem.shares(tally_plan(problem, plan).delivered),
        )
        figure = {
            "minutes": f"{number(round(value, 1))} minutes",
            "cost": f"a cost of {money(value, problem.currency)}",
            "waiting": f"a mean wait of {days_and_hours(value)}",
        }[problem.objective]
        share = f" and a lowest share of {percent(shares[problem.required > 0].min())}" if any_short else ""
        kept = count_changes(trip_changes(held.trips, plan.trips)).kept
        return f"{figure}{share}, with {kept:,} of {len(held.trips):,} trips kept"

    any_short, is_free = any(plan.shortfalls for plan in plans), has_free and chosen == len(plans) - 1
    if is_free and not chosen:
        return ["No repair of the last plan was found, so this is a free re-plan."]
    lines = [f"This is a {'free re-plan' if is_free else 'repair of the last plan'}: {gives(plans[chosen])}."]
    if chosen:
        why = next(filter(None, (advantage(problem, plan, plans[0], gain) for plan in plans[chosen:])), "")
        lines.append(f"The repair that keeps most would have given {gives(plans[0])}. A freer plan {why}.")
    if has_free and not is_free:
        lines.append(
            f"A free re-plan would have given {gives(plans[-1])}. It gains no more than replan_gain, {100 * gain:g}%."
        )
    return lines
