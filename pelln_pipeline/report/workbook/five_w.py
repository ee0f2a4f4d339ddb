"""The 5W for a coordination meeting: who delivers what, where, when and for whom, as planned and as delivered."""

import io

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.demand import nominal_demand
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.report.book import Book
from pelln_pipeline.report.clock import calendar_day
from pelln_pipeline.report.workbook.hand_back import visits_to_come

# Each column, with its tag of the Humanitarian Exchange Language.
HXL_TAGS = {
    "organisation": "#org+name",
    "status": "#status",
    "date": "#date",
    "period": "#meta+period",
    "day": "#meta+day",
    "region": "#adm1+name",
    "province": "#adm2+name",
    "district": "#adm3+name",
    "site": "#loc+name",
    "pcode": "#loc+code",
    "latitude": "#geo+lat",
    "longitude": "#geo+lon",
    "item": "#item+name",
    "unit": "#item+unit",
    "quantity_planned": "#item+num+planned",
    "quantity_delivered": "#item+num+delivered",
    "people_targeted": "#targeted+num",
    "people_reached": "#reached+num",
}
_ROW = ["period", "day", "site", "item"]


def five_w(case: Case, plan: Plan, visits_made: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each day, site and item. `visits_made` has what was `planned` and `delivered` so far."""
    visits = pd.concat([visits_made, visits_to_come(plan)]).reindex(columns=[*_ROW, "planned", "delivered"])
    visits = visits.astype(
        {"period": int, "day": int, "site": "str", "item": "str", "planned": float, "delivered": float}
    )
    rows = visits.groupby(_ROW, as_index=False).sum(min_count=1)
    rows = rows[(rows["planned"] > 0) | (rows["delivered"] > 0)].reset_index(drop=True)
    sites, items = case.tables["sites"].set_index("site"), case.tables["items"].set_index("item")
    about = sites.reindex(rows["site"]).reset_index(drop=True)
    days = list(zip(rows["period"].tolist(), rows["day"].tolist(), strict=True))
    dates = {day: str(calendar_day(case, *day) or "") for day in set(days)}
    per_unit, delivered = _people_per_unit(case, rows), rows["delivered"].fillna(0)
    # What has been delivered before, or will have been, leaves fewer people to reach.
    counted = rows["delivered"].fillna(rows["planned"])
    before = counted.groupby([rows["period"], rows["site"], rows["item"]]).cumsum() - counted

    def people(units: pd.Series) -> pd.Series:
        so_far, now = (
            np.minimum(own * per_unit, about["population"]).round() for own in (before, before + units)
        )
        return (now - so_far).astype("Int64")

    table = rows.assign(
        organisation=case.settings.organisation,
        status=np.select(
            [rows["delivered"].isna(), delivered > 0], ["planned", "delivered"], "not delivered"
        ),
        date=pd.array([dates[day] for day in days], "str"),
        **{name: about[name].fillna("") for name in ("region", "province", "district", "pcode")},
        **{name: about[name] for name in ("latitude", "longitude")},
        unit=rows["item"].map(items["unit"]).fillna(""),
        quantity_planned=rows["planned"].round().astype("Int64"),
        quantity_delivered=rows["delivered"].round().astype("Int64"),
        people_targeted=people(rows["planned"]),
        people_reached=people(rows["delivered"]),
    )
    return table[list(HXL_TAGS)]


def five_w_workbook(table: pd.DataFrame) -> bytes:
    """The tags are the row under the headings."""
    book = Book(file := io.BytesIO())
    book.table("5W", pd.concat([pd.DataFrame([HXL_TAGS]), table.astype(object)], ignore_index=True))
    book.book.close()
    return file.getvalue()


def _people_per_unit(case: Case, rows: pd.DataFrame) -> pd.Series:
    """A site's population over its assessed need. Missing for a site, item or period that the case no longer has."""
    cells = pd.MultiIndex.from_product([case.names("sites"), case.names("items"), case.periods])
    need = nominal_demand(case)
    people = np.broadcast_to(case.column("sites", "population", np.nan)[:, None, None], need.shape)
    ratio = np.divide(people, need, out=np.full(need.shape, np.nan), where=need > 0)
    own = pd.Series(ratio.ravel(), cells).reindex(pd.MultiIndex.from_frame(rows[["site", "item", "period"]]))
    return own.set_axis(rows.index)
