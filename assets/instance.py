"""The Dagster instance: inside the output folder, or in a cluster's PostgreSQL."""

import json
from pathlib import Path
from typing import Any

import dagster as dg

from pelln_pipeline.store.atomic import locked, remove, write_text
from pelln_pipeline.store.output import Output

_NOTE = "# Written by Pelln at every start.\n"
_QUIET = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}


def home_of(output: Output, cluster: bool) -> Path:
    return output.root / "dagster-cluster" if cluster else output.dagster_home


def open_instance(output: Output, cluster: bool = False) -> dg.DagsterInstance:
    home = home_of(output, cluster)
    with locked(output.lock("instance")):
        if cluster:
            return cluster_instance(home)
        ready = home / "ready"
        if not ready.exists():  # Dagster cannot open databases whose creation was cut short.
            remove(home)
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
    write_text(home / "dagster.yaml", _NOTE + json.dumps(_QUIET | settings, indent=2), durable=False)
    return dg.DagsterInstance.from_config(str(home))
