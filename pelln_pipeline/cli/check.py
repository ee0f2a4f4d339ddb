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
    """Validate a case, and show its risks, intervals, sigma and required quantities. Writes nothing."""
    from pelln_pipeline.case.wording import counted
    from pelln_pipeline.optimise.diagnosis.obstacles import obstacles
    from pelln_pipeline.prepare import load_case, prepare
    from pelln_pipeline.risk.suppliers import assess

    with plain_errors(as_json):
        loaded = load_case(case, overrides(settings)).for_scenario(scenario)
        prepared = prepare(loaded)
    risk, problem = assess(loaded), prepared.problem
    blocking = list(obstacles(problem))
    if as_json:
        tables = {
            "weights": risk.weights,
            "risks": risk.risks,
            "consistency": risk.consistency,
            "intervals": prepared.intervals,
            "required": prepared.required,
        }
        found = {name: records(table) for name, table in tables.items()}
        print_json(
            {
                "status": "valid",
                "scenario": scenario,
                **found,
                "notices": prepared.notices,
                "obstacles": blocking,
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
    say(
        f"The case is valid: {', '.join(counted(count, noun) for noun, count in counts.items())}.",
        "bold green",
    )
    rest = "; --json lists all"
    print_table(
        "Weights of the criteria", risk.weights.sort_values(["item", "weight"], ascending=[True, False])
    )
    print_table("Consistency of the judgements (below 0.1 passes)", risk.consistency, rest=rest)
    print_table("Supplier risk", risk.risks, rest=rest)
    intervals = prepared.intervals.sort_values("target", kind="stable")
    print_table("Mean intervals and sigma", intervals, rest=rest)
    print_table("Required quantities", prepared.required, rest=rest)
    print_list("Notices", prepared.notices)
    print_list("No full plan can exist; pelln plan finds the smallest remedy", blocking)
