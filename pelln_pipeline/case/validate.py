"""From text to a checked case, or to every fault at once."""

from collections.abc import Mapping
from types import MappingProxyType

from pelln_pipeline.case import change_rules, factor_rules, names, network_rules, risk_rules, scenarios
from pelln_pipeline.case.case import BASE, Case
from pelln_pipeline.case.parse import parse_table
from pelln_pipeline.case.read import RawCase
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schemas import check_cells, check_key
from pelln_pipeline.case.settings import DEFAULTS, Settings
from pelln_pipeline.case.tables import TABLES
from pelln_pipeline.errors import CaseError

# In this order, since each rule passes over the cells that an earlier one has put in doubt.
RULES = (
    names.check_places_differ,
    names.check_references,
    network_rules.check_lane_kinds,
    network_rules.check_one_time_per_lane,
    network_rules.check_roads_lead_somewhere,
    network_rules.check_coordinates,
    network_rules.check_demand_is_given,
    risk_rules.check_judged_names,
    risk_rules.check_judged_pairs,
    risk_rules.check_offers_have_risk,
    factor_rules.check_mean_intervals,
    factor_rules.check_cost_history,
    change_rules.check_changes,
)


def validate(raw: RawCase, overrides: Mapping[str, str] = MappingProxyType({})) -> Case:
    """The base scenario of the case. `overrides` are the values of `--set`."""
    review = Review()
    for table in TABLES.values():
        parse_table(review, table, raw.tables.get(table.name))
        check_cells(review, table)
        check_key(review, table)
    for rule in RULES:
        rule(review)

    written = scenarios.read_settings(review)
    given = written | scenarios.read_overrides(review, overrides)
    scenarios.check_needed_settings(review, given)
    variants = scenarios.read_scenarios(review)
    sources = [DEFAULTS, written, given, *(variant.overrides for variant in variants)]
    scenarios.check_periods(review, [source["periods"] for source in sources if "periods" in source])

    if review.faults:
        order = ["--set", *TABLES]
        raise CaseError(sorted(review.faults, key=lambda fault: (order.index(fault.table), fault.row or 0)))
    settings = Settings(**given)
    notices = (*raw.notices, *review.notices)
    return Case(review.tables, settings, variants, settings, notices).for_scenario(BASE)
