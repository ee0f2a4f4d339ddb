"""The version of the code, as far as it bears on what is cached."""

import contextlib
import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

from pelln_pipeline import sql

_LIBRARIES = (
    "duckdb",
    "gurobipy",
    "highspy",
    "numba",
    "numpy",
    "osmium",
    "pandas",
    "pandera",
    "python-calamine",
    "pyvrp",
    "scipy",
    "shapely",
)


@cache
def code_version() -> str:
    """Changes with any source file or query, and with the libraries that bear on results."""
    digest, queries = hashlib.sha256(), Path(sql.__file__).parent
    # In a checkout the queries and the assets lie beside the package.
    for folder in (Path(__file__).parents[1], queries, queries.with_name("assets")):
        for file in sorted(folder.rglob("*")):
            if file.suffix in (".py", ".sql", ".html", ".js", ".css"):
                digest.update(file.read_bytes())
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            digest.update(metadata.version(library).encode())
    return digest.hexdigest()[:16]
