"""What a planner must know about gaps in the tables that are allowed, but easy to leave by mistake."""

from collections.abc import Iterator, Sequence

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.wording import counted, listing
from pelln_pipeline.notice import REMARK, WARNING, Notice
from pelln_pipeline.problem.problem import Problem


def network_notices(case: Case, problem: Problem) -> Iterator[Notice]:
    settings, roads = case.settings, case.tables["roads"]
    if roads.empty and not settings.road_map:
        yield Notice(
            f"Driving times are straight-line guesses: {settings.detour_factor:g} times the distance, at "
            f"{settings.speed_kmh:g} km/h, even across water. For real times, set road_map to an OpenStreetMap "
            "extract, or add the table roads.",
            WARNING,
        )
    elif any(kind.cost_per_km for kind in problem.kinds) and (unmeasured := int(roads["km"].isna().sum())):
        yield Notice(
            f"roads: km are blank in {counted(unmeasured, 'row')}, so the road cost rests on km assumed from the "
            f"minutes at {settings.speed_kmh:g} km/h.",
            REMARK,
        )
    idle = ~problem.nominal.any(axis=(1, 2))
    unassessed = np.isnan(case.column("sites", "population", np.nan))
    unassessed = unassessed & ~np.isin(problem.sites, case.tables["demand"]["site"])
    if blank := _those(problem.sites, idle & unassessed):
        gets, its = ("gets", "its") if (idle & unassessed).sum() == 1 else ("get", "their")
        yield Notice(
            f"{blank} {gets} nothing, because {its} population is blank. Fill it in under sites, or add rows "
            "to demand. If nothing is needed there, enter 0.",
            WARNING,
        )
    if content := _those(problem.sites, idle & ~unassessed):
        yield Notice(
            f"Nothing is needed at {content}. If that is wrong, give a population or rows of demand."
        )
    counted_people = case.column("sites", "population", 0) > 0
    if counted_people.any() and (nobody := _those(problem.sites, ~counted_people & ~idle)):
        yield Notice(
            f"Without a population, {nobody} counts as one person in the waiting, and so is served late. "
            "Fill it in under sites.",
            WARNING,
        )
    unwanted = ~problem.nominal.any(axis=(0, 2))
    unrationed = np.isnan(case.column("items", "per_person", np.nan)) & case.tables["demand"].empty
    if blank := _those(problem.items, unwanted & unrationed):
        yield Notice(
            f"No site gets {blank}, because per_person is blank. Fill it in under items, or add rows to demand.",
            WARNING,
        )
    if spare := _those(problem.items, unwanted & ~unrationed):
        yield Notice(f"No site needs {spare}. If that is wrong, give a per_person or rows of demand.")
    warehouses = problem.warehouses.names
    if unlinked := _those(warehouses, ~np.isin(warehouses, case.tables["lanes"]["origin"])):
        yield Notice(
            f"No lane leaves {unlinked}, so goods there reach no site. If trucks load there, list it in centres."
        )
    if not warehouses and case.tables["items"]["donation_risk"].notna().any():
        yield Notice("Donations arrive at warehouses, and the case has none, so nothing is donated.")
    offers = problem.offers
    if cut_off := _those(offers.suppliers, ~problem.supply_lanes.carries.any(axis=(1, 2))):
        yield Notice(f"No lane leaves {cut_off}, so nothing can be bought there.")
    if offers.suppliers and (closed := _those(case.periods, ~offers.capacity.any(axis=(0, 1)))):
        yield Notice(f"No supplier offers anything in period {closed}.")


def _those(labels: Sequence[object], chosen: Bools | np.bool_) -> str:
    return listing(labels[place] for place in np.flatnonzero(chosen).tolist())
