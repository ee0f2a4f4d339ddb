"""The tables in which a planner records what happened. Only `pelln replan` reads them."""

from pelln_pipeline.case.schema.description import AREA_COLUMNS, DAYS, UNIT_COLUMN, Column, Range, Table

_ITEM = Column("item", "text", "The item.", references=("items",))
_STOPS = ("centres", "sites", "warehouses")

OPERATION_TABLES = (
    Table(
        "progress",
        "For re-planning: the periods and days that are over, from period 1 on without a gap.",
        (
            Column("period", "whole", "A period that is completed, or under way.", range=Range(1)),
            Column("day", "whole", "It is done up to the end of this day.", False, "the whole period", DAYS),
            Column("date", "date", "When it ended, which dates its rows in the history.", False, "unknown"),
            Column("spent", "number", "All the money spent in the period by then.", False, "as planned"),
            Column(
                "transport_cost",
                "number",
                "The part spent on lanes and trips. It joins the cost history.",
                False,
                "unknown",
            ),
        ),
        key=("period", "day"),
    ),
    Table(
        "deliveries",
        "For re-planning: what was really delivered. A row replaces what was planned for its site, item and day. "
        "Each plan writes this table, filled in as planned.",
        (
            Column("period", "whole", "The period.", False, "1", Range(1)),
            Column("day", "whole", "A day that is over.", False, "the period's only day", DAYS),
            Column(
                "centre", "text", "Where the goods came from.", False, "as planned", references=("centres",)
            ),
            Column("site", "text", "The site.", references=("sites",)),
            Column(
                "item", "text", "The item.", False, "the whole visit, with delivered 0", references=("items",)
            ),
            Column(
                "planned",
                "whole",
                "A row whose delivered still equals this corrects nothing, and may be for any day.",
                False,
                "the row is a correction",
                Range(0, 10**12),
            ),
            Column("delivered", "whole", "Units.", range=Range(0, 10**12)),
            *AREA_COLUMNS,
        ),
        key=("period", "day", "centre", "site", "item"),
    ),
    Table(
        "counts",
        "For re-planning: stock as counted at the end of a day or a period.",
        (
            Column("period", "whole", "The period.", range=Range(1)),
            Column("day", "whole", "A day that is over.", False, "the end of the period", DAYS),
            Column("place", "text", "A warehouse or centre.", references=("warehouses", "centres")),
            _ITEM,
            Column("counted", "number", "Units.", range=Range(0, 10**12)),
            UNIT_COLUMN,
        ),
        key=("period", "day", "place", "item"),
    ),
    Table(
        "donations_received",
        "For re-planning: the donations that really arrived.",
        (
            Column("period", "whole", "A period that is completed, or under way.", range=Range(1)),
            Column("warehouse", "text", "Where they arrived.", references=("warehouses",)),
            _ITEM,
            Column("received", "number", "Units.", range=Range(0, 10**12)),
            UNIT_COLUMN,
        ),
        key=("period", "warehouse", "item"),
    ),
    Table(
        "actual_demand",
        "For re-planning: what sites really needed. It joins the demand history.",
        (
            Column("period", "whole", "A completed period.", range=Range(1)),
            Column("site", "text", "The site.", references=("sites",)),
            _ITEM,
            Column("actual", "number", "Units."),
            UNIT_COLUMN,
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
