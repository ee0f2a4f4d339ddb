"""Opening DuckDB, and the queries that run in it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import duckdb
import pandas as pd

from pelln_pipeline.store.arrow import to_arrow
from pelln_pipeline.store.atomic import StorageError, remove, replacing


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


@contextmanager
def new_database(path: Path, *, durable: bool = True) -> Iterator[duckdb.DuckDBPyConnection]:
    """An empty database, which takes the place of `path` once it is filled."""
    with replacing(path, durable=durable) as draft:
        try:
            with _workplace(draft) as file, connect(file) as database:
                database.begin()
                yield database
                database.commit()
                database.execute("CHECKPOINT")
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            raise StorageError.at(path, error) from None
        finally:
            remove(draft.with_name(f"{draft.name}.wal"))
        # A log left by a user's own writes would be replayed into the new file.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)


@contextmanager
def _workplace(draft: Path) -> Iterator[Path]:
    """DuckDB takes a "?" for the start of a URL's query, and would write its log into another folder."""
    if "?" not in str(draft):
        yield draft
        return
    with tempfile.TemporaryDirectory() as folder:
        yield (file := Path(folder) / draft.name)
        shutil.copyfile(file, draft)


def put_table(database: duckdb.DuckDBPyConnection, name: str, table: pd.DataFrame) -> None:
    database.from_arrow(to_arrow(table)).create(name)
