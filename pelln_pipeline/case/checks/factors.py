"""Rules that span rows or tables: factors and cost history."""

from pelln_pipeline.case.review import Review
from pelln_pipeline.wording import counted


def check_mean_intervals(review: Review) -> None:
    factors = review.sound("factors", "mean_low", "mean_high")
    for given, blank in (("mean_low", "mean_high"), ("mean_high", "mean_low")):
        halves = factors.index[factors[given].notna() & factors[blank].isna()]
        remedy = "Give both, or leave both blank to use the history."
        review.flag("factors", halves, blank, f"The factor has a {given} but no {blank}.", remedy)
    crossed = factors.index[factors["mean_low"] > factors["mean_high"]]
    review.flag("factors", crossed, "mean_low", "The mean_low is above the mean_high.", "Swap them.")


def check_cost_history(review: Review) -> None:
    factors = review.sound("factors", "factor", "target")
    history = review.sound("cost_history", "factor")
    of_demand = factors["target"] == "demand"
    misplaced = history[history["factor"].isin(factors.loc[of_demand, "factor"])].drop_duplicates("factor")
    remedy = "Name a cost factor in every row that has this one, or move the rows to demand_history."
    review.flag("cost_history", misplaced.index, "factor", "This factor moves demand, not cost.", remedy)

    unnamed = history.index[history["factor"] == ""]
    if factors.loc[~of_demand, "target"].nunique() > 1:
        cause = (
            f"No factor is named in {counted(len(unnamed), 'row')}, starting here, "
            "and the cost factors differ in target, so they cannot share a history."
        )
        review.flag("cost_history", unnamed[:1], "factor", cause, "Name the factor in every row.")
