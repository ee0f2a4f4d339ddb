"""Mend the plain obstacles, then stretch the physical limits, then find the budget that the result needs."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.diagnosis.elastic import ADDITIONS, LIMITS, Elastic, Stretch
from pelln_pipeline.optimise.diagnosis.mends import Mend, more_vehicles, plain_mends, setting, stretched
from pelln_pipeline.optimise.diagnosis.obstacles import obstacles
from pelln_pipeline.optimise.extremes import LeastBudget, least_budget
from pelln_pipeline.plan.plan import Plan, Remedy
from pelln_pipeline.plan.wording import about, money
from pelln_pipeline.problem.problem import Problem

_MOST_OPTIONS = 3
_FLEET_TRIES = 3


@dataclass
class Diagnosis:
    proven: bool  # that there is no plan
    reasons: list[str] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)
    plan: Plan | None = None  # one that is valid after all


def diagnose(problem: Problem, allowance: Allowance, proven: bool) -> Diagnosis:
    plain = list(obstacles(problem))
    found = Diagnosis(proven or bool(plain))
    first = list(plain_mends(problem))
    mended = first[-1].problem if first else problem
    stretches, impossible = _stretches(mended, allowance)
    found.proven |= impossible
    for number, stretch in enumerate(stretches, start=1):
        mends = [*first, *stretched(mended, stretch.amounts)]
        own = Allowance(allowance.share(1 / (len(stretches) - number + 1)))
        cheapest = _cheapest(mends[-1].problem if mends else problem, own)
        if not mends:
            found.proven |= cheapest.bound > problem.budget * (1 + 1e-9) or cheapest.bound == math.inf
        if cheapest.plan is None:
            cheapest = _with_more_vehicles(problem, mends, own) or cheapest
        if cheapest.cost is not None and cheapest.cost > problem.budget * (1 + 1e-9):
            mends.append(_more_budget(problem, cheapest, alone=not mends))
        if not mends:
            found.plan = cheapest.plan
        elif cheapest.plan is not None or number == 1:
            _add_option(found, mends, confirmed=cheapest.plan is not None)
    if not found.reasons:
        found.reasons = [mend.sentence for mend in first] + [sentence for sentence in plain if not first]
    return found


def _stretches(problem: Problem, allowance: Allowance) -> tuple[list[Stretch], bool]:
    """The ways to make the flows possible, smallest first, and whether they are provably impossible as they are."""
    elastic = Elastic(problem)
    rigid = elastic.stretch((), allowance.share(0.15))
    if rigid is not True:
        return [Stretch({}, 0)], False
    singles = [elastic.stretch([name], allowance.share(0.08)) for name in LIMITS]
    if found := sorted((one for one in singles if isinstance(one, Stretch)), key=lambda one: one.size):
        return found[:_MOST_OPTIONS], True
    for limits in (LIMITS, LIMITS + ADDITIONS):
        if isinstance(several := elastic.stretch(limits, allowance.share(0.2)), Stretch):
            return [several], True
    return [], True


def _cheapest(problem: Problem, allowance: Allowance) -> LeastBudget:
    share = 0.9 if problem.fleet.vehicles is None else 0.3
    return LeastBudget(0, None, None) if allowance.is_spent else least_budget(problem, allowance.share(share))


def _with_more_vehicles(original: Problem, mends: list[Mend], allowance: Allowance) -> LeastBudget | None:
    """Whole loads may need more trips than their weight does. Adds to `mends` if more trips give a plan."""
    problem = mends[-1].problem if mends else original
    if (fleet := problem.fleet.vehicles) is None:
        return None
    best = _cheapest(
        replace(problem, fleet=replace(problem.fleet, vehicles=None)), Allowance(allowance.share(0.7))
    )
    if best.plan is None:
        return None
    enough = max(Counter(trip.period for trip in best.plan.trips).values(), default=0)
    too_few = fleet
    for _ in range(_FLEET_TRIES):
        if (vehicles := (too_few + enough) // 2) <= too_few:
            break
        if (fewer := _cheapest(more_vehicles(problem, vehicles - fleet).problem, allowance)).plan:
            best, enough = fewer, vehicles
        else:
            too_few = vehicles
    if enough > fleet:
        mends[:] = [mend for mend in mends if mend.remedies[0].cause != "fleet"]
        before = replace(problem, fleet=replace(problem.fleet, vehicles=original.fleet.vehicles))
        mends.append(more_vehicles(before, enough - (original.fleet.vehicles or 0)))
    return best


def _more_budget(problem: Problem, cheapest: LeastBudget, alone: bool) -> Mend:
    assert cheapest.cost is not None
    enough = (
        math.ceil(cheapest.cost * 100 - 1e-4) / 100
        if cheapest.cost < 1000
        else math.ceil(cheapest.cost - 1e-4)
    )
    short = about(enough - problem.budget, problem.currency)
    why = f"The budget is {'' if alone else 'then '}{short} short."
    if not cheapest.proven:
        why = (
            f"The budget is {'' if alone else 'then '}{short} short of the cheapest plan found. "
            f"No plan can cost less than {money(cheapest.bound, problem.currency)}."
        )
    return setting(
        replace(problem, budget=enough), "budget", why, "budget", enough + math.ceil(problem.spent)
    )


def _add_option(found: Diagnosis, mends: list[Mend], confirmed: bool) -> None:
    option = found.remedies[-1].option + 1 if found.remedies else 1
    sentences = [line for mend in mends for line in mend.sentence.splitlines()]
    found.reasons += sentences if option == 1 else ["Or instead: " + " ".join(sentences)]
    if not confirmed:
        found.reasons.append("No plan was found in time even with that change, so more may be needed.")
    found.remedies += [
        remedy.model_copy(update={"option": option}) for mend in mends for remedy in mend.remedies
    ]
