"""Prints the input reference: `python -m pelln_pipeline.case.schema.reference > docs/reference/input.md`."""

from pelln_pipeline.case.schema.description import Column, Table
from pelln_pipeline.case.schema.tables import TABLES
from pelln_pipeline.case.settings import DEFAULTS, SETTINGS
from pelln_pipeline.wording import listing, markdown_grid

_INTRODUCTION = """\
# Input

<!-- Generated: python -m pelln_pipeline.case.schema.reference > docs/reference/input.md -->

A case is a folder of `<table>.csv` files, or one `.xlsx` workbook with a sheet for each table.
`pelln check CASE` lists its faults, each with its table, row, column and remedy.

## Writing a case

- Save the tables as your spreadsheet does. [Files](files.md) lists the encodings, number formats and layouts.
- Other files, sheets and columns are ignored, with a notice. A heading that looks like a misspelt column is
  a fault, because ignoring it could lift a limit. So is one that seems to hold a limit, a time limit or a stock.
- Your own headings and sheet names are read if they are common ones. [`columns`](#columns) maps any other.
- Names are text. No two sites, centres, warehouses or suppliers share a name.
- A blank `item` or `period` means every one. The more specific row wins as a whole, blank cells included. A
  row that names only the item beats one that names only the period.
- A row for a period after the end of the plan is ignored, with a notice. It is a fault only if no value of
  `periods`, in `settings`, `scenarios` or `--set`, reaches it."""

_SETTINGS = """\
## Settings

A value comes from the scenario's own cell, else from `--set KEY=VALUE`, else from the `settings` table, else
from the default. In all three places the word `none` lifts a limit."""


def page() -> str:
    overview = markdown_grid(
        ("Table", "Needed"), ((f"[`{t.name}`](#{t.name})", t.needed) for t in TABLES.values())
    )
    settings = markdown_grid(
        ("Setting", "Value", "Default", "Meaning"),
        ((f"`{name}`", _value(column), _default(name), column.note) for name, column in SETTINGS.items()),
    )
    sections = [_INTRODUCTION, "## Tables", overview, *map(_section, TABLES.values()), _SETTINGS, settings]
    return "\n\n".join(sections) + "\n"


def _section(table: Table) -> str:
    key = f" One row for each {listing(f'`{name}`' for name in table.key)}." if table.key else ""
    rows = (
        (
            f"`{column.name}`",
            "yes" if column.required else "no",
            _value(column),
            column.blank or "not allowed",
            column.note,
        )
        for column in table.columns
        if table.name != "scenarios" or column.name not in SETTINGS
    )
    columns = markdown_grid(("Column", "Needed", "Value", "Blank", "Meaning"), rows)
    return f"### {table.name}\n\n{table.note}{key}\n\n{columns}"


def _value(column: Column) -> str:
    if column.references:
        return f"a name from {listing((f'`{table}`' for table in column.references), 'or')}"
    return "text" if column.kind == "text" else column.accepts


def _default(name: str) -> str:
    if described := SETTINGS[name].blank:
        return described
    default = DEFAULTS[name]
    if default is None:
        return "no limit"
    return f"{default:g}" if isinstance(default, float) else str(default).lower() or "none"


if __name__ == "__main__":
    print(page(), end="")
