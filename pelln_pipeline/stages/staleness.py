"""Whether the plan in force was made from the case as it now is."""

from collections.abc import Mapping
from dataclasses import replace

from pelln_pipeline.case.case import BASE
from pelln_pipeline.errors import PellnError
from pelln_pipeline.risk.suppliers import assess
from pelln_pipeline.stages.checking import check
from pelln_pipeline.stages.ingest import Snapshot, copy_case, ingest
from pelln_pipeline.store.output import Output, read_record, write_record
from pelln_pipeline.store.published import published
from pelln_pipeline.store.snapshot import snapshot_id
from pelln_pipeline.store.source import Source

_CHECKED = "checked.json"  # the last inputs for which the current plan was found to be right


def mark_up_to_date(output: Output, snapshot: Snapshot) -> None:
    write_record(output.history / _CHECKED, {"inputs": snapshot.name, "overrides": snapshot.overrides})


def is_marked_up_to_date(output: Output, inputs: str, overrides: Mapping[str, str]) -> bool:
    """Whether a re-plan has found the plan in force right for that snapshot."""
    checked = read_record(output.history / _CHECKED)
    return checked is not None and (checked["inputs"], checked["overrides"]) == (inputs, overrides)


def overrides_in_force(output: Output) -> dict[str, str]:
    """The `--set` values with which the plan in force was made."""
    if checked := read_record(output.history / _CHECKED):
        return dict(checked["overrides"])
    base = published(output, BASE)
    return base.overrides if base else {}


def with_overrides_in_force(source: Source) -> Source:
    """For a question about the plan in force that gives no `--set` values of its own."""
    return replace(source, overrides=source.overrides or overrides_in_force(Output(source.out)))


def staleness(source: Source) -> str | None:
    """Why the plan in force is older than its inputs, if it is."""
    output = Output(source.out)
    replanned, base = read_record(output.history / _CHECKED), published(output, BASE)
    if replanned is None and base is None:
        return None
    try:
        now = snapshot_id(source.files, source.overrides), source.overrides
        if is_marked_up_to_date(output, *now):
            return None
        checked = check(ingest(copy_case(source)))
        assess(checked.case).require_consistent()
    except PellnError as error:
        return f"The case has changed since the current plan was made, and now has faults.\n{error}"
    if (
        replanned is None
        and base is not None
        and not checked.case.is_under_way
        and (base.key == checked.scenario_versions[BASE] or (base.inputs, base.overrides) == now)
    ):
        return None
    if source.overrides != overrides_in_force(output):
        return "The current plan was made with other --set values."
    return "The case has changed since the current plan was made."
