"""`warehouse.duckdb`. It is built anew and swapped in, so a reader never blocks a run or sees half of one."""

from collections.abc import Mapping, Sequence

import duckdb
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.duck import connect, new_database, put_table, query
from pelln_pipeline.store.output import FORMAT, Output
from pelln_pipeline.store.published import parquet_files

# Each is the query `summary_<name>`, and may use those before it.
SUMMARIES = ("scenarios", "sensitivity", "trends", "methods", "stress", "indifference")


def build_warehouse(
    output: Output, key: str, tables: Mapping[str, pd.DataFrame], scenarios: Sequence[str]
) -> dict[str, pd.DataFrame]:
    """`tables` go in as they are, and each table of the scenarios' folders as `plan_<name>`. Returns the summaries."""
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
        # A folder of an earlier release has no such table, and a study may have no folder at all.
        database.execute(
            "CREATE TABLE IF NOT EXISTS plan_vehicles (scenario VARCHAR, period BIGINT, vehicle VARCHAR)"
        )
        summaries = {}
        for name in SUMMARIES if scenarios else SUMMARIES[:1]:
            database.execute(f"CREATE TABLE summary_{name} AS {query(f'summary_{name}')}")
            summaries[name] = database.table(f"summary_{name}").to_arrow_table().to_pandas()
    return summaries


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
