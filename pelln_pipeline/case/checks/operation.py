"""What is recorded must lie in the past, and the schedule must be one that can run."""

import zoneinfo

import pandas as pd

from pelln_pipeline.case.checks.cron import cron_remedy
from pelln_pipeline.case.days import corrections, days_of_a_period, done_so_far
from pelln_pipeline.case.review import Review
from pelln_pipeline.wording import counted


def check_progress(review: Review) -> None:
    if not review.intact("progress", "period"):
        return
    periods = review.tables["progress"]["period"]
    done = set(periods)
    gaps = periods.index[[period > 1 and period - 1 not in done for period in periods]]
    review.flag(
        "progress",
        gaps,
        "period",
        lambda row: f"Period {row['period'] - 1} is not listed.",
        "List every completed period.",
    )


def check_days_exist(review: Review) -> None:
    if not review.intact("fleet", "shifts"):
        return
    days = days_of_a_period(review.tables)
    for table in ("own_trips", "arrivals", "progress", "deliveries", "counts"):
        rows = review.sound(table, "day")
        review.flag(
            table,
            rows.index[rows["day"].fillna(1) > days],
            "day",
            f"A period has {counted(days, 'day')}, which is the most shifts in fleet.",
            "Days count from 1 in each period. Correct the day, or raise shifts in fleet.",
        )


def check_deliveries(review: Review) -> None:
    rows = review.sound("deliveries", "item", "delivered", "day")
    review.flag(
        "deliveries",
        rows.index[(rows["item"] == "") & (rows["delivered"] > 0)],
        "item",
        "The row does not say what was delivered.",
        "Name the item. A blank item cancels the whole visit, and needs delivered 0.",
    )
    if review.intact("fleet", "shifts") and (days := days_of_a_period(review.tables)) > 1:
        cause = f"A period has {days:,} days, and the row does not say on which."
        review.flag("deliveries", rows.index[rows["day"].isna()], "day", cause, "Enter the day of the visit.")


def check_records_are_past(review: Review) -> None:
    if not (review.intact("progress", "period", "day") and review.intact("fleet", "shifts")):
        return
    done, days = done_so_far(review.tables), days_of_a_period(review.tables)
    progress = review.tables["progress"].sort_values(["period", "day"])
    so_far = (
        f"row {progress['row'].iloc[-1]} of progress ends with {done}"
        if len(progress)
        else "progress has no row"
    )
    # With the day of its period by which each must have happened, unless the row gives one.
    recorded = {
        "deliveries": (corrections(review.sound("deliveries", "period", "day", "planned", "delivered")), 1),
        "counts": (review.sound("counts", "period", "day"), days),
        "donations_received": (review.sound("donations_received", "period"), 1),
        "actual_demand": (review.sound("actual_demand", "period"), days),
    }
    for table, (rows, usual) in recorded.items():
        day = rows.get("day", pd.Series(pd.NA, index=rows.index, dtype="Int64"))
        when = zip(rows["period"].fillna(1).tolist(), day.fillna(usual).tolist(), strict=True)
        early = pd.Series([not done.covers(*own) for own in when], index=rows.index, dtype=bool)
        remedy = "Record it in progress first, or correct this row."
        review.flag(table, rows.index[early & day.notna()], "day", f"This day is not over: {so_far}.", remedy)
        review.flag(
            table,
            rows.index[early & day.isna()],
            "period",
            f"This period is not completed: {so_far}.",
            remedy + " For a count within a period, give its day." * (table == "counts" and days > 1),
        )


def schedule_remedy(name: str, value: object) -> str | None:
    """What to enter instead, if this setting of the schedule cannot be used."""
    if name == "time_zone" and value != "UTC" and value not in zoneinfo.available_timezones():
        return "Enter a time zone such as Asia/Manila or UTC."
    return cron_remedy(str(value)) if name == "replan_cron" else None
