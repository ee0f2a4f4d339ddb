"""What a planner must know about the margins: thin history, a broken range, DRO that gains nothing."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.case.wording import counted, listing
from pelln_pipeline.notice import WARNING, Notice
from pelln_pipeline.problem.margins.factors import TOO_LITTLE, Factors
from pelln_pipeline.problem.margins.promise import Promise
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.intervals import FEWEST_ROWS, HistoryStatistics
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS


def margin_notices(
    case: Case, statistics: HistoryStatistics, demand: Factors, cost: Factors, promise: Promise
) -> Iterator[Notice]:
    sides = [("demand", demand, statistics.by_item, "item"), ("cost", cost, statistics.by_factor, "factor")]
    if promise.method in HISTORY_METHODS:
        yield from _thin_history(case.settings, statistics, promise)
        sides = sides[1:]
    elif unusable := len(case.tables["demand_history"]) - int(statistics.by_item["n"].sum()):
        yield Notice(
            f"demand_history: ignored {counted(unusable, 'row')} with a forecast of 0 in setting the margin, which "
            "is a share of the forecast. The methods calibrated and reserve learn from such rows."
        )
    for subject, factors, history, key in sides:
        # The guarantee gives the service that a backtest shows, which says more than these notices could.
        is_backtested = subject == "demand" and promise.achieved is not None
        if not len(factors.shares):
            if len(history) and not is_backtested:
                yield Notice(
                    f"No margin is added to {subject}: it has a history, but no row in the table factors."
                )
            continue
        thin = sorted(factors.intervals.loc[factors.intervals["source"] == TOO_LITTLE, key].unique())
        if thin:
            yield Notice(
                f"The {subject} history has fewer than {FEWEST_ROWS} rows for {listing(thin)}, so the margin "
                f"allows for the worst that the factors can do. For a smaller one, add rows to {subject}_history, "
                "or fill in mean_low and mean_high in factors."
            )
        if history["outside"].sum() and not is_backtested:
            yield Notice(_outside(subject, factors, history), WARNING)
    yield from _same_as_robust(case.settings, {"demand": demand, "cost": cost})


def _thin_history(settings: Settings, statistics: HistoryStatistics, promise: Promise) -> Iterator[Notice]:
    if promise.items_without_history:
        yield Notice(
            f"demand_history has no rows for {listing(promise.items_without_history)}, so just the forecast is "
            "sent, with no margin and no promise. Add rows, from other places if need be.",
            WARNING,
        )
    if promise.has_too_few_dates:
        needed = dates_needed(settings.epsilon)
        thin = [item for item, history in statistics.histories.items() if len(history.dates) < needed]
        yield Notice(
            f"The promise is {promise.supported:.0%}, not the {1 - settings.epsilon:.0%} asked for: that takes "
            f"{needed} dates in demand_history, and it has too few dates for {listing(thin)} ({promise.dates}). "
            "Add past events, from other places if need be."
        )


def _outside(subject: str, factors: Factors, history: pd.DataFrame) -> str:
    rows, outside, above = (int(history[column].sum()) for column in ("n", "outside", "above"))
    top = f"{1 + factors.shares.sum():g} times what was expected" if subject == "demand" else "that range"
    found = (
        f"{_percent(outside / rows)} of the {subject} history ({outside:,} of {counted(rows, 'row')}) lies "
        "outside the range that the factors allow"
    )
    side = f"{_percent(above / rows)} is above {top}, the worst at {1 + history['max'].max():.3g} times"
    return (
        f"{found}: {side if above else 'all of that is below it'}. The guarantee assumes that range, so it "
        f"does not hold for such {subject}. Raise the factors' shares, or correct the forecasts."
    )


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _same_as_robust(settings: Settings, sides: dict[str, Factors]) -> Iterator[Notice]:
    if not settings.method.startswith("dro"):
        return
    limits = {name: _corner_epsilon(settings, side) for name, side in sides.items() if side.shares.any()}
    same = {name: limit for name, limit in limits.items() if settings.epsilon <= limit}
    if not same:
        return
    plan = f", so {settings.method} gives simply the robust plan" if len(same) == len(limits) else ""
    epsilon = math.ceil(min(same.values()) * 100) / 100
    larger = f"accept more risk with an epsilon above {epsilon:g}, " if epsilon < 1 else ""
    yield Notice(
        f"The {listing(same)} margins cover the worst case that the table factors allows{plan}. For smaller "
        f"margins, {larger}add history, or list more separate causes in factors, each with a smaller share."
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
