"""A case that has passed every check."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.days import Done, days_of_a_period, done_so_far
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.case.wording import suggest
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.messages.sentences import sentences
from pelln_pipeline.wording import listing

BASE = "base"


@dataclass(frozen=True)
class Scenario:
    name: str
    study: str  # "" for none
    overrides: dict[str, Any]  # typed values of settings; None lifts a limit


@dataclass(frozen=True, eq=False)
class Case:
    """Every table has every column. Blank text is ""; any other blank is missing."""

    tables: Mapping[str, pd.DataFrame]
    settings: Settings  # of `scenario`
    scenarios: tuple[Scenario, ...]  # base first
    base_settings: Settings  # before any scenario's cells
    table_notices: tuple[Message, ...] = ()
    scenario: str = BASE
    folder: str = ""  # from which the files that settings name are found

    def for_scenario(self, name: str) -> "Case":
        if (scenario := self._by_name.get(name)) is not None:
            return replace(self, settings=replace(self.base_settings, **scenario.overrides), scenario=name)
        known = [scenario.name for scenario in self.scenarios]
        remedy = suggest(name, known, f"Choose {listing(known, 'or', most=10)}.")
        raise CaseError([Fault("scenarios", "There is no scenario of this name.", remedy, value=name)])

    def scenarios_of(self, study: str | None) -> list[str]:
        """The names of one study's scenarios, or of all."""
        if chosen := [scenario.name for scenario in self.scenarios if study in (None, scenario.study)]:
            return chosen
        studies = list(dict.fromkeys(scenario.study for scenario in self.scenarios if scenario.study))
        remedy = f"Choose {listing(studies, 'or', most=20)}." if studies else "Fill the column study."
        remedy = suggest(str(study), studies, remedy)
        raise CaseError([Fault("scenarios", "There is no study of this name.", remedy, value=study)])

    @cached_property
    def _by_name(self) -> dict[str, Scenario]:
        return {scenario.name: scenario for scenario in self.scenarios}

    def with_settings(self, **settings: Any) -> "Case":
        return replace(self, settings=replace(self.settings, **settings)) if settings else self

    @cached_property
    def _own_changes(self) -> pd.DataFrame:
        rows = self.tables["changes"]
        return rows[self._is_own_change] if len(rows) else rows

    @property
    def _is_own_change(self) -> Bools:
        owners = self.tables["changes"]["scenario"].to_numpy(object)
        return np.asarray((owners == "") | (owners == self.scenario), dtype=bool)

    def changes(self, *kinds: str) -> pd.DataFrame:
        """This scenario's rows of `changes` of these kinds."""
        rows = self._own_changes
        return rows[rows["change"].isin(kinds)] if len(rows) else rows

    @cached_property
    def change_list(self) -> list[str]:
        """Equal for scenarios that make the same changes."""
        if not self._is_own_change.any():
            return []
        return sorted(map(str, self._own_changes.drop(columns=["scenario", "row"]).to_numpy().tolist()))

    @property
    def notices(self) -> tuple[str, ...]:
        return sentences(self.messages)

    @property
    def messages(self) -> tuple[Message, ...]:
        """The notices as data."""
        last = self.settings.periods
        late = {
            name: int((rows["period"] > last).sum())
            for name, rows in self.tables.items()
            if "period" in rows and len(rows)
        }
        return self.table_notices + tuple(
            message("rows_after_the_end", table=name, count=count, last=last)
            for name, count in late.items()
            if count
        )

    @property
    def days(self) -> int:
        """Of a period."""
        return days_of_a_period(self.tables)

    @property
    def done(self) -> Done:
        return done_so_far(self.tables)

    @property
    def periods_completed(self) -> int:
        return self.done.periods

    @property
    def is_under_way(self) -> bool:
        """Whether something is recorded that only a re-plan heeds."""
        return len(self.tables["progress"]) > 0 or len(self.tables["closed_roads"]) > 0

    @property
    def periods(self) -> range:
        return range(1, self.settings.periods + 1)

    def names(self, table: str) -> tuple[str, ...]:
        """The sorted names that a table defines; for supply, the suppliers."""
        if table not in self._names:
            self._names[table] = tuple(
                sorted(self.tables[table][TABLES[table].columns[0].name].unique().tolist())
            )
        return self._names[table]

    @cached_property
    def _names(self) -> dict[str, tuple[str, ...]]:
        return {}

    def column(self, table: str, column: str, blank: float = np.nan) -> Floats:
        """A column of numbers in the order of `names`, from a table with one row a name."""
        rows = self.tables[table]
        order = np.argsort(rows[TABLES[table].columns[0].name].to_numpy(object))
        values = rows[column].to_numpy(float, na_value=np.nan)[order]
        return np.where(np.isnan(values), blank, values)
