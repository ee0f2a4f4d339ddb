"""How much of the need a plan meets. The terminal, the report and the workbook all take their words from here."""

import math
from collections import Counter

import pandas as pd

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.wording import listing

NEED_MET = "How much of the need is met"
WHAT_HELPS = "What would help most"
FIRST_BOTTLENECKS = 4  # what fits on a first screen with a table of 15 items


def percent(share: float) -> str:
    """Rounded down, so that only all of the need reads as 100%, and only none of it as 0%."""
    tenths = math.floor(round(1000 * share, 9))
    return "under 0.1%" if share > 0 and not tenths else f"{tenths / 10:g}%"


def need_met(plan: Plan, *by: str) -> pd.DataFrame:
    """Units `delivered` and `required` over all periods, and their `share`, by "site", "item" or both.

    A verified plan lists all that it leaves undelivered, so its loads and shortfalls add up to the need. Within a
    period, what its earlier days delivered counts too.
    """
    delivered: Counter[tuple[str, str]] = Counter()
    for trip in plan.trips:
        for stop in trip.stops:
            for item, quantity in stop.load.items():
                delivered[stop.site, item] += round(quantity)
    for got in plan.past.delivered if plan.past else ():
        delivered[got.site, got.item] += got.quantity
    required = delivered.copy()
    for row in plan.shortfalls:
        required[row.site, row.item] += round(row.quantity)
    rows = [(*key, delivered[key], units) for key, units in required.items() if units]
    table = pd.DataFrame(rows, columns=["site", "item", "delivered", "required"])
    sums = table.groupby(list(by), as_index=False)[["delivered", "required"]].sum()
    return sums.assign(share=sums["delivered"] / sums["required"])


def share_met(plan: Plan) -> float:
    """Of the units of all items together, as a study counts it. NaN without decisions."""
    if not plan.shortfalls:
        return 1.0 if plan.has_decisions else math.nan
    items = need_met(plan, "item")
    return float(items["delivered"].sum() / items["required"].sum())


def need_by_item(plan: Plan) -> pd.DataFrame:
    """The scarcest item first. `lowest_site_share` is of any site and period, and blank if it reads as `share`."""
    table = need_met(plan, "item").sort_values("share", kind="stable", ignore_index=True)
    lowest = dict.fromkeys(table["item"], 1.0)
    received: Counter[tuple[int, str, str]] = Counter()
    if past := plan.past:
        for got in past.delivered:
            received[past.periods + 1, got.site, got.item] += got.quantity
    for row in plan.shortfalls:
        earlier = received[row.period, row.site, row.item]
        lowest[row.item] = min(lowest[row.item], (earlier + row.delivered) / (earlier + row.required))
    differing = [
        least if percent(least) != percent(share) else math.nan
        for least, share in zip(lowest.values(), table["share"], strict=True)
    ]
    return table.assign(lowest_site_share=differing).dropna(axis="columns", how="all")


def need_by_site(plan: Plan) -> pd.DataFrame:
    """The share of each item (columns) at each site (index), the worst served first. Blank where none is needed.

    With several items, the last column is of all together.
    """
    shares = need_met(plan, "site", "item").pivot(index="site", columns="item", values="share")
    if shares.shape[1] > 1:
        shares.insert(shares.shape[1], "all items", site_shares(plan), allow_duplicates=True)
    return shares.loc[site_shares(plan).index]


def site_shares(plan: Plan) -> pd.Series:
    """By site, the worst served first: of the units of all items together."""
    return need_met(plan, "site").set_index("site")["share"].sort_values(kind="stable")


def worst_off(plan: Plan) -> str:
    """For a plan with shortfalls."""
    shares = site_shares(plan)
    if len(nothing := shares.index[shares == 0]):
        return f"Worst off: {listing(nothing)} {'gets' if len(nothing) == 1 else 'get'} nothing."
    lowest = percent(shares.iloc[0])
    sites = shares.index[shares.map(percent) == lowest]
    if len(sites) == len(shares) > 1:
        return f"Every site gets {lowest} of its need."
    return f"Worst off: {listing(sites)}, with {lowest} of {'its' if len(sites) == 1 else 'their'} need."


def need_in_brief(plan: Plan) -> str:
    """One share, or a range of them, since tents and buckets do not add up."""
    shares = need_met(plan, "item")["share"]
    least, most = percent(shares.min()), percent(shares.max())
    return f"{least} of the need" if least == most else f"{least} to {most} of each item's need"


def shares_in_words(table: pd.DataFrame) -> pd.DataFrame:
    """With the columns that hold a share as percentages."""
    names = table.columns.intersection(["share", "lowest_site_share", "share_met"])
    table = table.assign(**{name: table[name].map(percent, na_action="ignore") for name in names})
    ratios = table.columns.intersection(["gap", "price_of_robustness", "cost_over_saa"])
    return table.assign(**{name: table[name].map("{:.1%}".format, na_action="ignore") for name in ratios})
