"""`pelln why`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.loading import loading_libraries
from pelln_pipeline.cli.printing import exit_unless_planned, plain_errors, print_json, print_list, say
from pelln_pipeline.errors import PellnError

if TYPE_CHECKING:
    from pelln_pipeline.case.case import Case
    from pelln_pipeline.plan.plan import Plan
    from pelln_pipeline.problem.problem import Problem
    from pelln_pipeline.store.source import Source


def why(
    case: CaseArgument,
    site: Annotated[str, typer.Argument(metavar="SITE", help="A name in the table sites.")],
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Say what limits a site's share and its day in the plan in force, and what would change that."""
    with plain_errors(), loading_libraries():
        from pelln_pipeline.case.wording import known
        from pelln_pipeline.operation.why import Why
        from pelln_pipeline.prepare import load_case
        from pelln_pipeline.report.words.headline import reasons, verdict
        from pelln_pipeline.stages.solving import solve_options
        from pelln_pipeline.stages.staleness import with_overrides_in_force
        from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        source = with_overrides_in_force(source)
        loaded = load_case(source.files, source.overrides).for_scenario(scenario)
        site = known(site, loaded.names("sites"), "site", "Give a name from the table sites.")
        problem, plan = _in_force(source, loaded)
        share, day, answer = None, None, {f"There is no plan: {verdict(plan)}": reasons(plan)}
        if plan.has_decisions:
            found = Why(problem, plan, problem.sites.index(site), solve_options(loaded.settings))
            share, day, answer = found.now.share, found.now.day or None, found.answer()
    if as_json:
        print_json({"site": site, "share": share, "day": day, "answer": answer})
    else:
        say(site, "bold")
        for heading, sentences in answer.items():
            print_list(heading, sentences)
    exit_unless_planned(plan)


def _in_force(source: "Source", case: "Case") -> tuple["Problem", "Plan"]:
    """The latest re-plan, as long as it is up to date, and otherwise the scenario's plan."""
    from pelln_pipeline.case.case import BASE
    from pelln_pipeline.cli.plan import planned
    from pelln_pipeline.prepare import prepare
    from pelln_pipeline.stages.staleness import staleness
    from pelln_pipeline.store.output import Output
    from pelln_pipeline.store.revisions import in_force, revisions

    latest = in_force(revisions(Output(source.out))) if case.scenario == BASE else None
    stale = staleness(source) if latest else None
    if latest and latest.plan.past and not stale:
        return prepare(case, latest.plan.past).problem, latest.plan
    if case.is_under_way and case.scenario == BASE:
        raise PellnError(
            f"{stale or 'The plan in force is older than what is recorded.'} Run pelln replan first."
        )
    return planned(source, case.scenario)[1:]
