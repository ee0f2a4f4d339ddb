"""What a planner must know about the margins: thin history, a broken range, DRO that gains nothing."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.margins.factors import TOO_LITTLE, Factors
from pelln_pipeline.problem.margins.promise import Promise
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.intervals import FEWEST_ROWS, HistoryStatistics
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS


def margin_notices(
    case: Case, statistics: HistoryStatistics, demand: Factors, cost: Factors, promise: Promise
) -> Iterator[Message]:
    sides = [("demand", demand, statistics.by_item, "item"), ("cost", cost, statistics.by_factor, "factor")]
    if promise.method in HISTORY_METHODS:
        yield from _thin_history(case.settings, statistics, promise)
        sides = sides[1:]
    elif unusable := len(case.tables["demand_history"]) - int(statistics.by_item["n"].sum()):
        yield message("forecasts_of_zero", count=unusable)
    for subject, factors, history, key in sides:
        # The guarantee gives the service that a backtest shows, which says more than these notices could.
        is_backtested = subject == "demand" and promise.achieved is not None
        if not len(factors.shares):
            if len(history) and not is_backtested:
                yield message("history_without_factors", subject=subject)
            continue
        thin = sorted(factors.intervals.loc[factors.intervals["source"] == TOO_LITTLE, key].unique())
        if thin:
            yield message("history_too_short", subject=subject, fewest=FEWEST_ROWS, names=thin)
        if history["outside"].sum() and not is_backtested:
            yield message(
                "history_outside_range", subject=subject, top=1 + factors.shares.sum(), **_outside(history)
            )
    yield from _same_as_robust(case.settings, {"demand": demand, "cost": cost})


def _thin_history(settings: Settings, statistics: HistoryStatistics, promise: Promise) -> Iterator[Message]:
    if promise.items_without_history:
        yield message("items_without_history", items=promise.items_without_history)
    if promise.has_too_few_dates:
        needed = dates_needed(settings.epsilon)
        thin = [item for item, history in statistics.histories.items() if len(history.dates) < needed]
        yield message(
            "too_few_dates",
            supported=promise.supported,
            asked=1 - settings.epsilon,
            needed=needed,
            items=thin,
            dates=promise.dates,
        )


def _outside(history: pd.DataFrame) -> dict[str, float]:
    rows, outside, above = (int(history[column].sum()) for column in ("n", "outside", "above"))
    return {"rows": rows, "outside": outside, "above": above, "worst": 1 + history["max"].max()}


def _same_as_robust(settings: Settings, sides: dict[str, Factors]) -> Iterator[Message]:
    if not settings.method.startswith("dro"):
        return
    limits = {name: _corner_epsilon(settings, side) for name, side in sides.items() if side.shares.any()}
    same = {name: limit for name, limit in limits.items() if settings.epsilon <= limit}
    if not same:
        return
    method = settings.method if len(same) == len(limits) else None
    yield message(
        "same_as_robust",
        subjects=list(same),
        method=method,
        epsilon=math.ceil(min(same.values()) * 100) / 100,
    )


def _corner_epsilon(settings: Settings, factors: Factors) -> float:
    """The largest epsilon at which every set of these factors still holds the corner z = 1."""
    count = len(factors.shares)
    high, sigma = (factors.intervals[name].to_numpy().reshape(-1, count) for name in ("mean_high", "sigma"))
    room = np.divide(1 - high, sigma, out=np.where(high < 1, np.inf, 0.0), where=sigma > 0)
    room = room[:, factors.shares > 0]
    budgeted = settings.method == "dro-budget"
    radius = room.sum(axis=1) / math.sqrt(count) if budgeted else np.linalg.norm(room, axis=1)
    return math.exp(-(float(radius.max()) ** 2) / 2)
