"""A study in the terminal."""

from collections.abc import Mapping

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.cli.plan_summary import shown_path
from pelln_pipeline.cli.printing import print_list, print_table, say
from pelln_pipeline.report.words.backtest import BACKTEST, BACKTEST_KEY, methods_in_words
from pelln_pipeline.report.words.findings import findings, worth_showing
from pelln_pipeline.store.output import Output

_SCENARIO_COLUMNS = (
    "study scenario status objective share_met lowest_site_share sites_with_nothing short_units minutes waiting "
    "guaranteed_cost centres vehicles"
)
_TABLES = {
    "methods": (
        "Methods compared",
        "scenario method share_met minutes guaranteed_cost price_of_robustness cost_over_saa "
        "minutes_saved_on_robust",
    ),
    "frontier": ("Minutes against cost", "guaranteed_cost minutes status centres"),
    "backtest": (
        "Backtest of your method, date by date",
        "date observations promised delivered unmet_share",
    ),
    "ranges": (
        "Shares that the history supports",
        "target factor share outside share_for_promise share_for_all",
    ),
}


def print_study(
    case: Case, plans: pd.DataFrame, summaries: Mapping[str, pd.DataFrame], output: Output
) -> None:
    say(f"Scenarios: {len(plans):,}, of which {int(plans['cached'].sum()):,} were cached.", "bold green")
    chosen = {
        name: table[table[key].isin(plans[key])]
        if (key := next((k for k in ("scenario", "study") if k in table), None))
        else table
        for name, table in summaries.items()
    }
    own = worth_showing(case, chosen)
    print_table("Scenarios", own["scenarios"].filter(_SCENARIO_COLUMNS.split()), 80, " in scenarios.csv")
    without = plans[plans["reasons"].fillna("") != ""].head(10)
    print_list("Without a plan", without["scenario"] + ": " + without["reasons"])
    for name, (title, columns) in _TABLES.items():
        if name in own:
            rows = own[name].tail(7) if name == "backtest" else own[name]
            print_table(title, rows.filter(columns.split()), 24, f" in {name}.csv")
    if len(own.get("backtest_methods", ())):
        print_table(BACKTEST, methods_in_words(own["backtest_methods"]), len(own["backtest_methods"]))
        say(BACKTEST_KEY, "dim")
    for title, sentences in findings(own).items():
        print_list(title, sentences)
    say(f"\nSaved in {shown_path(output.root)}. The report is {shown_path(output.report)}")
