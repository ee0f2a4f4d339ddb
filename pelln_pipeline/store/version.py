"""The version of the code behind one function: its module, all that it imports, and their libraries."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from pelln_pipeline import sql

_PACKAGE = Path(__file__).parents[1]
_QUERIES = Path(sql.__file__).parent  # In a checkout they lie beside the package.
# The files that a module reads in place of importing them.
_DATA = {
    "store.history": (_QUERIES, ("*history*.sql", "demand_observations.sql")),
    "stages.summaries": (_QUERIES, ("summary_*.sql",)),
    "messages.sentences": (_PACKAGE / "messages" / "english", ("*.toml",)),
    "report.papers.language": (_PACKAGE / "report" / "papers" / "translations", ("*.po",)),
    "report.page.html": (_PACKAGE / "report" / "page" / "web", ("*",)),
}
# Every process finds the imports anew, and parsing the modules would take it twenty times as long.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def code_version(*functions: Callable[..., object]) -> str:
    files, libraries = code_behind(*functions)
    parts = [*sorted(map(_checksum, files)), *map(_library_version, sorted(libraries))]
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def code_behind(*functions: Callable[..., object]) -> tuple[set[Path], set[str]]:
    """Pelln's own files, and the names of the libraries that they import."""
    modules: set[str] = set()
    waiting = {function.__module__ for function in functions}
    while waiting:
        modules |= waiting
        waiting = {name for module in waiting for name in _read_module(module)[1]} - modules
    packages = {module.partition(".")[0] for module in modules}
    files = {file for module in modules for file in _read_module(module)[0]}
    return files, packages - {_PACKAGE.name, *sys.stdlib_module_names}


@cache
def _read_module(name: str) -> tuple[list[Path], list[str]]:
    """Its files, and all that it imports which may be a module. Both are empty unless it is Pelln's own."""
    package, _, within = name.partition(".")
    if package != _PACKAGE.name or not (file := _PACKAGE / f"{within.replace('.', '/')}.py").is_file():
        return [], []
    imported = []
    for source, names, module in _IMPORT.findall(file.read_text(encoding="utf-8")):
        imported += [module] if module else [source]
        if (_PACKAGE.parent / source.replace(".", "/")).is_dir():  # From a package, the names may be modules.
            imported += [f"{source}.{one}" for one in re.findall(r"\w+", names)]
    folder, patterns = _DATA.get(within, (_PACKAGE, ()))
    return [file, *(data for pattern in patterns for data in folder.glob(pattern))], imported


@cache
def _checksum(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


@cache
def _library_version(name: str) -> str:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(name)
    return "absent"
