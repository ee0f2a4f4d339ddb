"""Holding a scenario's promise against its own history."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.margins.demand import Demand
from pelln_pipeline.problem.margins.factors import GIVEN, Factors, factor_settings
from pelln_pipeline.problem.margins.promise import Cut, CutCause, Promise
from pelln_pipeline.uncertainty.coverage import Trial, recommend, stated_probability, subject_of
from pelln_pipeline.uncertainty.intervals import HistoryStatistics
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS, whole_units


def build_promise(
    case: Case, statistics: HistoryStatistics, factors: Factors, demand: Demand, first_period: int
) -> Promise:
    method, epsilon = case.settings.method, case.settings.epsilon
    histories, settings = statistics.histories, factor_settings(case)
    compared = Trial(histories.values(), settings).compare(epsilon)
    own, best = next((one for one in compared if one.method == method), None), recommend(compared)
    fewest_dates = min((len(history.dates) for history in histories.values()), default=0)
    all_dates = len({date for history in histories.values() for date in history.dates})
    subject, from_history = subject_of(method, settings), method in HISTORY_METHODS
    promises = subject != "nothing"
    is_needed = demand.nominal.sum(axis=(0, 2)) > 0
    return Promise(
        method,
        subject,
        asked=(1.0 if method == "robust" else 1 - epsilon) if promises else None,
        supported=stated_probability(method, epsilon, fewest_dates) if promises else None,
        dates=fewest_dates if from_history else all_dates,
        achieved=own.achieved if own else None,
        kept=own.kept if own else None,
        tested=own.promised if own else None,
        recommended=best.method if best else None,
        recommended_supported=stated_probability(best.method, epsilon, fewest_dates) if best else None,
        cuts=tuple(_cuts(case, factors.intervals, demand, first_period)),
        items_without_history=tuple(
            item
            for item, needed in zip(case.names("items"), is_needed, strict=True)
            if from_history and needed and item not in histories
        ),
    )


def _cuts(case: Case, intervals: pd.DataFrame, demand: Demand, first_period: int) -> Iterator[Cut]:
    later = np.s_[..., first_period - 1 :]
    nominal, required = demand.nominal[later], demand.required[later]
    is_cut = np.asarray((required < whole_units(nominal)).any(axis=2))
    for number in np.flatnonzero(is_cut.any(axis=0)):
        item, sites = case.names("items")[number], is_cut[:, number]
        lowering = intervals[(intervals["item"] == item) & (intervals["mean_high"] < 0)]
        cause: CutCause = "given means" if (lowering["source"] == GIVEN).all() else "history"
        yield Cut(
            item,
            int(sites.sum()),
            float(nominal[sites, number].sum()),
            int(required[sites, number].sum()),
            "sample" if case.settings.method == "saa" else cause,
        )
