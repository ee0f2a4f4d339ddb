"""The admin areas and P-codes of sites, beside their names."""

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.checks.names import AREAS


def with_areas(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    """If it has the column `site`, it gains at its end each of these columns that the case fills in."""
    if "site" not in table:
        return table
    sites = case.tables["sites"].set_index("site")
    given = (name for name in AREAS if (sites[name] != "").any())
    return table.assign(**{name: table["site"].map(sites[name]).fillna("").astype("str") for name in given})
