"""The statistics of a case's history, for all its scenarios."""

from contextlib import suppress
from typing import TypeAlias

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError
from pelln_pipeline.problem.size import check_size
from pelln_pipeline.store.history import history_statistics
from pelln_pipeline.uncertainty.calibration import Calibrations
from pelln_pipeline.uncertainty.intervals import HistoryStatistics

# A row without `expected` is compared with the mean need over the periods, and a scenario may have its own.
StatisticsByPeriods: TypeAlias = dict[int, HistoryStatistics]
CalibrationsByPeriods: TypeAlias = dict[int, Calibrations]


def statistics_by_periods(case: Case) -> StatisticsByPeriods:
    found = {case.settings.periods: (of_base := history_statistics(case))}
    has_blanks = case.tables["demand_history"]["expected"].isna().any()
    for scenario in case.scenarios:
        own = case.for_scenario(scenario.name)
        if own.settings.periods not in found:
            with suppress(CaseError):  # It is too large, which its own run will say.
                found[own.settings.periods] = history_statistics(own) if has_blanks else of_base
    return found


def statistics_of(case: Case, statistics: StatisticsByPeriods) -> HistoryStatistics:
    check_size(case)
    return statistics[case.settings.periods]
