"""The need that the completed periods left unmet, for `carry_over`."""

from collections import Counter
from collections.abc import Sequence

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.past import Unmet

Units = Counter[tuple[str, str]]  # by site and item


def unmet_need(case: Case, followed: Sequence[Plan], delivered: Sequence[Units]) -> tuple[Unmet, ...]:
    """For each completed period: the plan that was in force when it ended, and what the sites really got."""
    backlog: Units = Counter()
    for period, (plan, got) in enumerate(zip(followed, delivered, strict=True), start=1):
        backlog = backlog + _own_need(case, plan, period) - got
    return tuple(
        Unmet(site=site, item=item, quantity=units) for (site, item), units in sorted(backlog.items())
    )


def _own_need(case: Case, plan: Plan, period: int) -> Units:
    """As recorded, or else as the plan required it, less what that plan had carried into the period."""
    need = Counter(
        {(row.site, row.item): round(row.quantity) for row in plan.shortfalls if row.period == period}
    )
    for stop in (stop for trip in plan.trips if trip.period == period for stop in trip.stops):
        need.update({(stop.site, item): round(units) for item, units in stop.load.items()})
    if plan.past and plan.past.periods + 1 == period:
        for got in plan.past.delivered:
            need[got.site, got.item] += got.quantity
        need -= Counter({(row.site, row.item): row.quantity for row in plan.past.unmet})
    rows = case.tables["actual_demand"]
    for site, item, actual in rows.loc[rows["period"] == period, ["site", "item", "actual"]].to_numpy():
        need[site, item] = round(actual)
    return need
