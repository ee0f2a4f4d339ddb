"""What is recorded must lie in the past, and the schedule must be one that can run."""

import datetime
import zoneinfo

from pelln_pipeline.case.review import Review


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
    for table in ("counts", "donations_received", "actual_demand"):
        if len(rows := review.sound(table, "period")):
            remedy = "Add the period to progress, or correct it."
            review.flag(
                table,
                rows.index[~rows["period"].isin(done)],
                "period",
                "This period is not completed.",
                remedy,
            )


def schedule_remedy(name: str, value: object) -> str | None:
    """What to enter instead, if this setting of the schedule cannot be used."""
    if name == "time_zone" and value != "UTC" and value not in zoneinfo.available_timezones():
        return "Enter a time zone such as Asia/Manila or UTC."
    if name == "replan_cron":
        from cronsim import CronSim, CronSimError

        try:
            next(CronSim(str(value), datetime.datetime(2000, 1, 1)))
        except (CronSimError, StopIteration):
            pass
        else:
            if len(str(value).split()) == 5:
                return None
        return "Enter minute, hour, day, month and weekday as cron does: 0 6 * * * is every day at 06:00."
    return None
