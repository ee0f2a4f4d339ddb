"""Which plan of the history was in force on each day, and what it had that day take and cost."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.days import Done
from pelln_pipeline.operation.ledger import Step
from pelln_pipeline.store.revisions import Revision, in_force


def steps(case: Case, history: Sequence[Revision]) -> Iterator[Step]:
    """Up to the last day that is over. The history must have a plan for the first."""
    done, days = case.done, case.days
    for period in range(1, done.periods + 2):
        over = range(1, (days if period <= done.periods else done.days) + 1)
        plans = {day: in_force(history, Done(period - 1, day - 1)) for day in over}
        for revision, own in groupby(over, plans.get):
            assert revision is not None
            covered, trips = list(own), _trips(revision)
            minutes, cost, transport = _beside_trips(revision, trips, period)
            stock = revision.table("stock").merge(case.tables["stock"], on=["place", "item"])
            holding = float((stock["quantity"] * stock["holding_cost"])[stock["period"] == period].sum())
            yield Step(
                revision.plan,
                period,
                range(covered[0], covered[-1] + 1),
                trips[["minutes", "cost", "end_shift", "end"]],
                minutes,
                cost - holding,
                transport,
                holding,
            )


def figures_after(revision: Revision, done: Done) -> tuple[float, float]:
    """The minutes and the nominal cost of what is then still to come."""
    trips, periods = _trips(revision), revision.table("periods")
    is_supplied = done.days > 0 and done > revision.done
    later = periods[periods["period"] > done.periods + is_supplied]
    rest = trips[is_supplied & (trips["period"] == done.periods + 1) & (trips["shift"] > done.days)]
    minutes, cost = (float(later[name].sum() + rest[name].sum()) for name in ("minutes", "cost"))
    return minutes, cost


def _trips(revision: Revision) -> pd.DataFrame:
    trips = revision.table("trips")
    # The first release had no fleet.
    trips = trips.reindex(columns=trips.columns.union(["shift", "start"]))
    shift = trips["shift"].fillna(1)
    if "fuel" in trips:
        return trips.assign(shift=shift, cost=trips["fuel"] + trips["hire"])
    # Release 0.1 wrote only the cost of all trips, and knew no pauses.
    costs = revision.table("costs")
    rate = costs.loc[costs["part"] == "roads", "cost"].sum() / (trips["minutes"].sum() or 1)
    end = trips["start"].fillna(0) + trips["minutes"]
    return trips.assign(shift=shift, cost=trips["minutes"] * rate, end_shift=shift, end=end)


def _beside_trips(revision: Revision, trips: pd.DataFrame, period: int) -> tuple[float, float, float]:
    """The period's minutes, cost and transport cost, less those of its trips."""
    # The first release stored transport_cost as text.
    whole = revision.table("periods").astype(float).query("period == @period").sum()
    own = trips[trips["period"] == period]
    minutes, cost = own["minutes"].sum(), own["cost"].sum()
    return (
        float(whole["minutes"] - minutes),
        float(whole["cost"] - cost),
        float(whole["transport_cost"] - cost),
    )
