"""Check a case, and give each scenario a version that changes only with what its plan is made from."""

from dataclasses import dataclass
from pathlib import Path

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.files.attachments import attachment_digests
from pelln_pipeline.case.schedule import SCHEDULE_SETTINGS
from pelln_pipeline.case.schema.operation_tables import OPERATION
from pelln_pipeline.case.validate import check_case
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.stages.ingest import IngestedCase, Snapshot
from pelln_pipeline.store.codec import fingerprint

# A scenario's version has its own settings and changes in place of these tables.
_OF_SCENARIOS = ("settings", "scenarios", "changes")


@dataclass(frozen=True, eq=False)
class ScenarioCase:
    snapshot: Snapshot
    case: Case
    version: str


@dataclass(frozen=True, eq=False)
class CheckedCase:
    """No version here covers the tables that only a re-plan reads, so recording progress outdates no study."""

    snapshot: Snapshot
    case: Case
    version: str
    scenario_versions: dict[str, str]  # by partition key

    def scenario(self, key: str) -> ScenarioCase:
        names = {folder_name(scenario.name): scenario.name for scenario in self.case.scenarios}
        case = self.case.for_scenario(names.get(key, key))
        return ScenarioCase(self.snapshot, case, self.scenario_versions[key])


def check(ingested: IngestedCase) -> CheckedCase:
    """Raises `CaseError` with every fault."""
    snapshot = ingested.snapshot
    case = check_case(ingested.raw, snapshot.overrides, Path(snapshot.folder))
    versions = scenario_versions(case)
    whole = fingerprint(versions, [case.tables[name] for name in _OF_SCENARIOS])
    return CheckedCase(snapshot, case, whole, versions)


def scenario_versions(case: Case) -> dict[str, str]:
    """By partition key."""
    apart = (*_OF_SCENARIOS, *OPERATION)
    shared = fingerprint(
        {name: table for name, table in case.tables.items() if name not in apart},
        [notice for notice in case.table_notices if notice.fields.get("table") not in OPERATION],
    )
    return {
        folder_name(scenario.name): _scenario_version(case.for_scenario(scenario.name), shared)
        for scenario in case.scenarios
    }


def _scenario_version(case: Case, shared_tables: str) -> str:
    settings = {name: value for name, value in vars(case.settings).items() if name not in SCHEDULE_SETTINGS}
    return fingerprint(shared_tables, settings, case.change_list, attachment_digests(case))
