"""Run the benchmarks and print their tables as Markdown."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import engine, pipeline, reports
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
        pipeline.plan_command,
        pipeline.cached_study,
        pipeline.cold_study,
        pipeline.long_history,
        pipeline.cluster,
        reports.reports,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cases/ and public/")
    parser.add_argument("--only", nargs="+", choices=SUITES, default=list(SUITES), help="the suites to run")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of one solve")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only:
            rows = []
            for row in SUITES[name](Run(arguments.data.resolve(), Path(scratch), arguments.seconds)):
                rows.append(row)
                print(markdown([row]).splitlines()[-1], file=sys.stderr, flush=True)
            print(f"## {name}\n\n{markdown(rows)}\n", flush=True)


if __name__ == "__main__":
    main()
