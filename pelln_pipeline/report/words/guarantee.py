"""What a plan promises, beside what its history shows. Every output takes these words from the released plan."""

import math
from collections.abc import Iterator

import numpy as np

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.margins.promise import Promise
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.uncertainty.conformal import dates_needed
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS
from pelln_pipeline.wording import counted, listing, number

_CLAIMS = {
    "each site": "each site gets all that it needs of an item in a period",
    "all sites at once": "the reserve of an item covers the extra need of all sites at once in a period",
}
_CAUSES = {
    "history": "past forecasts in demand_history were too high",
    "given means": "the table factors gives demand a mean_high below 0",
    "sample": "the random draws of saa fell low",
}
# Above this, rounding to a whole percent would hide a large part of the risk that remains.
_NEARLY_SURE = 0.95


def guarantee(problem: Problem, promise: Promise, plan: Plan) -> str:
    """For a plan with decisions."""
    if plan.shortfalls:
        return "None: there is a shortage, so some sites get less than they require."
    demand = _short_reserve(problem, plan) or demand_promise(problem, promise)
    return f"{demand} {_cost_promise(problem)}".strip()


def demand_promise(problem: Problem, promise: Promise) -> str:
    """What any plan that delivers in full can say of the need."""
    return " ".join([_claim(problem, promise), *_evidence(promise), *_gaps(promise), *_advice(promise)])


def cuts(promise: Promise) -> tuple[str, ...]:
    """Where less than the assessed need is sent, why, and how to stop that. One sentence for each cause."""
    sentences = []
    for cause, why in _CAUSES.items():
        amounts = [
            f"{cut.sent:,} {cut.item} where {number(round(cut.assessed, 1))} are assessed, "
            f"at {counted(cut.sites, 'site')}"
            for cut in promise.cuts
            if cut.cause == cause
        ]
        if amounts:
            sentences.append(
                f"Less than the assessed need is sent: {listing(amounts, most=3)}. The margin is negative "
                f"because {why}. To send at least the assessed need, set method to calibrated or robust."
            )
    return tuple(sentences)


def chance(share: float) -> str:
    """A whole percent, but never rounded up to near certainty."""
    if share > _NEARLY_SURE or math.isclose(1000 * share, round(1000 * share)):
        return f"{math.floor(round(10_000 * share, 6)) / 100:g}%"
    return f"{share:.0%}"


def _claim(problem: Problem, promise: Promise) -> str:
    method, supported = promise.method, promise.supported
    if method in HISTORY_METHODS and not supported:
        return (
            f"None: {method} sets its margin from demand_history, and there is too little history. "
            "The plan covers the assessed need alone."
        )
    if promise.subject == "nothing" or supported is None:
        why = "the method is nominal" if method == "nominal" else "the case lists no factors that move demand"
        return f"None for demand: the plan covers the assessed need with no margin, since {why}."
    claim = _CLAIMS[promise.subject]
    if promise.kept is False:
        aim = "to cover every site" if method == "robust" else f"at {chance(supported)}"
        return f"Not borne out: the method {method} aims {aim}, and this case's history contradicts that."
    if method == "robust":
        return f"While demand stays within the range of its factors, {claim}."
    if method == "saa":
        draws = problem.cost_uncertainty.factors.saa_samples
        return f"In at least {chance(supported)} of {draws} simulated draws, {claim}. Nothing more is proven."
    condition = (
        "the next event is like the past ones" if method in HISTORY_METHODS else "the factors are right"
    )
    return f"With probability at least {chance(supported)}, {claim}, if {condition}."


def _evidence(promise: Promise) -> Iterator[str]:
    if promise.achieved is not None:
        covered = "the dates" if promise.subject == "all sites at once" else "the sites"
        yield (
            f"In a backtest on {counted(promise.dates, 'past date')}, each left out in turn, it covered "
            f"{chance(promise.achieved)} of {covered}."
        )
        if promise.kept and promise.has_too_few_dates and promise.achieved < (promise.supported or 0):
            yield "With one date left out, the others support no more."
    elif promise.supported:
        yield (
            "One date of history is too few to check this."
            if promise.dates
            else "There is no demand history to check this against."
        )


def _gaps(promise: Promise) -> Iterator[str]:
    if promise.asked is not None and promise.asked < 1 and promise.supported:
        needed = dates_needed(1 - promise.asked)
        if promise.has_too_few_dates:
            yield f"There are too few dates for the {chance(promise.asked)} asked for: that takes {needed:,}."
        elif promise.kept and promise.dates < needed:
            yield f"That is too few dates to confirm {chance(promise.asked)}."
        if promise.items_without_history:
            yield f"Nothing is promised for {listing(promise.items_without_history)}, for lack of history."


def _advice(promise: Promise) -> Iterator[str]:
    fails = promise.kept is False or (promise.subject == "nothing" and promise.achieved is not None)
    if not fails:
        return
    better, supported = promise.recommended, promise.recommended_supported
    if better is None or better == promise.method:
        other = listing((method for method in HISTORY_METHODS if method != promise.method), "or")
        yield f"Set method to {other} for a promise that rests on this history; pelln study compares them."
    elif supported is not None and promise.asked is not None and supported < promise.asked < 1:
        yield f"Set method to {better}, which keeps the {chance(supported)} that so few dates can support."
    else:
        promised = f"a promise of {chance(supported)}" if supported else "its promise"
        yield f"Set method to {better}, which keeps {promised} on this history with the least stock."


def _short_reserve(problem: Problem, plan: Plan) -> str:
    if not (problem.allows_shortage and problem.reserved.any()):
        return ""
    kept, asked = tally_plan(problem, plan).reserve, problem.reserved
    worst = (asked - kept).argmax(axis=1)
    short = [
        f"{number(kept[item, worst[item]])} of {asked[item, worst[item]]:,} {problem.items[item]}"
        for item in np.flatnonzero((kept < asked).any(axis=1))
    ]
    if not short:
        return ""
    return f"None: every site gets its assessed need, but a shortage leaves the reserve at {listing(short)}."


def _cost_promise(problem: Problem) -> str:
    factors = problem.cost_uncertainty.factors
    if factors.method == "nominal" or not problem.cost_uncertainty.shares.any():
        return ""
    sure = chance(1 - factors.epsilon)
    how = {"robust": "", "saa": f" in {sure} of the draws"}.get(factors.method, f" with probability {sure}")
    return f"Spending stays within the guaranteed cost{how}, if transport costs stay within their factors' range."
