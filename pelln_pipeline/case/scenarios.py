"""Setting values from their three sources: the settings table, `--set`, and the scenarios table."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from pelln_pipeline.case import values
from pelln_pipeline.case.case import BASE, Scenario
from pelln_pipeline.case.header import plain_name
from pelln_pipeline.case.parse import cell_remedy, unaccepted_cause, unreadable_cause
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.settings import DEFAULTS, LIMITS, SETTINGS
from pelln_pipeline.case.wording import listing, nearest, suggest
from pelln_pipeline.errors import Fault

# Stands for a value that was given but has a fault, so that nothing more is said about it.
FAULTY = object()


class _BadValueError(ValueError):
    """Its arguments are the cause and the remedy."""


def read_settings(review: Review) -> dict[str, Any]:
    """The values that the settings table gives."""
    given: dict[str, Any] = {}
    if not review.intact("settings", "value") or review.names("settings") is None:
        given = dict.fromkeys(SETTINGS, FAULTY)
    rows: dict[str, int] = {}
    for written, text, row in review.sound("settings", "setting", "value").itertuples(index=False):
        name = plain_name(written)
        if name not in SETTINGS:
            review.faults.append(_unknown("settings", written, row))
            given.setdefault(nearest(name, SETTINGS) or name, FAULTY)
        elif rows.setdefault(name, row) != row:
            cause = f"Row {rows[name]} gives the same setting."
            review.faults.append(
                Fault("settings", cause, "Remove one of the two rows.", row, "setting", written)
            )
        elif text:
            given[name] = _value(review, name, text, "settings", row, "value")
    return given


def read_overrides(review: Review, overrides: Mapping[str, str]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for written, text in overrides.items():
        name = plain_name(written)
        if name in SETTINGS:
            given[name] = _value(review, name, text.strip(), "--set", None, name)
        else:
            review.faults.append(_unknown("--set", written, None))
    return given


def check_needed_settings(review: Review, given: Mapping[str, Any]) -> None:
    for name, setting in SETTINGS.items():
        if name not in DEFAULTS and name not in given:
            remedy = f"Add a row for {name} with {setting.accepts}."
            review.faults.append(Fault("settings", f"The setting {name} is needed and has no value.", remedy))


def read_scenarios(review: Review) -> tuple[Scenario, ...]:
    _check_scenario_names(review)
    scenarios = {BASE: Scenario(BASE, "", {})}
    for cells in review.tables["scenarios"].to_dict("records"):
        overrides = {
            name: _value(review, name, cells[name], "scenarios", cells["row"], name)
            for name in SETTINGS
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
        remedy = f"Choose {listing(SETTINGS, 'or', most=len(SETTINGS))}."
    return Fault(table, "There is no such setting.", remedy, row, "setting" if row else None, name)


def _value(review: Review, name: str, text: str, table: str, row: int | None, column: str) -> Any:
    try:
        return _parse_setting(name, text)
    except _BadValueError as error:
        cause, remedy = error.args
        subject = f"The setting {name} cannot take this value. " if column != name else ""
        review.faults.append(Fault(table, subject + cause, remedy, row, column, text))
        return FAULTY


@lru_cache(maxsize=1024)
def _parse_setting(name: str, text: str) -> Any:
    setting = SETTINGS[name]
    if text.lower() == "none" and DEFAULTS.get(name, FAULTY) in (None, ""):
        return DEFAULTS[name]
    value = values.parse(pd.Series([text], dtype="str"), setting.kind).tolist()[0]
    remedy = cell_remedy(setting, text) + (' For no limit, write "none".' if name in LIMITS else "")
    if pd.isna(value):
        raise _BadValueError(unreadable_cause(setting), remedy)
    in_range = not setting.is_numeric or setting.range.holds(value)
    if not in_range or (setting.choices and value not in setting.choices):
        raise _BadValueError(unaccepted_cause(setting), remedy)
    return value
