"""From text to a checked case, or to every fault at once."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from pelln_pipeline.case import scenarios
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.cells.dates import read_dates
from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.checks import (
    changes,
    clock,
    coordinates,
    factors,
    fleet,
    history,
    maps,
    names,
    network,
    operation,
    own_trips,
    risk,
)
from pelln_pipeline.case.checks.cells import check_cells, check_key
from pelln_pipeline.case.files.attachments import check_attachments
from pelln_pipeline.case.parse import parse_table
from pelln_pipeline.case.read import RawCase
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import DEFAULTS, Settings
from pelln_pipeline.case.tidying import namesakes, quantities, requests, subtotals, totals
from pelln_pipeline.errors import CaseError

# Before the cells and keys are checked: a subtotal may have no name, and two sites the same one.
TIDYING = (
    coordinates.check_compass_letters,
    coordinates.split_coordinates,
    subtotals.drop_subtotals,
    namesakes.tell_sites_apart,
    names.align_spellings,
    totals.drop_bare_totals,
    quantities.convert_units,
    quantities.convert_rations,
)
# In this order, since each rule passes over the cells that an earlier one has put in doubt.
RULES = (
    totals.check_total_rows,
    totals.check_history_totals,
    names.check_places_differ,
    network.check_supply_has_a_warehouse,
    names.check_references,
    network.check_lane_kinds,
    network.check_one_time_per_lane,
    network.check_roads_lead_somewhere,
    coordinates.check_zero_coordinates,
    maps.check_places_are_on_the_map,
    maps.check_blank_lanes,
    network.check_coordinates,
    coordinates.notice_swapped_coordinates,
    network.check_demand_is_given,
    clock.check_site_limits,
    clock.check_days_are_in_order,
    clock.check_arrival_days,
    clock.check_shift_fits_a_day,
    clock.check_breaks_are_whole,
    fleet.check_shift_outlasts_loading,
    fleet.check_pins,
    fleet.check_flights,
    fleet.notice_idle_limits,
    risk.check_judged_names,
    risk.check_judged_pairs,
    risk.check_offers_have_risk,
    factors.check_mean_intervals,
    factors.check_cost_history,
    history.notice_other_places,
    changes.check_changes,
    changes.check_vehicle_changes,
    changes.check_closed_roads,
    own_trips.check_trips_agree,
    own_trips.check_trips_are_whole,
    own_trips.check_quantities_have_an_item,
    operation.check_days_exist,
    operation.check_progress,
    operation.check_deliveries,
    operation.check_records_are_past,
)


def check_case(raw: RawCase, overrides: Mapping[str, str], folder: Path) -> Case:
    """The tables, and then the files in `folder` that their settings name."""
    case = replace(validate(raw, overrides), folder=str(folder.absolute()))
    check_attachments(case)
    return case


def validate(raw: RawCase, overrides: Mapping[str, str] = MappingProxyType({})) -> Case:
    """The base scenario of the case. `overrides` are the values of `--set`."""
    review = Review()
    review.faults += raw.faults
    review.missing |= {fault.table for fault in raw.faults} - raw.tables.keys()
    habits = Habits()
    for table in TABLES.values():
        parse_table(review, table, raw.tables.get(table.name), _in_file(habits, raw, table.name))
        if table.name == "settings":  # It comes first.
            habits = replace(
                scenarios.read_habits(review, overrides),
                case_mark=_case_mark(raw),
                case_order=_date_order(raw),
            )
    for step in TIDYING:
        step(review)
    requests.sum_requests(review, overrides)
    for table in TABLES.values():
        check_cells(review, table)
        check_key(review, table)
    maps.find_maps(review, overrides)
    for rule in RULES:
        rule(review)

    written = scenarios.read_settings(review, _in_file(habits, raw, "settings"))
    given = written | scenarios.read_overrides(review, overrides)
    scenarios.check_vehicle_capacity(review, given)
    variants = scenarios.read_scenarios(review, _in_file(habits, raw, "scenarios"))
    sources = [DEFAULTS, written, given, *(variant.overrides for variant in variants)]
    scenarios.check_periods(review, [source["periods"] for source in sources if "periods" in source])
    starts = [{**DEFAULTS, **given, **variant.overrides}["shift_start"] for variant in variants]
    clock.check_times_fit_the_shift(review, [start for start in starts if start is not scenarios.FAULTY])

    if review.faults:
        order = ["--set", *TABLES]
        raise CaseError(sorted(review.faults, key=lambda fault: (order.index(fault.table), fault.row or 0)))
    given.setdefault("one_centre", not review.tables["warehouses"].empty)
    given.setdefault("vehicle_capacity_kg", float(review.tables["fleet"]["capacity_kg"].max()))
    settings = Settings(**given)
    notices = (*raw.notices, *review.notices)
    return Case(review.tables, settings, variants, settings, notices).for_scenario(BASE)


def _in_file(habits: Habits, raw: RawCase, table: str) -> Habits:
    return replace(habits, delimiter=raw.delimiters.get(table, ","))


def _case_mark(raw: RawCase) -> str:
    tops = (
        rows.head(200).drop(columns="row")
        for name, rows in raw.tables.items()
        if raw.delimiters.get(name) == ";"
    )
    decimal_comma = re.compile(r"[\d. ]+,(\d{1,2}|\d{4,})")
    return (
        "," if any(decimal_comma.fullmatch(cell) for top in tops for cell in top.to_numpy().ravel()) else ""
    )


def _date_order(raw: RawCase) -> str:
    """The order of day and month that the case's dates prove, if they agree."""
    dated = [rows["date"].drop_duplicates().head(10_000) for rows in raw.tables.values() if "date" in rows]
    orders = {read_dates(dates, Habits()).shows for dates in dated if len(dates)} - {""}
    return orders.pop() if len(orders) == 1 else ""
