"""The Dagster instance inside an output folder."""

import json
from typing import Any

import dagster as dg

from pelln_pipeline.store.atomic import locked, write_text
from pelln_pipeline.store.output import Output

_NOTE = "# Written by Pelln at every start.\n"


def open_instance(output: Output) -> dg.DagsterInstance:
    home = output.dagster_home
    with locked(output.lock("instance")):
        # JSON is YAML. The file holds the folder's own path, so it must follow a folder that was moved.
        write_text(home / "dagster.yaml", _NOTE + json.dumps(_settings(output), indent=2), durable=False)
        return dg.DagsterInstance.from_config(str(home))


def _settings(output: Output) -> dict[str, Any]:
    return {
        "telemetry": {"enabled": False},
        "nux": {"enabled": False},
        "event_log_storage": {
            "module": "pelln_pipeline.assets.event_log",
            "class": "EventLog",
            "config": {"base_dir": str(output.dagster_home / "events")},
        },
        "compute_logs": {
            "module": "dagster.core.storage.noop_compute_log_manager",
            "class": "NoOpComputeLogManager",
        },
    }
