"""The Dagster instance: inside the output folder, or in a cluster's PostgreSQL."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg
from pelln_pipeline.assets.backfills import POLL_S

from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import StorageError, locked, remove, write_text
from pelln_pipeline.store.output import Output

_NOTE = "# Written by Pelln at every start.\n"
_MISREAD = frozenset("%?*[")  # Dagster puts its path into SQLite URLs and glob patterns as it is.
_COMMON = {
    "instance_class": {"module": "pelln_pipeline.assets.backfills", "class": "Instance"},
    "run_launcher": {"module": "pelln_pipeline.assets.launcher", "class": "Launcher"},
    "run_coordinator": {
        "module": "dagster",
        "class": "QueuedRunCoordinator",
        "config": {"dequeue_interval_seconds": POLL_S},
    },
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}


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
    home = home_of(output, cluster)
    with locked(output.lock("instance")):
        if cluster:
            return cluster_instance(home)
        ready = home / "ready"
        if not ready.exists():  # Dagster cannot open databases whose creation was cut short.
            remove(folder := home.resolve())
            folder.mkdir(exist_ok=True)
        events = {"base_dir": str(home / "events")}
        storage = {
            "event_log_storage": {
                "module": "pelln_pipeline.assets.event_log",
                "class": "EventLog",
                "config": events,
            }
        }
        instance = _from_settings(home, storage)
        if not ready.exists():
            for database in ("run_storage", "event_log_storage", "schedule_storage"):
                getattr(instance, database)  # Each is created on first use.
            write_text(ready, "")
        return instance


def cluster_instance(home: Path, **more: Any) -> dg.DagsterInstance:
    """The address comes from the environment, so that no password is written down."""
    return _from_settings(
        home, {"storage": {"postgres": {"postgres_url": {"env": "PELLN_DATABASE"}}}, **more}
    )


def _from_settings(home: Path, settings: dict[str, Any]) -> dg.DagsterInstance:
    # JSON is YAML. The file may hold the folder's own path, so it must follow a folder that was moved.
    text = json.dumps(_COMMON | settings, indent=2, ensure_ascii=False)  # YAML misreads an escaped emoji.
    write_text(home / "dagster.yaml", _NOTE + text, durable=False)
    return dg.DagsterInstance.from_config(str(home))
