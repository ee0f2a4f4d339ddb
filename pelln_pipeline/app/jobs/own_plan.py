"""A whole plan that the planner has made, laid out as own_trips, and how it measures."""

from pathlib import Path
from typing import Any

from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.operations import Operation
from pelln_pipeline.case.case import BASE
from pelln_pipeline.stages.comparing import measured_plan, read_theirs
from pelln_pipeline.store.output import read_record, write_record
from pelln_pipeline.store.source import Source


def own_plan_file(operation: Operation) -> Path:
    return operation.own / "own_plan.csv"


def measure_own_plan(opened: Opened) -> None:
    operation, version = opened.operation, opened.checked.versions[BASE]
    theirs = read_theirs(Source(operation.case, operation.out), BASE, own_plan_file(operation))
    measured = measured_plan(opened.checked.sound(), opened.prepared(None).problem, theirs)
    figures = {
        **measured.headline,
        "trips": len(measured.plan.trips),
        "last_day": measured.sites["day"].max(),
    }
    broken = [violation.message for violation in measured.violations]
    write_record(own_plan_record(operation), {"version": version, "figures": figures, "broken": broken})


def own_plan_record(operation: Operation) -> Path:
    return operation.own / "own_plan.json"


def measured_own_plan(operation: Operation) -> dict[str, Any] | None:
    return read_record(own_plan_record(operation))
