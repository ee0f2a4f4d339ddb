"""`pelln study`."""

from typing import TYPE_CHECKING, Annotated

import typer

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    ClusterOption,
    ForceOption,
    JsonOption,
    OutOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.printing import Exit, plain_errors, print_json, recording, records
from pelln_pipeline.cli.worker import require_cluster
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.flow.source import Source

if TYPE_CHECKING:
    from pelln_pipeline.case.case import Case
    from pelln_pipeline.flow.results import Results
    from pelln_pipeline.flow.session import Session
    from pelln_pipeline.store.answers import Answer


def study(
    case: CaseArgument,
    name: Annotated[
        str | None,
        typer.Option("--study", metavar="NAME", help="Only this study, without the frontier and hierarchy."),
    ] = None,
    force: ForceOption = False,
    cluster: ClusterOption = False,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan every scenario, analyse the base one, and summarise. What has not changed is not solved again."""
    from pelln_pipeline.cli.running import ask, open_session, remember, show

    with plain_errors(as_json):
        source = Source.named(case, out, overrides(settings))
        question = ask(source, "study", name, as_json)
        answer = None if force or cluster else question.standing_answer()
        if answer is None:
            with open_session(source, force, "base", cluster) as session:
                chosen = _scenarios(session.inputs.case, name)
                _materialise(source, session, chosen, cluster, with_analyses=not name)
                results = session.results().value
                answer = _answer(session, results, chosen, session.solved_now, as_json)
                if not cluster:
                    next_time = _answer(session, results, chosen, set(), as_json)
                    remember(question, next_time, session, ["base", *chosen])
    show(answer)


def _materialise(
    source: Source, session: "Session", chosen: list[str], cluster: bool, with_analyses: bool
) -> None:
    from pelln_pipeline.assets.launch import materialise

    if cluster:
        require_cluster()
        from pelln_pipeline.assets.cluster import solve_on_workers

        solve_on_workers(source, session, ["base", *chosen])
    else:
        session.expect(chosen)
    materialise(
        source,
        session,
        "study",
        ["base", *chosen],
        without=() if with_analyses else ("frontier", "hierarchy"),
        cluster=cluster,
    )


def _answer(
    session: "Session", results: "Results", chosen: list[str], solved: set[str], as_json: bool
) -> "Answer":
    """`solved` holds the keys of the solutions that are not to count as cached."""
    from pelln_pipeline.cli.study_summary import print_study
    from pelln_pipeline.store.answers import Answer

    plans = results.plans[results.plans["scenario"].isin(chosen)]
    runs = [session.run(scenario) for scenario in plans["scenario"]]
    cached = [run not in session.failures and run.outline.value.solution_key not in solved for run in runs]
    plans = plans.drop(columns=["variant", "demand_key", "position"]).assign(cached=cached)
    plans = plans.merge(results.summaries["scenarios"][["scenario", "share_met"]], on="scenario")
    with recording() as shown:
        if as_json:
            summaries = {title: records(table) for title, table in results.summaries.items()}
            print_json({"scenarios": records(plans), "summaries": summaries})
        else:
            print_study(session.inputs.case, plans, results.summaries, session.inputs.output)
    return Answer(shown, Exit.BAD_INPUT if (plans["status"] == "failed").any() else 0)


def _scenarios(case: "Case", study: str | None) -> list[str]:
    from pelln_pipeline.case.wording import listing, suggest

    chosen = [scenario.name for scenario in case.scenarios if study in (None, scenario.study)]
    if not chosen:
        studies = list(dict.fromkeys(scenario.study for scenario in case.scenarios if scenario.study))
        remedy = f"Choose {listing(studies, 'or', most=20)}." if studies else "Fill the column study."
        raise CaseError(
            [
                Fault(
                    "scenarios",
                    "There is no study of this name.",
                    suggest(str(study), studies, remedy),
                    value=study,
                )
            ]
        )
    return chosen
