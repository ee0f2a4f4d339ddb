"""The largest case that Pelln takes. Beyond it, memory and the first plan's time are not dependable."""

import numpy as np

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.problem.problem import Kind, Problem

MOST_STOPS = 3_000
MOST_NEEDS = 300_000
MOST_CHOICES = 3_000_000
MOST_FLOWS = 150_000
# The order of risk compares every two suppliers.
MOST_OFFER_PAIRS = 20_000_000
MOST_TRIPS = 50_000
# Each kind adds its own choice of trips to the model. The largest public benchmark has nine.
MOST_KINDS = 20
# Each kind may have its own minutes and km between all stops, at 16 bytes a pair: 720 MB at this size.
MOST_KIND_PAIRS = 45_000_000


def check_size(case: Case) -> None:
    """Before any array is built."""
    sites, centres, warehouses, suppliers, items = (
        len(case.names(table)) for table in ("sites", "centres", "warehouses", "supply", "items")
    )
    kinds, periods = len(case.tables["fleet"]), case.settings.periods
    sizes = (
        (
            "sites",
            "sites and centres",
            sites + centres,
            MOST_STOPS,
            "Merge neighbouring sites, or plan regions apart.",
        ),
        (
            "sites",
            "sites times items times periods",
            sites * items * periods,
            MOST_NEEDS,
            "Merge items, or plan fewer periods.",
        ),
        (
            "centres",
            "sites times centres times periods",
            sites * centres * periods,
            MOST_CHOICES,
            "List fewer centres.",
        ),
        (
            "lanes",
            "possible flows (warehouses times suppliers and centres, times items and periods)",
            max(warehouses, 1) * (suppliers + centres) * items * periods,
            MOST_FLOWS,
            "Merge items or suppliers, or plan fewer periods.",
        ),
        (
            "supply",
            "pairs of offers (suppliers squared, times items and periods)",
            suppliers**2 * items * periods,
            MOST_OFFER_PAIRS,
            "Merge items or suppliers, or plan fewer periods.",
        ),
        ("fleet", "kinds of vehicle", kinds, MOST_KINDS, "Merge similar vehicles into one row with a count."),
        (
            "fleet",
            "kinds of vehicle times pairs of stops (sites and centres, squared)",
            kinds * (sites + centres) ** 2,
            MOST_KIND_PAIRS,
            "Merge similar vehicles or neighbouring sites, or plan regions apart.",
        ),
    )
    if faults := [_too_many(*size) for size in sizes if size[2] > size[3]]:
        raise CaseError(faults)


def check_trips(problem: Problem) -> None:
    trips = _truckloads(problem)
    if trips > MOST_TRIPS:
        table, units = (
            (
                "fleet",
                "capacity_kg and weight_kg are both in kg, and capacity_m3 and volume_m3 in cubic metres",
            )
            if problem.fleet.kinds
            else ("settings", "vehicle_capacity_kg and weight_kg are both in kg")
        )
        remedy = f"Check that {units}, or plan regions apart."
        raise CaseError([_too_many(table, "truckloads", trips, MOST_TRIPS, remedy)])


def _truckloads(problem: Problem) -> int:
    """In a shortage, only of the goods that exist and that the fleet can move."""
    units, most = problem.required.sum(axis=(0, 2)).astype(float), np.inf
    if problem.allows_shortage:
        arriving = problem.offers.capacity.sum(axis=(0, 2)) + problem.donations.limit.sum(axis=1)
        units = np.minimum(units, problem.all_goods + arriving)
        if problem.fleet.vehicles is not None:
            most = problem.fleet.vehicles * problem.periods
        most = min(most, sum(map(_most_trips, problem.kinds)) * problem.periods)
    kinds = [kind for kind in problem.kinds if kind.count != 0] or problem.kinds
    largest = max(kind.capacity_kg for kind in kinds), max(kind.capacity_m3 for kind in kinds)
    return int(min(problem.truckloads(units, *largest), most))


def _most_trips(kind: Kind) -> float:
    """In a period."""
    if kind.count == 0:
        return 0
    loadings = kind.shift_minutes / kind.loading_minutes if kind.loading_minutes else np.inf
    return (kind.count or np.inf) * kind.shifts * min(kind.max_trips or np.inf, loadings)


def _too_many(table: str, what: str, count: int, most: int, remedy: str) -> Fault:
    return Fault(table, f"The case has {count:,} {what}, and Pelln plans at most {most:,}.", remedy)
