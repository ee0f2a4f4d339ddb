"""Opening DuckDB, and the queries that run in it."""

from importlib.resources import files
from pathlib import Path

import duckdb


def connect(path: str | Path = ":memory:", read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """A connection that never reaches for the network, to a file that DuckDB 1.x tools can open."""
    return duckdb.connect(
        str(path),
        read_only=read_only,
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "storage_compatibility_version": "v1.0.0",
        },
    )


def query(name: str) -> str:
    """The text of `sql/<name>.sql`."""
    return files("pelln_pipeline.sql").joinpath(f"{name}.sql").read_text(encoding="utf-8")
