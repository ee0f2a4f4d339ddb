"""Put the definitions together for one case."""

from collections.abc import Iterator
from contextlib import ExitStack, closing

import dagster as dg

from pelln_pipeline.assets import jobs, sensors
from pelln_pipeline.assets.graph import CHECKS, COMPUTED, EXTERNAL, SHARED, asset_store
from pelln_pipeline.assets.io_manager import StoreIOManager
from pelln_pipeline.assets.metadata import plain_failures
from pelln_pipeline.assets.partitions import PARTITION_TAG
from pelln_pipeline.assets.resources import CaseSource
from pelln_pipeline.assets.running.runs import alive
from pelln_pipeline.assets.storage import SCENARIO_CASE
from pelln_pipeline.assets.versions import announce_scenarios
from pelln_pipeline.stages.listener import Listener, Logged


def build_definitions(source: CaseSource) -> dg.Definitions:
    """With the schedule and the sensors, for the UI and its daemon."""
    unattended = dg.Definitions(sensors=sensors.ALL, schedules=[sensors.replan_schedule(source)])
    return dg.Definitions.merge(_definitions(source, jobs.ALL, None), unattended)


def build_job(source: CaseSource, name: str, progress: Listener | None = None) -> dg.JobDefinition:
    """One job alone, which is quicker to resolve. Without a listener, progress goes to the run's log."""
    return _definitions(source, [job for job in jobs.ALL if job.name == name], progress).resolve_job_def(name)


def _definitions(source: CaseSource, chosen: list, progress: Listener | None) -> dg.Definitions:
    return dg.Definitions(
        assets=[*EXTERNAL, *COMPUTED],
        asset_checks=CHECKS,
        jobs=chosen,
        resources={"source": source, "io_manager": _io_manager, "progress": progress or _run_log},
        # Most steps are short, and a process for each would cost more than they do.
        executor=dg.in_process_executor,
    )


@dg.io_manager(required_resource_keys={"source"})  # type: ignore[arg-type]  # Like any resource, it may yield.
def _io_manager(context: dg.InitResourceContext) -> Iterator[StoreIOManager]:
    """Every run has one from before its first step to its end, so this is where a run signs on."""
    with plain_failures():
        store = asset_store(context.resources.source.source.open_output())
    with ExitStack() as stack:
        if (instance := context.instance) and (run := context.run):
            stack.enter_context(alive(instance, store.output, run.run_id))
            key = run.tags.get(PARTITION_TAG)
            if key and (version := store.current_version(f"{SCENARIO_CASE}/{key}")):
                announce_scenarios(instance, {key: version}, [key])
        yield stack.enter_context(closing(StoreIOManager(store, SHARED)))


@dg.resource
def _run_log(context: dg.InitResourceContext) -> Listener:
    return Logged(context.log.info) if context.log else Listener()
