"""A list of requests, in which a site may ask for an item several times."""

from collections.abc import Mapping

import pandas as pd

from pelln_pipeline.case.cells.reading import Habits
from pelln_pipeline.case.cells.values import read_column
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import SETTINGS
from pelln_pipeline.messages.message import message

_SETTING = "sum_demand_rows"


def sum_requests(review: Review, overrides: Mapping[str, str]) -> None:
    """Before the settings are read, since the check for duplicates depends on it."""
    key, settings = list(TABLES["demand"].key), review.tables["settings"]
    written = [*zip(settings["setting"], settings["value"], strict=True), *overrides.items()]
    texts = pd.Series(
        ["", *(text.strip() for name, text in written if match(name, [_SETTING]))][-1:], dtype="str"
    )
    if not read_column(texts, SETTINGS[_SETTING], Habits()).values.fillna(False).all():
        return
    rows = review.sound("demand", *key, "quantity")
    rows = rows[rows["quantity"] >= 0]  # Any other is a fault of its own row.
    if (repeats := rows.duplicated(key)).any():
        totals = rows.groupby(key, dropna=False)["quantity"].transform("sum")
        review.tables["demand"].loc[rows.index, "quantity"] = totals
        review.notices.append(message("requests_summed", rows=rows.loc[repeats, "row"]))
        review.drop("demand", rows.index[repeats])
