"""One open centre for each site, within the centres' room and stock and the trips of a period."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.first_plan.site_packing import SitePacking
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.routing.estimates import Estimates, lane_minutes
from pelln_pipeline.optimise.routing.stock_limits import routed_alike, stock_limits
from pelln_pipeline.optimise.routing.vehicles import quickest_round_trip
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# Sites that may change centre when the relaxation is rounded, beside those that it divides. A solver settles
# that many at once, and it is enough wherever the centres have a few percent of room to spare.
_DOUBTFUL_SITES = 25
# With more choices of a centre for a site, HiGHS overruns a short time limit before it finds anything.
_MOST_CHOICES = 12_000
# The costs are estimates, so a closer gap would buy nothing.
_GAP = 0.05


def assign_sites(
    search: Search, estimates: Estimates, allowed: Bools, seconds: float, random: np.random.Generator
) -> Bools | None:
    """Of the `allowed` [site, centre, period], one centre for each site. Each of a few steps may take `seconds`."""
    problem, needy = search.problem, estimates.needy
    if (needy & ~allowed.any(axis=1)).any():
        return None
    # Where stock can run out, what one period hands out, the next lacks.
    is_coupled = stock_limits(problem).can_bind
    price, found = np.where(allowed, estimates.minutes, np.inf), np.zeros_like(allowed)
    with search.trace.stage("assignment"):
        for periods in [list(range(problem.periods))] if is_coupled else routed_alike(problem):
            site, period = np.nonzero(
                needy & np.isin(np.arange(problem.periods), periods if is_coupled else periods[0])
            )
            # A site that keeps its centre throughout makes a far smaller puzzle, so that is tried first.
            groupings = [np.unique(site, return_inverse=True)[1], np.arange(len(site))]
            for group in groupings[: len(site) and 1 + (period.max() > period.min())]:
                packing = SitePacking(problem, estimates.truckloads, site, period, group)
                centre = _packed(search, packing, packing.prices(price[site, :, period]), seconds, random)
                if centre is not None:
                    for when in [period] if is_coupled else periods:
                        found[site, centre[group], when] = True
                    break
            else:
                if len(site):
                    return None
    return found


def match_sites(problem: Problem, estimates: Estimates, allowed: Bools) -> Bools | None:
    """A centre of its own for each site, where so many are open. No local search finds that among small centres."""
    sites = np.flatnonzero(estimates.needy.any(axis=1))
    if not 1 < len(sites) <= allowed.any(axis=(0, 2)).sum():
        return None
    direct = np.where(allowed, np.maximum(quickest_round_trip(problem)[..., None], estimates.minutes), np.inf)
    minutes = np.where(estimates.needy[:, None], direct, 0).sum(axis=2)[sites] + lane_minutes(problem)
    try:
        centres = linear_sum_assignment(minutes)[1]
    except ValueError:  # There is no matching.
        return None
    matched = np.zeros_like(allowed)
    matched[sites, centres] = True
    return matched


def _packed(
    search: Search, packing: SitePacking, price: Floats, seconds: float, random: np.random.Generator
) -> Ints | None:
    """[group]: a rounded relaxation, then local search, then the whole program."""
    if np.isinf(price).all(axis=1).any():
        return None
    serves, program = packing.program(price)
    relaxed = search.run(program.relaxing(), Request(seconds=4 * seconds))
    if relaxed.bound == np.inf:
        return None
    share = (
        np.eye(price.shape[1])[price.argmin(axis=1)]
        if relaxed.solution is None
        else serves.value(relaxed.solution)
    )
    centre, divided = share.argmax(axis=1), share.max(axis=1) < 1 - 1e-6
    ordered = np.sort(price, axis=1)
    regret = (ordered[:, :2].max(axis=1) - ordered[:, 0]) / packing.units
    kept = np.argsort(np.where(divided, -1, regret), kind="stable")[_DOUBTFUL_SITES + divided.sum() :]
    request, found = Request(seconds=seconds, relative_gap=_GAP), None
    if np.isfinite(np.delete(price, kept, axis=0)).sum() <= _MOST_CHOICES:
        found = search.run(program.fixing(serves.index[kept, centre[kept]], 1), request).solution
    if (
        found is None
        and (packed := packing.search(centre, price, search.steps(3 * seconds), random)) is not None
    ):
        return packed
    if found is None and len(kept) and len(serves.columns) <= _MOST_CHOICES:
        found = search.run(program, request).solution
    return None if found is None else np.asarray(serves.value(found).argmax(axis=1))
