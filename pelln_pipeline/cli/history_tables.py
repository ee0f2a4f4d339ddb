"""The plans of an operation, side by side."""

import pandas as pd

from pelln_pipeline.case.days import Done
from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.plan import Cost, Plan
from pelln_pipeline.report.words.comparison import PlanComparison, compare
from pelln_pipeline.stages.followed import figures_after
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.revisions import Revision, in_force, revisions
from pelln_pipeline.store.source import Source


def history_table(source: Source) -> pd.DataFrame:
    history = revisions(Output(source.out))
    current = in_force(history)
    return pd.DataFrame(
        {
            "plan": one.number,
            "made": one.made,
            "from_period": one.done.periods + 1,
            **({"from_day": one.done.days + 1} if any(other.done.days for other in history) else {}),
            "status": plan.status,
            "minutes": plan.minutes and plan.minutes + (plan.past.minutes if plan.past else 0),
            "cost": plan.cost and plan.cost.guaranteed + (plan.past.spent if plan.past else 0),
            "inputs": one.record.inputs,
            "current": "yes" if one is current else "",
        }
        for one in history
        for plan in [one.plan]
    )


def compare_revisions(source: Source, before: int, after: int) -> PlanComparison:
    known = {one.number: one for one in revisions(Output(source.out))}
    if unknown := {before, after} - known.keys():
        raise PellnError(f"There is no plan {min(unknown)}. Choose from {min(known)} to {max(known)}.")
    done = max(known[number].done for number in (before, after))
    return compare(_after(known[before], done), _after(known[after], done), "", "nominal")


def _after(revision: Revision, done: Done) -> Plan:
    """The margin belongs to a whole plan, so its later periods have only a nominal cost."""
    if not revision.has_decisions:
        return revision.plan
    minutes, cost = figures_after(revision, done)
    figures = {"minutes": minutes, "cost": Cost(nominal=cost, guaranteed=cost)}
    return revision.plan.after(*done).model_copy(update=figures)
