"""Why a plan takes more, or less, than the assessed need. The terminal, the report and the workbook share this."""

import numpy as np
import pandas as pd

from pelln_pipeline.plan.plan import Cost, Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS
from pelln_pipeline.wording import money

MARGINS = "Assessed need and margin"
RESERVE_PLACES = "Where the reserve lies"


def margins_by_item(problem: Problem, plan: Plan) -> pd.DataFrame:
    """Units over all sites and periods, with the reserve at its largest. Empty if nothing has either.

    Costs are at the average price paid, and blank for an item that is not bought. Unused columns are left out.
    """
    tally = tally_plan(problem, plan)
    # Whole units, as the required quantities are, so that rounding up does not pass for a margin.
    assessed = np.ceil(problem.nominal - 1e-6).sum(axis=(0, 2))
    unmet = plan.past.unmet if plan.past else ()
    carried = np.array(
        [
            sum(row.quantity for row in unmet if row.item == item and row.site in problem.sites)
            for item in problem.items
        ]
    )
    required = problem.required.sum(axis=(0, 2))
    met = problem.begun.met.sum(axis=0) if problem.begun else np.zeros_like(required)
    margin, reserve = required + met - carried - assessed, tally.reserve.max(axis=1)
    if not (margin.any() or reserve.any()):
        return pd.DataFrame()
    bought = tally.purchases.sum(axis=1)
    spend, units = (bought * problem.offers.price).sum(axis=(0, 2)), bought.sum(axis=(0, 2))
    price = np.divide(spend, units, out=np.full(len(units), np.nan), where=spend > 0)
    # Without a reserve and a margin less would be bought, so they take the purchases before the need does.
    for_reserve = np.minimum(reserve, units)
    for_margin = np.minimum(margin, units - for_reserve)
    for_need = np.minimum(assessed + carried, units - for_reserve - for_margin)
    columns = {
        "assessed_need": assessed,
        "margin": margin,
        "unmet_earlier": carried,
        "delivered_so_far": met,
        "required": required,
        "reserve": reserve,
        "need_cost": (price * for_need).round(2),
        "margin_cost": (price * for_margin).round(2),
        "reserve_cost": (price * for_reserve).round(2),
    }
    rows = np.flatnonzero((assessed > 0) | (required > 0) | (reserve > 0))
    used = {name: column[rows] for name, column in columns.items() if np.nan_to_num(column).any()}
    return pd.DataFrame({"item": [problem.items[row] for row in rows], **used})


def margins_explained(method: str, table: pd.DataFrame, currency: str) -> str:
    """How to read a table of `margins_by_item`."""
    source = "demand_history" if method in HISTORY_METHODS else "the table factors"
    sentences = {
        "margin": "The margin is added to the assessed need, in case the need turns out different.",
        "reserve": "The reserve waits at the centres for sites that need more than was assessed.",
        "item": f"The method {method} sets it from {source}; with the method nominal there is none.",
    }
    costs = (
        f"Costs are purchases{f' in {currency}' if currency else ''}, without transport and storage. "
        "Stock and donations go to the assessed need first."
        if any(column.endswith("_cost") for column in table.columns)
        else "Nothing is bought for it."
    )
    return " ".join([*(text for column, text in sentences.items() if column in table), costs])


def cost_margin(cost: Cost, currency: str) -> str:
    """The guaranteed cost less the nominal. Empty if they are equal."""
    margin = round(cost.guaranteed - cost.nominal, 2)
    if margin < 0:
        return (
            f"{money(margin, currency)}. It is negative, so the guaranteed cost is below the nominal: "
            "cost_history or the factors expect transport to cost less than is listed. "
            "To budget for at least the listed costs, give the cost factors a mean_high of 0 or more."
        )
    return f"{money(margin, currency)}, in case transport costs more than is listed" if margin else ""
