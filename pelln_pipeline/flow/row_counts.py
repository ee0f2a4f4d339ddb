"""How long a scenario's tables are, without loading its arrays."""

from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.changes import factor_parts
from pelln_pipeline.uncertainty.margin import HISTORY_METHODS


def interval_rows(case: Case) -> int:
    """One for each cost factor, and one for each site, item and demand factor."""
    targets: list[str] = case.tables["factors"]["target"].tolist()
    of_demand = targets.count("demand")
    pairs = 0 if case.settings.method in HISTORY_METHODS else _sites_times_items(case)
    return (len(targets) - of_demand + of_demand * pairs) * factor_parts(case)


def required_rows(case: Case) -> int:
    return _sites_times_items(case) * case.settings.periods


def _sites_times_items(case: Case) -> int:
    return len(case.tables["sites"]) * len(case.tables["items"])
