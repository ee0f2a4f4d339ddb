"""Rules for opening hours, days, breaks and nights."""

from collections.abc import Mapping, Sequence

import pandas as pd

from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.wording import DAY_MINUTES, time_of_day

_COLUMNS = {
    "sites": ["opens", "closes", "first_day", "last_day"],
    "fleet": ["break_start", "break_minutes", "nights"],
}
_TIMES_OF_DAY = (("sites", "opens"), ("sites", "closes"), ("fleet", "break_start"), ("own_trips", "start"))


def has_site_hours(tables: Mapping[str, pd.DataFrame]) -> bool:
    return bool(tables["sites"][_COLUMNS["sites"]].notna().any(axis=None))


def has_clock(tables: Mapping[str, pd.DataFrame]) -> bool:
    """Whether any of these cells is filled in, which makes each shift a day."""
    return any(tables[table][columns].notna().any(axis=None) for table, columns in _COLUMNS.items())


def check_site_limits(review: Review) -> None:
    sites = review.sound("sites", "opens", "closes")
    review.flag(
        "sites",
        sites.index[sites["closes"] < sites["opens"]],
        "closes",
        lambda row: f"The site closes before it opens, at {time_of_day(row['opens'])}.",
        "Write an afternoon as 14:00 or 2 pm, and midnight as 24:00. Hours cannot run past midnight.",
    )


def check_days_are_in_order(review: Review) -> None:
    for table in ("sites", "fleet"):
        rows = review.sound(table, "first_day", "last_day")
        review.flag(
            table,
            rows.index[(rows["last_day"] < rows["first_day"]).fillna(False)],
            "last_day",
            lambda row: f"The last day is before the first, day {row['first_day']}.",
            "Correct one of the two, or leave it blank.",
        )
    kinds = review.sound("fleet", "first_day", "shifts")
    review.flag(
        "fleet",
        kinds.index[kinds["first_day"].fillna(1) > kinds["shifts"].fillna(1)],
        "first_day",
        "This is after the vehicle's last shift, so it would never work.",
        "Set shifts to the days of the whole period, and not to those on which the vehicle works.",
    )


def check_arrival_days(review: Review) -> None:
    rows = review.sound("arrivals", "place", "day")
    review.flag(
        "arrivals",
        rows.index[rows["day"].notna() & rows["place"].isin(review.tables["warehouses"]["warehouse"])],
        "day",
        "Goods reach a warehouse in a period, and not on a day, since lanes have no clock.",
        "Leave the day blank, or name the centre that the goods reach on that day.",
    )


def check_shift_fits_a_day(review: Review) -> None:
    if has_clock(review.tables):
        kinds = review.sound("fleet", "shift_minutes")
        review.flag(
            "fleet",
            kinds.index[kinds["shift_minutes"].between(DAY_MINUTES, HUGE, "neither")],
            "shift_minutes",
            "With opening hours, days, breaks or nights, a shift is a day, and lasts at most 1,440 minutes.",
            "Give the minutes of one working day, and set nights for trips that take longer.",
        )


def check_breaks_are_whole(review: Review) -> None:
    kinds = review.sound("fleet", "break_start", "break_minutes", "shift_minutes")
    starts, lasts = kinds["break_start"].notna(), kinds["break_minutes"]
    for column, rows in (("break_start", ~starts & (lasts > 0)), ("break_minutes", starts & lasts.isna())):
        cause = "A break needs both break_start and break_minutes."
        review.flag("fleet", kinds.index[rows], column, cause, "Fill in both, or leave both blank.")
    review.flag(
        "fleet",
        kinds.index[lasts >= _shift_minutes(kinds)],
        "break_minutes",
        "The break takes the whole shift.",
        "Shorten the break, or lengthen shift_minutes, which includes it.",
    )


def check_times_fit_the_shift(review: Review, shift_starts: Sequence[float | None]) -> None:
    """`shift_starts` are those of the scenarios."""
    if None in shift_starts:
        for table, column in _TIMES_OF_DAY:
            rows = review.sound(table, column)
            review.flag(
                table,
                rows.index[rows[column].notna()][:1],
                column,
                "A time of day needs the setting shift_start.",
                "In settings, add a row for shift_start with a time such as 07:00.",
            )
    for start in {start for start in shift_starts if start is not None}:
        _check_breaks_lie_within(review, start)


def _check_breaks_lie_within(review: Review, start: float) -> None:
    kinds = review.sound("fleet", "break_start", "break_minutes", "shift_minutes")
    end = start + _shift_minutes(kinds)
    outside = (kinds["break_start"] < start) | (kinds["break_start"] + kinds["break_minutes"] > end + 1e-9)
    review.flag(
        "fleet",
        kinds.index[outside],
        "break_start",
        lambda row: (
            f"The break is not within the shift, from {time_of_day(start)} to {time_of_day(end[row.name])}."
        ),
        "Move or shorten the break, or change shift_start or shift_minutes.",
    )


def _shift_minutes(kinds: pd.DataFrame) -> pd.Series:
    return kinds["shift_minutes"].fillna(DAY_MINUTES).clip(upper=DAY_MINUTES)
