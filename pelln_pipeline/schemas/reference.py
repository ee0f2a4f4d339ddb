"""Prints the reference of derived tables: `python -m pelln_pipeline.schemas.reference > docs/reference/tables.md`."""

from pelln_pipeline.schemas.columns import Schema, Schemas
from pelln_pipeline.schemas.plan import PLAN_FOLDER
from pelln_pipeline.schemas.preparation import HISTORY, QUANTILES, RISK, ROADS
from pelln_pipeline.schemas.study import SUMMARIES
from pelln_pipeline.wording import markdown_grid

_INTRODUCTION = """\
# Derived tables

<!-- Generated: python -m pelln_pipeline.schemas.reference > docs/reference/tables.md -->

The columns of every table that Pelln works out. Each is checked against its pandera schema before it is stored.
[Input](input.md) has the tables that you write."""
_SECTIONS: dict[str, tuple[str, Schemas]] = {
    "A plan": (
        "Each is `<name>.csv` in a plan's folder, and `plan_<name>` in the warehouse, with a column `scenario`.",
        PLAN_FOLDER,
    ),
    "A study": (
        "`plans` is in the warehouse. Each other is `summary_<name>` there, and `summaries/<name>.csv`.",
        SUMMARIES,
    ),
    "What scenarios share": (
        "These belong to the assets `supplier_risk`, `history_statistics`, `calibration` and `road_matrix`.",
        {**RISK, **HISTORY, "quantiles": QUANTILES, **ROADS},
    ),
}
_VALUES = {"str": "text", "float64": "number", "int64": "whole number", "bool": "flag", "boolean": "flag"}


def page() -> str:
    parts = [_INTRODUCTION]
    for heading, (note, schemas) in _SECTIONS.items():
        parts += [f"## {heading}", note, *(_section(name, schema) for name, schema in schemas.items())]
    return "\n\n".join(parts) + "\n"


def _section(name: str, schema: Schema) -> str:
    rows = (
        (f"`{heading}`", _VALUES[str(column.dtype.type).lower()], str(column.description))
        for heading, column in schema.columns.items()
    )
    return f"### {name}\n\n{schema.description}\n\n{markdown_grid(('Column', 'Value', 'Meaning'), rows)}"


if __name__ == "__main__":
    print(page(), end="")
