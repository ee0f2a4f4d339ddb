"""What a planner must know about the margins: thin history, a broken range, DRO that gains nothing."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.settings import Settings
from pelln_pipeline.case.wording import counted, listing
from pelln_pipeline.problem.factors import TOO_LITTLE, Factors
from pelln_pipeline.uncertainty.intervals import FEWEST_ROWS, HistoryStatistics


def margin_notices(
    case: Case, statistics: HistoryStatistics, demand: Factors, cost: Factors
) -> Iterator[str]:
    unusable = len(case.tables["demand_history"]) - int(statistics.by_item["n"].sum())
    if unusable:
        yield (
            f"demand_history: ignored {counted(unusable, 'row')} with no expected value, "
            "at sites that need none of the item."
        )
    sides = (("demand", demand, statistics.by_item, "item"), ("cost", cost, statistics.by_factor, "factor"))
    for subject, factors, history, key in sides:
        if not len(factors.shares):
            if len(history):
                yield f"The case has {subject} history but no {subject} factors, so {subject} has no margin."
            continue
        thin = sorted(factors.intervals.loc[factors.intervals["source"] == TOO_LITTLE, key].unique())
        if thin:
            yield (
                f"The {subject} history has fewer than {FEWEST_ROWS} rows for {listing(thin)}, so the mean "
                "may lie anywhere in [-1, 1]. Add history, or give the factors a mean_low and mean_high."
            )
        if history["outside"].sum():
            yield _outside(subject, factors, history)
    yield from _same_as_robust(case.settings, {"demand": demand, "cost": cost})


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


def _same_as_robust(settings: Settings, sides: dict[str, Factors]) -> Iterator[str]:
    if not settings.method.startswith("dro"):
        return
    limits = {name: _corner_epsilon(settings, side) for name, side in sides.items() if side.shares.any()}
    same = {name: limit for name, limit in limits.items() if settings.epsilon <= limit}
    if not same:
        return
    plan = ", so this is simply the robust plan" if len(same) == len(limits) else ""
    factors = listing(counted(len(sides[name].shares), f"{name} factor") for name in same)
    epsilon = math.ceil(min(same.values()) * 100) / 100
    larger = f"an epsilon above {epsilon:g}, " if epsilon < 1 else ""
    yield (
        f"The {listing(same)} margins of {settings.method} equal the robust ones{plan}. With {factors}, "
        f"their mean intervals and epsilon {settings.epsilon:g}, it cannot rule out that every factor is at "
        f"its worst at once. They would differ with {larger}more independent factors or narrower mean "
        "intervals."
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
