"""`warehouse.duckdb`. It is built anew and swapped in, so a reader never blocks a run or sees half of one."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import duckdb
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.duck import connect, new_database, put_table
from pelln_pipeline.store.output import FORMAT, Output
from pelln_pipeline.store.published import parquet_files


@contextmanager
def new_warehouse(
    output: Output, key: str, tables: Mapping[str, pd.DataFrame], scenarios: Sequence[str]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """`tables` go in as they are, and each table of the scenarios' folders as `plan_<name>`."""
    warehouse_key(output)  # It refuses one of a newer format.
    parts: dict[str, list[pa.Table]] = {}
    for scenario in scenarios:
        for file in parquet_files(output.plan(scenario)):
            content = pa.BufferReader(file.read_bytes())  # A short file opens twice as fast from memory.
            parts.setdefault(file.stem, []).append(parquet.ParquetFile(content).read(use_threads=False))
    with new_database(output.warehouse) as database:
        put_table(database, "pelln", pd.DataFrame({"format": [FORMAT], "key": [key]}))
        for name, table in tables.items():
            put_table(database, name, table)
        for name, own in parts.items():
            database.from_arrow(pa.concat_tables(own, promote_options="permissive").combine_chunks()).create(
                f"plan_{name}"
            )
        # A study in which every scenario has failed has no folder at all.
        database.execute(
            "CREATE TABLE IF NOT EXISTS plan_vehicles (scenario VARCHAR, period BIGINT, vehicle VARCHAR)"
        )
        yield database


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
