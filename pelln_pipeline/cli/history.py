"""`pelln history`."""

from dataclasses import asdict
from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, JsonOption, OutOption, SetOption, overrides
from pelln_pipeline.cli.printing import plain_errors, print_json, print_list, print_table, records, say
from pelln_pipeline.errors import PellnError


def history(
    case: CaseArgument,
    pair: Annotated[
        tuple[int, int] | None,
        typer.Option("--compare", metavar="A B", help="Show how plan B differs from plan A."),
    ] = None,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the plans of an operation, each with the inputs that made it, or compare two."""
    import pandas as pd

    from pelln_pipeline.cli.history_tables import compare_revisions, history_table
    from pelln_pipeline.report.words.need import share_met, shares_in_words
    from pelln_pipeline.stages.staleness import staleness, with_overrides_in_force
    from pelln_pipeline.store.output import Output
    from pelln_pipeline.store.revisions import revisions
    from pelln_pipeline.store.source import Source

    with plain_errors(as_json):
        source = with_overrides_in_force(Source.named(case, out, overrides(settings)))
        plans = history_table(source)
        if plans.empty:
            raise PellnError(f"{source.out} holds no history. Run pelln replan first, or give its --out.")
        plans.insert(4, "share_met", [share_met(one.plan) for one in revisions(Output(source.out))])
        found, stale = pair and compare_revisions(source, *pair), None if pair else staleness(source)
    if as_json:
        print_json(asdict(found) if found else {"plans": records(plans), "stale": stale})
    elif found and pair:
        print_list(f"Plan {pair[1]} against plan {pair[0]}, in the periods that both plan", found.sentences)
        print_table("Goods", pd.DataFrame(map(asdict, found.moves)), 40, "; --json lists all")
    else:
        has_costs = plans["cost"].fillna(0).any()
        print_table(
            f"Plans. Minutes{' and cost' if has_costs else ''} include the completed periods; "
            "the share of the need that is met does not.",
            shares_in_words(plans if has_costs else plans.drop(columns="cost")),
            len(plans),
        )
        say(f"\nEach is in {source.out / 'history'}, and its inputs in {source.out / 'inputs'}.")
        if stale:
            options = "".join(f' --set "{name}={value}"' for name, value in source.overrides.items())
            say(f"{stale} Run pelln replan{options}.", "bold red")
