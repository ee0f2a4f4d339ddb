"""Setting values from their three sources: the settings table, `--set`, and the scenarios table."""

import difflib
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd

from pelln_pipeline.case.case import BASE, Scenario
from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.checks.fleet import has_fleet
from pelln_pipeline.case.checks.operation import schedule_remedy
from pelln_pipeline.case.headings.matching import match, plain_name
from pelln_pipeline.case.parse import cell_remedy, unaccepted_cause, unreadable_cause
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.settings import DEFAULTS, LIMITS, SCENARIO_SETTINGS, SETTINGS
from pelln_pipeline.case.wording import nearest, suggest
from pelln_pipeline.errors import Fault
from pelln_pipeline.messages.message import message
from pelln_pipeline.wording import listing

# Stands for a value that was given but has a fault, so that nothing more is said about it.
FAULTY = object()


class _BadValueError(ValueError):
    """Its arguments are the cause and the remedy."""


def read_habits(review: Review, overrides: Mapping[str, str]) -> Habits:
    """The two settings that say how to read the rest. A fault in them is reported with the other settings."""
    rows = review.tables["settings"]
    written = [*zip(rows["setting"], rows["value"], strict=True), *overrides.items()]
    given = {match(name, ("decimal_mark", "date_order")): text for name, text in written}
    return Habits(
        **{name: match(text, SETTINGS[name].choices) or "auto" for name, text in given.items() if name}
    )


def read_settings(review: Review, habits: Habits) -> dict[str, Any]:
    """The values that the settings table gives."""
    given: dict[str, Any] = {}
    if not review.intact("settings", "value") or review.names("settings") is None:
        given = dict.fromkeys(SETTINGS, FAULTY)
    rows: dict[str, int] = {}
    sound = review.sound("settings", "setting", "value")
    texts = review.cells["settings"].loc[sound.index, "value"]
    habits = _with_mark_of(texts, habits)
    for written, text, row in zip(sound["setting"], texts, sound["row"].tolist(), strict=True):
        name = match(written, SETTINGS) or plain_name(written)
        if name not in SETTINGS:
            review.faults.append(_unknown("settings", written, row))
            given.setdefault(nearest(name, SETTINGS) or name, FAULTY)
        elif rows.setdefault(name, row) != row:
            cause = f"Row {rows[name]} gives the same setting."
            review.faults.append(
                Fault("settings", cause, "Remove one of the two rows.", row, "setting", written)
            )
        elif text:
            given[name] = _value(review, name, text, habits, "settings", row, "value")
    return given


def read_overrides(review: Review, overrides: Mapping[str, str]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for written, text in overrides.items():
        if name := match(written, SETTINGS):
            habits = Habits(file_mark="." if "." in text else "")
            given[name] = _value(review, name, text.strip(), habits, "--set", None, name)
        else:
            review.faults.append(_unknown("--set", written, None))
    return given


def check_vehicle_capacity(review: Review, given: Mapping[str, Any]) -> None:
    """It comes from the setting or from a fleet."""
    name = "vehicle_capacity_kg"
    if not has_fleet(review):
        if name not in given:
            remedy = f"Add a row for {name} with {SETTINGS[name].accepts}, or add a fleet table."
            review.faults.append(Fault("settings", f"The setting {name} is needed and has no value.", remedy))
    elif name in given or (review.cells["scenarios"][name] != "").any():
        review.notices.append(message("setting_ignored_with_fleet", setting=name))


def read_scenarios(review: Review, habits: Habits) -> tuple[Scenario, ...]:
    _check_scenario_names(review)
    scenarios = {BASE: Scenario(BASE, "", {})}
    written = review.cells["scenarios"][list(SCENARIO_SETTINGS)]
    habits = _with_mark_of(written.stack(), habits)
    for cells in review.tables["scenarios"].assign(**written).to_dict("records"):
        overrides = {
            name: _value(review, name, cells[name], habits, "scenarios", cells["row"], name)
            for name in SCENARIO_SETTINGS
            if cells[name]
        }
        scenarios[cells["scenario"]] = Scenario(cells["scenario"], cells["study"], overrides)
    return tuple(scenarios.values())


def check_periods(review: Review, horizons: list[Any]) -> None:
    """A row is a fault only if it lies beyond every horizon that the case names."""
    if FAULTY in horizons or not review.intact("scenarios", "periods"):
        return
    last = max(horizons)
    for table, rows in review.tables.items():
        if "period" in rows:
            late = rows.index[(rows["period"] > last).fillna(False)]
            remedy = "Correct the period, remove the row, or raise the setting periods."
            review.flag(table, late, "period", f"The plan ends with period {last}.", remedy)


def _check_scenario_names(review: Review) -> None:
    taken = {BASE: BASE}
    for index, name in review.sound("scenarios", "scenario")["scenario"].items():
        if taken.setdefault(name.casefold(), name) != name:
            cause = (
                f'Only capitals tell this name from "{taken[name.casefold()]}", so they could share a folder.'
            )
            review.flag("scenarios", pd.Index([index]), "scenario", cause, "Rename the scenario.")


def _unknown(table: str, name: str, row: int | None) -> Fault:
    remedy = suggest(name, SETTINGS, "Correct or remove it.")
    if nearest(name, SETTINGS) is None:
        closest = listing(difflib.get_close_matches(name.casefold(), SETTINGS, n=3, cutoff=0), "and")
        remedy += f" The nearest are {closest}, and the manual's page Input lists all."
    return Fault(table, "There is no such setting.", remedy, row, "setting" if row else None, name)


def _with_mark_of(texts: pd.Series, habits: Habits) -> Habits:
    cells = pd.Series(texts.unique(), dtype="str")
    return replace(habits, file_mark=read_column(cells, SETTINGS["epsilon"], habits).shows)


def _value(
    review: Review, name: str, text: str, habits: Habits, table: str, row: int | None, column: str
) -> Any:
    try:
        value, reading = _parse_setting(name, text, habits)
    except _BadValueError as error:
        cause, remedy = error.args
        subject = f"The setting {name} cannot take this value. " if column != name else ""
        review.faults.append(Fault(table, subject + cause, remedy, row, column, text))
        return FAULTY
    if reading and reading.notice:
        review.notices.append(
            message("cell_read_as", table=table, column=None, setting=name, reading=reading.notice)
        )
    return value


@lru_cache(maxsize=1024)
def _parse_setting(name: str, text: str, habits: Habits) -> tuple[Any, Reading | None]:
    setting = SETTINGS[name]
    if text.lower() == "none" and DEFAULTS.get(name, FAULTY) in (None, ""):
        return DEFAULTS[name], None
    reading = read_column(pd.Series([text], dtype="str"), setting, habits)
    if len(reading.unclear):
        raise _BadValueError(reading.cause, reading.remedy)
    value = reading.values.tolist()[0]
    remedy = cell_remedy(setting, text) + (' For no limit, write "none".' if name in LIMITS else "")
    if pd.isna(value) or (setting.kind == "date" and len(text) <= len("2024")):
        raise _BadValueError(unreadable_cause(setting), remedy)
    in_range = not setting.is_numeric or setting.range.holds(value)
    if not in_range or (setting.choices and value not in setting.choices):
        raise _BadValueError(unaccepted_cause(setting), remedy)
    if advice := schedule_remedy(name, value):
        raise _BadValueError("The schedule cannot run with this.", advice)
    if setting.kind == "date":
        return value.date().isoformat(), reading
    return int(value) if setting.kind == "time" and value.is_integer() else value, reading
