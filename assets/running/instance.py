"""The Dagster instance: inside the output folder, or in a cluster's PostgreSQL."""

import hashlib
import json
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import dagster as dg

from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.state.search import available_cores
from pelln_pipeline.store.atomic import StorageError, locked, remove, write_text
from pelln_pipeline.store.output import Output

_NOTE = "# Written by Pelln at every start.\n"
_MISREAD = frozenset("%?*[")  # Dagster puts its path into SQLite URLs and glob patterns as it is.
_COMMON = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Without this, a run from the lineage prints each of its events in the terminal.
    "python_logs": {"python_log_level": "INFO"},
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}
_DEQUEUE_S = 1  # By default a free core would wait 5 s for its next run. Dagster takes whole seconds only.
_READY = "ready"  # a file that says the databases were created whole


def home_of(output: Output, cluster: bool) -> Path:
    """Where Dagster would misread the path, it gets a link from the user's cache folder."""
    home = output.root / "dagster-cluster" if cluster else output.dagster_home
    if _is_plain(home):
        return home
    cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    link = Path(cache).absolute() / "pelln" / hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
    if not _is_plain(link):
        raise PellnError(
            f"Dagster cannot work in {home}. Choose an --out without any of % ? * [ in its path."
        )
    try:
        for folder in (home, link.parent):
            folder.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # It is there already, or Windows forbids links and a folder has to do.
            link.symlink_to(home, target_is_directory=True)
        link.mkdir(exist_ok=True)
    except OSError as error:
        raise StorageError.at(link, error) from None
    return link


def _is_plain(path: Path) -> bool:
    return str(path).isprintable() and _MISREAD.isdisjoint(str(path))


def open_instance(output: Output, cluster: bool = False) -> dg.DagsterInstance:
    """Its `dagster.yaml` is written anew, which also migrates that of an earlier release."""
    home = home_of(output, cluster)
    with locked(output.lock("instance")):
        if cluster:
            return cluster_instance(home)
        if not (is_ready := (home / _READY).exists()):  # Dagster cannot open databases that were cut short.
            remove(folder := home.resolve())
            folder.mkdir(exist_ok=True)
        # All runs' events in one file, where every release has kept them.
        events = {
            "module": "dagster.core.storage.event_log",
            "class": "ConsolidatedSqliteEventLogStorage",
            "config": {"base_dir": str(home / "events")},
        }
        instance = _from_settings(home, available_cores(), {"event_log_storage": events})
        if not is_ready:
            for database in ("run_storage", "event_log_storage", "schedule_storage"):
                getattr(instance, database)  # Each is created on first use.
            write_text(home / _READY, "")
        return instance


@contextmanager
def event_log_kept_open(output: Output) -> Iterator[None]:
    """Dagster connects anew for each event, and SQLite folds its write-ahead log back when the last connection
    closes. One idle connection saves that, which is a third of what an event costs.

    The UI follows a run by watching the database's own file, so the log is still folded back every second.
    """
    ended = threading.Event()

    def hold(file: Path) -> None:
        with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as database:
            while database.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall() and not ended.wait(1):
                pass

    threads = [
        threading.Thread(target=hold, args=(file,)) for file in output.dagster_home.glob("events/*.db")
    ]
    try:
        for thread in threads:
            thread.start()
        yield
    finally:
        ended.set()
        for thread in threads:
            thread.join()


def discard_instance(output: Output) -> None:
    """The next to open it makes a new one."""
    (home_of(output, cluster=False) / _READY).unlink(missing_ok=True)


def cluster_instance(home: Path) -> dg.DagsterInstance:
    """The addresses come from the environment, so that no password is written down."""
    settings = {
        "storage": {"postgres": {"postgres_url": {"env": "PELLN_DATABASE"}}},
        "run_launcher": {
            "module": "dagster_celery.launcher",
            "class": "CeleryRunLauncher",
            "config": {"broker": {"env": "PELLN_BROKER"}, "backend": None},
        },
    }
    return _from_settings(home, -1, settings)  # No limit: runs wait in the broker until a worker has a slot.


def _from_settings(home: Path, runs_at_once: int, settings: dict[str, Any]) -> dg.DagsterInstance:
    queue = {"max_concurrent_runs": runs_at_once, "dequeue_interval_seconds": _DEQUEUE_S}
    # JSON is YAML. The file may hold the folder's own path, so it must follow a folder that was moved.
    content = _COMMON | {"run_queue": queue} | settings
    text = json.dumps(content, indent=2, ensure_ascii=False)  # YAML misreads an escaped emoji.
    write_text(home / "dagster.yaml", _NOTE + text, durable=False)
    return dg.DagsterInstance.local_temp(str(home))  # Given a folder, it is a lasting instance.
