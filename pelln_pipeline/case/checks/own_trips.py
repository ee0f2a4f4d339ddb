"""Each row of `own_trips` must say enough. Whether its trip keeps the rules of a plan is for the verifier."""

import pandas as pd

from pelln_pipeline.case.checks.fleet import has_fleet
from pelln_pipeline.case.review import Review

# The columns that hold for a whole trip.
OF_THE_TRIP = ("centre", "vehicle", "period", "number", "day", "start")


def by_trip(rows: pd.DataFrame) -> pd.DataFrame:
    """The first filled cell of each of those columns, and the first `row`. A blank is missing, text too."""
    own = rows[["trip", "row", *OF_THE_TRIP]]
    return (
        own.assign(**{name: own[name].where(own[name] != "") for name in ("centre", "vehicle")})
        .groupby("trip", sort=False)
        .first()
    )


def check_trips_agree(review: Review) -> None:
    for column in OF_THE_TRIP:
        rows = review.sound("own_trips", "trip", column)
        rows = rows[rows[column].notna() & (rows[column].astype("str") != "")]
        first = rows.groupby("trip")[[column, "row"]].transform("first")
        review.flag(
            "own_trips",
            rows.index[rows[column] != first[column]],
            column,
            lambda row, first=first, column=column: (  # type: ignore[misc]
                f"Row {first.at[row.name, 'row']} gives trip {row['trip']} another {column}."
            ),
            "Make the two agree, or give the other trip a label of its own.",
        )


def check_trips_are_whole(review: Review) -> None:
    rows = review.tables["own_trips"]
    if rows.empty or not review.intact("own_trips", "trip", "centre", "vehicle", "number"):
        return
    firsts = rows.drop_duplicates("trip")
    trips, kinds = by_trip(rows).set_axis(firsts.index), review.tables["fleet"]
    bases = (
        trips["vehicle"]
        .fillna(kinds["vehicle"].iloc[0] if len(kinds) == 1 else "")
        .map(dict(zip(kinds["vehicle"], kinds["centre"], strict=True)))
    )
    is_open = {
        "vehicle": trips["vehicle"].isna() & (len(kinds) > 1),
        "centre": trips["centre"].isna()
        & (bases.isna() | bases.isin([""]))
        & (len(review.tables["centres"]) > 1),
    }
    for column, lacks in is_open.items():
        cause = f"The trip does not name its {column}, and there is more than one."
        review.flag("own_trips", trips.index[lacks], column, cause, "Name it in one of the trip's rows.")
    if not has_fleet(review):
        cause = "Without the table fleet, each trip has a vehicle of its own."
        review.flag("own_trips", rows.index[rows["number"].notna()], "number", cause, "Leave the cell blank.")


def check_quantities_have_an_item(review: Review) -> None:
    rows = review.sound("own_trips", "item", "quantity")
    review.flag(
        "own_trips",
        rows.index[(rows["item"] == "") & rows["quantity"].notna() & (len(review.tables["items"]) > 1)],
        "item",
        "The row has a quantity, but does not say of what.",
        "Name the item. Or leave the quantity blank too, for the same share of all that the site needs.",
    )
