"""What a study's summaries show, in plain words."""

from collections.abc import Iterator, Mapping

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.report.words.backtest import recommendation
from pelln_pipeline.report.words.need import shares_in_words
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS
from pelln_pipeline.wording import listing, money, number


def worth_showing(case: Case, summaries: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Without the summaries and columns about what the case lacks: a follower, uncertainty, costs or a shortage."""
    if not summaries:
        return {}
    scenarios = summaries["scenarios"]
    has_costs, is_short = (scenarios[name].gt(0).any() for name in ("guaranteed_cost", "short_units"))
    has_follower = not case.tables["warehouses"].empty
    applies = {
        "hierarchy": has_follower,
        "indifference": has_follower,
        "stress": not case.tables["factors"].empty,
        "frontier": "frontier" in summaries and summaries["frontier"]["guaranteed_cost"].gt(0).any(),
    }
    if case.settings.method in HISTORY_METHODS and "ranges" in summaries:
        # These methods assume no range of demand, so a history that leaves it breaks nothing.
        summaries = {**summaries, "ranges": summaries["ranges"].query("target != 'demand'")}
    unused = [
        *(() if has_costs else ("guaranteed_cost", "cost_over_saa")),
        *(() if scenarios["hire"].gt(0).any() else ("fuel", "hire")),
        *(() if scenarios["last_day"].gt(1).any() else ("last_day",)),
        *(() if scenarios["objective"].nunique() > 1 else ("objective",)),
        *(() if scenarios["sites_with_nothing"].gt(0).any() else ("sites_with_nothing",)),
        *(() if is_short else ("short_units", "share_met", "lowest_site_share")),
    ]
    return {
        name: shares_in_words(table.drop(columns=unused, errors="ignore").round({"waiting": 1}))
        if name in ("scenarios", "methods")
        else table
        for name, table in summaries.items()
        if applies.get(name, True)
    }


def findings(summaries: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    """Sentences by heading, for the summaries that there are."""
    writers = {
        "scenarios": ("Shares", _unproven_shares),
        "trends": ("Sensitivity", _trends),
        "frontier": ("Frontier", _frontier),
        "stress": ("Stress test", _stress),
        "backtest_methods": ("Which method to use", recommendation),
        "backtest": ("Backtest", _backtest),
        "ranges": ("The assumed range", lambda table: iter(dict.fromkeys(table["finding"]))),
        "hierarchy": ("What the hierarchy costs", _hierarchy),
        "indifference": ("Where the follower is indifferent", _indifference),
    }
    found = {
        title: list(write(summaries[name]))
        for name, (title, write) in writers.items()
        if len(summaries.get(name, ()))
    }
    return {title: sentences for title, sentences in found.items() if sentences}


def _unproven_shares(table: pd.DataFrame) -> Iterator[str]:
    if "short_units" in table and len(table) > 1:
        searched = table.loc[
            table["short_units"].gt(0).fillna(False) & (table["status"] == "feasible"), "scenario"
        ]
        if len(searched):
            yield (
                f"The plans of {listing(searched)} are not proven best, so a difference of a few points between shares "
                "may come from the search and not from the scenario. Raise time_limit_s before you choose by one."
            )


def _minutes(value: float) -> str:
    return f"{number(round(value, 1))} minutes"


def _trends(table: pd.DataFrame) -> Iterator[str]:
    for row in table.itertuples():
        span = "" if pd.isna(row.most_minutes) else _minutes(row.most_minutes) + ". "
        if row.least_minutes < row.most_minutes:
            span = f"{number(round(row.least_minutes, 1))} to {span}"
        varied = f"{row.setting} {number(row.lowest)} to {number(row.highest)}"
        yield f"{row.study or 'No study'}, {row.method}, {varied}: {span}{row.finding}"


def _frontier(table: pd.DataFrame) -> Iterator[str]:
    for row in table[table["note"] != ""].itertuples():
        yield f"{money(row.guaranteed_cost, '')} for {_minutes(row.minutes)}: {row.note}"


def _stress(table: pd.DataFrame) -> Iterator[str]:
    for method, rows in table.groupby("method"):
        failed = rows[rows["rate"] > 0]
        if failed.empty:
            yield f"{method}: no failure in any draw."
            continue
        worst = failed.loc[(failed["rate"] - failed["promised"].fillna(0)).idxmax()]
        promise = (
            "nothing is promised"
            if pd.isna(worst["promised"])
            else f"at most {worst['promised']:.0%} is promised"
        )
        broken = " The promise is broken." if worst["low"] > worst["promised"] else ""
        yield (
            f"{method}: at worst, in {worst['scenario']}, the {worst['risk']} in {worst['rate']:.1%} of "
            f"{worst['distribution']} draws ({worst['low']:.1%} to {worst['high']:.1%}); {promise}.{broken}"
        )


def _backtest(table: pd.DataFrame) -> Iterator[str]:
    whole, worst = table.iloc[-1], table.loc[table["delivered"].idxmin()]
    yield (
        f"Your method would have met the need in {whole['delivered']:.0%} of {whole['observations']:,} "
        f"past observations. {whole['unmet_share']:.1%} of all units would have been missing."
    )
    if worst["delivered"] < 1:
        yield f"The worst date is {worst['date']}, with {worst['delivered']:.0%} met."


def _hierarchy(table: pd.DataFrame) -> Iterator[str]:
    follower, leader = (row for _, row in table.iterrows())
    if table["minutes"].isna().any():
        yield f"With the follower buying, the result is {follower['status']}; with the leader, {leader['status']}."
        return
    unproven = (
        "" if (table["status"] == "optimal").all() else " These are the best plans found, not proven optima."
    )
    yield (
        f"If the leader dictated purchases, the plan would take {_minutes(leader['minutes'])} "
        f"against {number(round(follower['minutes'], 1))}, "
        f"at a supply risk of {leader['supply_risk']:,.0f} against {follower['supply_risk']:,.0f}.{unproven}"
    )


def _indifference(table: pd.DataFrame) -> Iterator[str]:
    row = table.iloc[0]
    cost = money(row["worst_cost_at_least"], "")
    if row["cost_is"] != "exact":
        cost = f"between {cost} and {money(row['worst_cost_at_most'], '')}"
    yield (
        f"In {row['scenario']}, its other equally safe choices could take up to {_minutes(row['worst_minutes'])} "
        f"against {number(round(row['minutes'], 1))}, "
        f"or cost at worst {cost} against {money(row['guaranteed_cost'], '')}."
    )
    if broken := int(table["breaks_budget"].eq(True).sum()):
        yield f"In {broken} of {len(table)} plans such a choice could break the budget."
