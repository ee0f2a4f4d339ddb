"""Who is served on which day."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.clock import date_of

SERVED = "Who is served when"


def served_sites(case: Case, problem: Problem, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each period and site that gets anything, the soonest complete first."""
    days = (
        _people(problem, tables)
        .groupby(["period", "site"], as_index=False)["shift"]
        .agg(first_goods_on_day="min", complete_on_day="max")
    )
    sites = pd.DataFrame(
        {
            "site": problem.sites,
            "population": case.column("sites", "population"),
            "priority": case.column("sites", "priority", 1),
            "last_day": case.column("sites", "last_day"),
        }
    )
    rows = sites.merge(days)[["period", *sites, "first_goods_on_day", "complete_on_day"]]
    if case.settings.start_date:
        rows["date"] = [
            date_of(case, period, day)
            for period, day in zip(rows["period"].tolist(), rows["complete_on_day"].tolist(), strict=True)
        ]
    return with_areas(case, rows).sort_values(
        ["period", "complete_on_day", "priority"], ascending=[True, True, False]
    )


def urgent_sites(case: Case, problem: Problem, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Those rows whose site has a priority or a deadline."""
    rows = served_sites(case, problem, tables)
    return rows[rows["site"].isin(_priority_sites(case, problem)) | rows["last_day"].notna()]


def served_data(case: Case, problem: Problem, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    """For the chart: the people by period, day and priority, and when the priority sites are complete."""
    people = _people(problem, tables)
    people["has_priority"] = people["site"].isin(_priority_sites(case, problem))
    by_day = people.groupby(["period", "shift", "has_priority"], as_index=False)["people"].sum()
    complete = people[people["has_priority"]].groupby(["period", "site"], as_index=False)["shift"].max()
    return {"people": by_day.round().to_numpy(object).tolist(), "sites": complete.to_numpy(object).tolist()}


def _priority_sites(case: Case, problem: Problem) -> list[str]:
    """Those above the lowest priority."""
    priority = case.column("sites", "priority", 1)
    return [site for site, own in zip(problem.sites, priority, strict=True) if own > priority.min()]


def _people(problem: Problem, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each load, with its day and its people: those of its site, in its share of their weight in the waiting."""
    loads = tables["loads"].merge(tables["stops"][["trip", "stop", "shift"]])
    site, item = (
        pd.Index(names).get_indexer(loads[column])
        for column, names in (("site", problem.sites), ("item", problem.items))
    )
    period = loads["period"].to_numpy() - problem.first_period
    share = loads["quantity"] * problem.unit_weights[site, item, period] / problem.site_weights[site, period]
    return loads.assign(people=share * np.broadcast_to(problem.people, len(problem.sites))[site])
