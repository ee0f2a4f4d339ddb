"""`pelln check`."""

from pelln_pipeline.cli.arguments import (
    CaseArgument,
    JsonOption,
    OutOption,
    ScenarioOption,
    SetOption,
    overrides,
)
from pelln_pipeline.cli.printing import plain_errors, print_json, print_list, print_table, records, say


def check(
    case: CaseArgument,
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find every fault in a case, and show what each site will be sent and why. Writes nothing."""
    from pelln_pipeline.cli.progress import progress_display
    from pelln_pipeline.messages.sentences import sentence, shortage_hint, warnings_among
    from pelln_pipeline.optimise.diagnosis.obstacles import obstacles
    from pelln_pipeline.plan.tables import reserve_asked
    from pelln_pipeline.prepare import load_case, prepare
    from pelln_pipeline.report.words.fleet import fleet_table
    from pelln_pipeline.report.words.guarantee import cuts, demand_promise
    from pelln_pipeline.risk.suppliers import assess
    from pelln_pipeline.wording import counted

    with plain_errors(as_json):
        loaded = load_case(case, overrides(settings)).for_scenario(scenario)
        with progress_display() as progress:
            prepared = prepare(loaded, tell=progress.show)
    risk, problem = assess(loaded), prepared.problem
    # What still stands when nothing need be delivered is beyond the help of allow_shortage.
    blocking = list(obstacles(problem.delivering(problem.required)))
    fatal = [sentence(obstacle.reason) for obstacle in blocking if not obstacle.is_shortage]
    shortages = [sentence(obstacle.reason) for obstacle in blocking if obstacle.is_shortage]
    promised, cut = demand_promise(problem, prepared.promise), cuts(prepared.promise)
    warnings = warnings_among(prepared.messages)
    if as_json:
        tables = {
            "weights": risk.weights,
            "risks": risk.risks,
            "consistency": risk.consistency,
            "intervals": prepared.intervals,
            "required": prepared.required,
            "reserve": reserve_asked(problem),
            "fleet": fleet_table(problem),
        }
        found = {name: records(table) for name, table in tables.items()}
        print_json(
            {
                "status": "valid",
                "scenario": scenario,
                **found,
                "guarantee": promised,
                "cuts": cut,
                "warnings": warnings,
                "notices": prepared.notices,
                "obstacles": fatal if problem.allows_shortage else [*fatal, *shortages],
                "shortages": shortages,
            }
        )
        return
    counts = {
        "site": len(problem.sites),
        "centre": len(problem.centres.names),
        "warehouse": len(problem.warehouses.names),
        "supplier": len(problem.offers.suppliers),
        "item": len(problem.items),
        "period": problem.periods,
    }
    sizes = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    if shortages and not problem.allows_shortage:
        say(f"The case is valid, but not all of its need can be met. {shortage_hint()}", "bold yellow")
        say(f"It has {sizes}.")
    else:
        say(f"The case is valid: {sizes}.", "bold green")
    for alert in (*cut, *warnings):
        say(alert, "yellow")
    print_list("Guarantee, if all that is required is delivered", [promised])
    rest = "; --json lists all"
    print_table("Fleet (a blank means no limit, or any centre)", fleet_table(problem), rest=rest)
    print_table(
        "Weights of the criteria", risk.weights.sort_values(["item", "weight"], ascending=[True, False])
    )
    print_table("Consistency of the judgements (below 0.1 passes)", risk.consistency, rest=rest)
    print_table("Supplier risk", risk.risks, rest=rest)
    intervals = prepared.intervals.sort_values("target", kind="stable")
    print_table(
        "Where each factor lies on average (-1 is its lowest, 1 its highest), and its spread (sigma)",
        intervals,
        rest=rest,
    )
    print_table(
        "Required quantities: the assessed (nominal) need, plus a margin as a share of it",
        prepared.required,
        rest=rest,
    )
    print_table("Reserve, on hand at the centres when a period ends", reserve_asked(problem), rest=rest)
    print_list("Notices", (notice for notice in prepared.notices if notice not in warnings))
    print_list(
        "Not all of the need can be met, so pelln plan will share out what there is"
        if problem.allows_shortage
        else "No full plan can exist; pelln plan finds the smallest remedy, or with allow_shortage a partial plan",
        shortages,
    )
    print_list("No plan can exist; pelln plan finds the smallest remedy", fatal)
