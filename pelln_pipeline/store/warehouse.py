"""`warehouse.duckdb`. It is built anew and swapped in, so a reader never blocks a run or sees half of one."""

from collections.abc import Mapping, Sequence

import duckdb
import pandas as pd

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.duck import connect, new_database, put_table
from pelln_pipeline.store.output import FORMAT, Output
from pelln_pipeline.store.published import Record


def build_warehouse(
    output: Output, key: str, tables: Mapping[str, pd.DataFrame], plans: Sequence[Record]
) -> None:
    """`tables` go in as they are; each table of the plans' folders goes in as `plan_<name>`."""
    files: dict[str, list[str]] = {}
    for record in plans:
        for file in sorted((output.plan(record.scenario) / "parquet").iterdir()):
            files.setdefault(file.stem, []).append(_literal(str(file)))
    with new_database(output.warehouse) as database:
        put_table(database, "pelln", pd.DataFrame({"format": [FORMAT], "key": [key]}))
        for name, table in tables.items():
            put_table(database, name, table)
        for name, paths in files.items():
            source = "read_parquet(?, hive_partitioning = false)"
            database.execute(
                f"CREATE TABLE plan_{name} AS SELECT scenario, * EXCLUDE scenario FROM {source}", [paths]
            )


def warehouse_key(output: Output) -> str | None:
    """What the warehouse was built from. None if it is missing, damaged or held for writing by a user."""
    try:
        with connect(output.warehouse, read_only=True) as database:
            ((version, key),) = database.execute("SELECT format, key FROM pelln").fetchall()
    except (duckdb.Error, ValueError):
        return None
    if version > FORMAT:
        raise PellnError(
            f"{output.warehouse} has format {version}, which needs a newer Pelln. Upgrade Pelln."
        )
    return str(key)


def _literal(path: str) -> str:
    """DuckDB reads a path as a pattern."""
    return "".join(f"[{character}]" if character in "[*?" else character for character in path)
