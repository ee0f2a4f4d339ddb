"""Rules that span rows or tables: judgements, and the risk of each offer."""

import numpy as np

from pelln_pipeline.case.checks.names import check_known
from pelln_pipeline.case.grid import offers_by_item
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.wording import suggest


def check_judged_names(review: Review) -> None:
    if not review.tables["supply"].empty:
        for side in ("a", "b"):
            rows = review.sound("judgements", "criterion", side)
            check_known(review, "judgements", rows.loc[rows["criterion"] != "", side], ("supply",))
    rows = review.sound("judgements", "criterion")
    of_criteria = rows[rows["criterion"] == ""]
    criteria = {*of_criteria["a"], *of_criteria["b"]}
    if criteria and "" not in criteria:
        remedy = "Correct the name, or compare it with another criterion in a row whose criterion is blank."
        review.flag(
            "judgements",
            rows.index[~rows["criterion"].isin([*criteria, ""])],
            "criterion",
            "This criterion is not compared with the others, so it has no weight.",
            lambda row: suggest(row["criterion"], criteria, remedy),
        )


def check_judged_pairs(review: Review) -> None:
    rows = review.sound("judgements", "criterion", "a", "b", "item")
    itself = rows["a"] == rows["b"]
    review.flag("judgements", rows.index[itself], "b", "This is compared with itself.", "Correct a or b.")
    rows = rows[~itself]
    in_order = rows["a"] < rows["b"]
    pairs = rows.assign(a=rows["a"].where(in_order, rows["b"]), b=rows["b"].where(in_order, rows["a"]))
    pair = pairs.groupby(["criterion", "a", "b", "item"])
    first = pair[["row", "ratio"]].transform("first")
    # A full matrix lists each pair both ways, with 1/3 perhaps rounded to 0.33.
    contradicts = (rows["row"] != first["row"]) & ((rows["ratio"] * first["ratio"] - 1).abs() > 0.05)
    review.flag(
        "judgements",
        rows.index[contradicts],
        "ratio",
        lambda row: f"Row {first.at[row.name, 'row']} compares the same pair the other way, and disagrees.",
        "Remove one of the two rows.",
    )


def check_offers_have_risk(review: Review) -> None:
    """Judgements that score some of an item's suppliers must score all that have no risk."""
    if not review.intact("judgements", "criterion", "a", "b", "item"):
        return
    offers = review.sound("supply", "supplier", "item", "period", "risk")
    judgements = review.tables["judgements"]
    if judgements.empty or not offers["risk"].isna().any():
        return
    of_suppliers = judgements[judgements["criterion"] != ""]
    judged = {pair for side in "ab" for pair in zip(of_suppliers[side], of_suppliers["item"], strict=True)}
    offers = offers_by_item(offers, sorted(review.names("items") or ()))
    pairs = zip(offers["supplier"], offers["item"], strict=True)
    is_judged = np.array([pair in judged or (pair[0], "") in judged for pair in pairs], dtype=bool)
    has_judged_rival = offers["item"].isin(offers["item"][is_judged]).to_numpy()
    rows = offers[offers["risk"].isna().to_numpy() & ~is_judged & has_judged_rival].drop_duplicates(
        "supplier"
    )
    remedy = "Give the supplier's offers a risk, or compare it with the others in judgements."
    review.flag(
        "supply",
        rows.index,
        "risk",
        lambda row: f"The offer has no risk, and no judgement scores {row['supplier']} for it.",
        lambda row: suggest(row["supplier"], {name for name, _ in judged} - {row["supplier"]}, remedy),
    )
