"""Load, plan and verify from Python, without Dagster and without writing a file."""

from collections.abc import Callable

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError, Fault, PellnError
from pelln_pipeline.optimise.options import Progress
from pelln_pipeline.plan.files import plan_json, read_plan
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.verify import Verdict, verify
from pelln_pipeline.planning import release
from pelln_pipeline.prepare import load_case, prepare

__all__ = [
    "Case",
    "CaseError",
    "Fault",
    "PellnError",
    "Plan",
    "Progress",
    "Verdict",
    "load_case",
    "plan_case",
    "plan_json",
    "read_plan",
    "verify_plan",
]


def plan_case(
    case: Case, scenario: str | None = None, *, progress: Callable[[Progress], None] | None = None
) -> Plan:
    """The best verified plan within the case's limits. Its `status` says what is proven."""
    from pelln_pipeline.stages.solving import search  # Loading and verifying need no engine.

    case = case if scenario is None else case.for_scenario(scenario)
    prepared = prepare(case)
    return release(prepared, search(prepared.problem, case.settings, progress).plan, case.scenario)


def verify_plan(case: Case, plan: Plan, scenario: str | None = None) -> Verdict:
    """Check a plan against every rule of a scenario: by default the one that it names, if the case has it."""
    if scenario is None and any(known.name == plan.scenario for known in case.scenarios):
        scenario = plan.scenario
    return verify(prepare(case if scenario is None else case.for_scenario(scenario), plan.past).problem, plan)
