"""The case as read, cell for cell, in a DuckDB file."""

import json
from dataclasses import astuple
from pathlib import Path

import duckdb
import pandas as pd

from pelln_pipeline.case.read import RawCase
from pelln_pipeline.errors import Fault
from pelln_pipeline.store.duck import connect, new_database, put_table


def write_raw(path: Path, raw: RawCase) -> None:
    about = [raw.notices, raw.delimiters, [astuple(fault) for fault in raw.faults]]
    with new_database(path, durable=False) as database:
        for name, table in raw.tables.items():
            put_table(database, name, table)
        put_table(database, "_reading", pd.DataFrame({"json": [json.dumps(about)]}))


def read_raw(path: Path) -> RawCase | None:
    """None if the file is missing or damaged."""
    try:
        with connect(path, read_only=True) as database:
            names = [name for (name,) in database.execute("SHOW TABLES").fetchall()]
            tables = {name: database.table(name).to_arrow_table().to_pandas() for name in names}
        notices, delimiters, faults = json.loads(tables.pop("_reading")["json"][0])
    except (duckdb.Error, KeyError, ValueError):
        return None
    return RawCase(tables, tuple(notices), delimiters, tuple(Fault(*fault) for fault in faults))
