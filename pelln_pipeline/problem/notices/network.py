"""What a planner must know about gaps in the tables that are allowed, but easy to leave by mistake."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.roadmap.sphere import in_space
from pelln_pipeline.wording import chosen

# Places farther apart than this are not the same place with slightly different coordinates.
_APART_KM = 2
# Four weeks. The 3,579,140 seconds that some routers give for no route are six.
_IMPOSSIBLE_MINUTES = 40_320


def network_notices(case: Case, problem: Problem) -> Iterator[Message]:
    settings, roads = case.settings, case.tables["roads"]
    if roads.empty and not settings.road_map:
        yield message("times_guessed", detour_factor=settings.detour_factor, speed_kmh=settings.speed_kmh)
    elif any(kind.cost_per_km for kind in problem.kinds) and (unmeasured := int(roads["km"].isna().sum())):
        yield message("km_assumed", count=unmeasured, speed_kmh=settings.speed_kmh)
    if len(odd := _no_route_figures(case)):
        yield message("no_route_figures", roads=odd[["origin", "destination", "minutes"]].to_dict("records"))
    idle = ~problem.nominal.any(axis=(1, 2))
    unassessed = np.isnan(case.column("sites", "population", np.nan))
    unassessed = unassessed & ~np.isin(problem.sites, case.tables["demand"]["site"])
    if blank := chosen(problem.sites, idle & unassessed):
        yield message("population_blank", sites=blank)
    if content := chosen(problem.sites, idle & ~unassessed):
        yield message("site_needs_nothing", sites=content)
    counted_people = case.column("sites", "population", 0) > 0
    if counted_people.any() and (nobody := chosen(problem.sites, ~counted_people & ~idle)):
        yield message("counts_as_one_person", sites=nobody)
    unwanted = ~problem.nominal.any(axis=(0, 2))
    unrationed = np.isnan(case.column("items", "per_person", np.nan)) & case.tables["demand"].empty
    if blank := chosen(problem.items, unwanted & unrationed):
        yield message("ration_blank", items=blank)
    stock = case.tables["stock"]
    stocked = set(stock.loc[stock["initial"] > 0, "item"])
    is_stocked = np.isin(problem.items, list(stocked)) | ("" in stocked)
    if idle_stock := chosen(problem.items, unwanted & ~unrationed & is_stocked):
        yield message("stock_not_needed", items=idle_stock)
    if spare := chosen(problem.items, unwanted & ~unrationed & ~is_stocked):
        yield message("item_not_needed", items=spare)
    warehouses = problem.warehouses.names
    if unlinked := chosen(warehouses, ~np.isin(warehouses, case.tables["lanes"]["origin"])):
        yield message("warehouse_without_lane", warehouses=unlinked)
    if not warehouses and case.tables["items"]["donation_risk"].notna().any():
        yield message("donations_without_warehouse")
    offers = problem.offers
    if cut_off := chosen(offers.suppliers, problem.supply_lanes.carries.sum(axis=(1, 2)) == 0):
        yield message("supplier_without_lane", suppliers=cut_off)
    if offers.suppliers and (closed := chosen(case.periods, offers.capacity.sum(axis=(0, 1)) == 0)):
        yield message("period_without_offer", periods=closed)


def _no_route_figures(case: Case) -> pd.DataFrame:
    """The rows of roads that take no time between places that lie apart, or an impossibly long time."""
    roads = case.tables["roads"]
    places = pd.concat(case.tables[f"{kind}s"].set_index(kind) for kind in ("site", "centre", "warehouse"))
    instant = roads[roads["minutes"] == 0]
    origin, end = (
        in_space(places[["longitude", "latitude"]].reindex(instant[name]).to_numpy(float))
        for name in ("origin", "destination")
    )
    is_endless = roads["minutes"].between(_IMPOSSIBLE_MINUTES, HUGE, "left")
    return pd.concat([instant[np.linalg.norm(origin - end, axis=1) > _APART_KM], roads[is_endless]])
