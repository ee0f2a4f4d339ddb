"""The tables in which a planner records what happened. Only `pelln replan` reads them."""

from pelln_pipeline.case.description import Column, Range, Table

_PERIOD = Column("period", "whole", "A completed period.", range=Range(1))
_ITEM = Column("item", "text", "The item.", references=("items",))
_STOPS = ("centres", "sites", "warehouses")

OPERATION_TABLES = (
    Table(
        "progress",
        "For re-planning: the periods that are completed, from 1 on without a gap.",
        (
            _PERIOD,
            Column("date", "date", "When it ended, which dates its rows in the history.", False, "unknown"),
            Column("spent", "number", "All the money spent in the period.", False, "as planned"),
            Column(
                "transport_cost",
                "number",
                "The part spent on lanes and trips. It joins the cost history.",
                False,
                "unknown",
            ),
        ),
        key=("period",),
    ),
    Table(
        "counts",
        "For re-planning: stock as counted at the end of a period.",
        (
            _PERIOD,
            Column("place", "text", "A warehouse or centre.", references=("warehouses", "centres")),
            _ITEM,
            Column("counted", "number", "Units.", range=Range(0, 10**12)),
        ),
        key=("period", "place", "item"),
    ),
    Table(
        "donations_received",
        "For re-planning: the donations that really arrived.",
        (
            _PERIOD,
            Column("warehouse", "text", "Where they arrived.", references=("warehouses",)),
            _ITEM,
            Column("received", "number", "Units.", range=Range(0, 10**12)),
        ),
        key=("period", "warehouse", "item"),
    ),
    Table(
        "actual_demand",
        "For re-planning: what sites really needed. It joins the demand history.",
        (
            _PERIOD,
            Column("site", "text", "The site.", references=("sites",)),
            _ITEM,
            Column("actual", "number", "Units."),
        ),
        key=("period", "site", "item"),
    ),
    Table(
        "closed_roads",
        "For re-planning: roads that are now closed, both ways. Remove the row when a road opens again.",
        (
            Column("origin", "text", "One end.", references=_STOPS),
            Column(
                "destination", "text", "The other end.", blank="all of the place's roads", references=_STOPS
            ),
        ),
        key=("origin", "destination"),
    ),
)
OPERATION = tuple(table.name for table in OPERATION_TABLES)
