"""The checks of `verified_plan`, evaluated for each partition."""

from collections.abc import Iterable, Iterator, Mapping

import dagster as dg
from dagster._core.definitions.asset_checks.asset_check_evaluation import (
    AssetCheckEvaluationTargetMaterializationData as Target,
)
from pelln_pipeline.assets.metadata import floats
from pelln_pipeline.assets.partitions import scenario_partitions

from pelln_pipeline.flow.findings import FAMILIES, GAP, GUARANTEE, Finding

_PLAN = dg.AssetKey("verified_plan")
_DESCRIPTIONS = {
    **{family: f"The verifier's rules {', '.join(rules)}." for family, rules in FAMILIES.items()},
    GAP: "There is a plan, and it is proven optimal or within the setting gap.",
    GUARANTEE: "The scenario's method kept its promise on the history, with each date left out in turn.",
}
SPECS = [
    dg.AssetCheckSpec(name, asset=_PLAN, description=description, partitions_def=scenario_partitions)
    for name, description in _DESCRIPTIONS.items()
]
_LARGEST_PAGE = 10_000  # Dagster refuses to fetch more records at once.


def evaluations(
    context: dg.AssetExecutionContext, findings: Mapping[str, Iterable[Finding]]
) -> Iterator[dg.AssetCheckEvaluation | dg.Output[None]]:
    """`findings` are by partition. An `AssetCheckResult` could speak for only one partition of a run."""
    targets = _materialisations(context, len(findings))
    for key, own in findings.items():
        for finding in own:
            yield dg.AssetCheckEvaluation(
                _PLAN,
                finding.name,
                finding.passed,
                floats(**finding.figures),
                targets.get(key),
                dg.AssetCheckSeverity.ERROR if finding.is_fault else dg.AssetCheckSeverity.WARN,
                finding.note or None,
                partition=key,
            )
    for name in context.assets_def.check_specs_by_output_name:  # Each check is also an output of the step.
        yield dg.Output(None, name)


def _materialisations(context: dg.AssetExecutionContext, count: int) -> dict[str | None, Target]:
    """The latest of each partition. The UI shows a check as current only if it names that one."""
    wanted = dg.AssetRecordsFilter(_PLAN, asset_partitions=context.partition_keys)
    targets: dict[str | None, Target] = {}
    cursor, has_more = None, True
    while has_more and len(targets) < count:
        records, cursor, has_more = context.instance.fetch_materializations(
            wanted, min(count, _LARGEST_PAGE), cursor
        )
        for record in records:
            target = Target(storage_id=record.storage_id, run_id=record.run_id, timestamp=record.timestamp)
            targets.setdefault(record.partition_key, target)
    return targets
