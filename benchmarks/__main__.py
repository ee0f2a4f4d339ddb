"""Run the benchmarks and print their tables as Markdown."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import (
    ablation,
    app,
    backfills,
    clock,
    commands,
    engine,
    fleets,
    guarantee,
    limits,
    networks,
    pipeline,
    repairs,
    reports,
    roads,
)
from benchmarks.table import Run, markdown

SUITES = {
    suite.__name__: suite
    for suite in (
        engine.sari,
        engine.sizes,
        engine.bicol,
        engine.made_up,
        engine.prodhon,
        engine.split_delivery,
        engine.cvrp,
        *networks.PARTS,
        *fleets.PARTS,
        *clock.PARTS,
        repairs.repairs,
        limits.limits,
        ablation.ablation,
        *roads.PARTS,
        guarantee.guarantee,
        guarantee.backtest_time,
        commands.plan_command,
        pipeline.up_to_date_study,
        pipeline.study_overhead,
        pipeline.long_history,
        pipeline.cluster,
        backfills.ui_backfill,
        reports.reports,
        app.app,
    )
}
GROUPS = {
    "networks": [part.__name__ for part in networks.PARTS],
    "fleets": [part.__name__ for part in fleets.PARTS],
    "clocks": [part.__name__ for part in clock.PARTS],
    "roads": [part.__name__ for part in roads.PARTS],
}


def _seeds(text: str) -> range:
    """One seed, or FIRST-LAST with both ends included."""
    first, _, last = text.partition("-")
    if not (seeds := range(int(first), int(last or first) + 1)):
        raise argparse.ArgumentTypeError(f"{text} holds no seed")
    return seeds


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and public/")
    parser.add_argument(
        "--only", nargs="+", choices=[*SUITES, *GROUPS], default=list(SUITES), help="the suites to run"
    )
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of one solve")
    parser.add_argument(
        "--seeds", nargs="+", type=_seeds, default=[Run.seeds], help="of tight_networks, such as 0-49 137"
    )
    parser.add_argument("--first-plan", action="store_true", help="stop each tight network at its first plan")
    parser.add_argument(
        "--cases",
        nargs="+",
        default=(),
        metavar="NAME",
        help="of the public sets, of fleet, scarce and limits, or parts of ablation, such as p01 boat basing",
    )
    parser.add_argument(
        "--alone", action="store_true", help="leave out PyVRP, VROOM and the paper's formulation"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        seeds = [seed for span in arguments.seeds for seed in span]
        run = Run(
            arguments.data.resolve(),
            Path(scratch),
            arguments.seconds,
            seeds,
            arguments.first_plan,
            cases=arguments.cases,
            with_rivals=not arguments.alone,
        )
        for name in (name for chosen in arguments.only for name in GROUPS.get(chosen, [chosen])):
            rows = []
            for row in SUITES[name](run):
                rows.append(row)
                print(markdown([row]).splitlines()[-1], file=sys.stderr, flush=True)
            table = markdown(rows) if rows else "It has none of the cases that --cases names."
            print(f"## {name}\n\n{table}\n", flush=True)


if __name__ == "__main__":
    main()
