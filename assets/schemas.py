"""The columns of the tables that are the same for every case. They are declared once, not sent with each event."""

import dagster as dg

from pelln_pipeline.case.tables import TABLES


def _declared(*columns: tuple[str, str, str]) -> dict[str, dg.TableSchema]:
    return {"dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in columns])}


PARAMETERS = _declared(
    *(
        (f"{name}.{column.name}", column.kind, column.note)
        for name, table in TABLES.items()
        for column in table.columns
    )
)
ROADS = _declared(
    ("origin", "str", "A centre, site or warehouse."),
    ("destination", "str", "Likewise."),
    ("minutes", "float64", "By the fastest open road; inf if there is none."),
    ("km", "float64", "The length of that road."),
)
INTERVALS = _declared(
    ("target", "str", "What the factor moves: demand, or the cost of a leg."),
    ("site", "str", "Blank for a cost factor."),
    ("item", "str", "Blank for a cost factor."),
    ("factor", "str", "Its name in the table factors."),
    ("source", "str", "Whether the interval is given, or which history it comes from."),
    ("observations", "int64", "The rows of history behind the interval."),
    ("mean_low", "float64", "The least that the factor's mean may be, from -1 to 1."),
    ("mean_high", "float64", "The most that it may be."),
    ("sigma", "float64", "The spread that the margin allows for."),
)
REQUIRED = _declared(
    ("site", "str", "Where the need is."),
    ("item", "str", "What is needed."),
    ("period", "int64", "Counted from 1."),
    ("nominal", "float64", "The assessed need, in units."),
    ("margin", "float64", "What is added for uncertainty, as a share of the nominal need."),
    ("required", "int64", "The units that the site must get."),
)
TRIPS = _declared(
    ("period", "int64", "Counted from 1."),
    ("trip", "int64", "Counted from 1, across all periods."),
    ("centre", "str", "Where the trip starts and ends."),
    ("stops", "int64", "The number of sites visited."),
    ("minutes", "float64", "How long the trip takes."),
    ("km", "float64", "How far it goes."),
    ("load_kg", "float64", "The weight that it sets out with."),
    ("route", "str", "Its places, in order."),
    ("vehicle", "str", "The kind of vehicle. Blank without a fleet."),
    ("number", "Int64", "Which vehicle of that kind."),
    ("shift", "Int64", "Counted from 1."),
    ("start", "float64", "Minutes after the shift begins."),
    ("load_m3", "float64", "The volume that it sets out with."),
)
