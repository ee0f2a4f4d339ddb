"""Kill `pelln study` and `pelln replan` at seeded random moments, and check that nothing is lost.

python -m benchmarks.kills [--kills 50] [--seed 0]
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.pipeline import command, sari_without_studies
from benchmarks.servers import kill
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.published import folder_record
from pelln_pipeline.store.warehouse import warehouse_key

_KILLS_A_ROUND = 3  # before a run may finish; each meets what the last one left
_BUDGETS = {
    "tight": (790, 900, 140),
    "usual": (901, 1450, 137),
    "rich": (1458, 1570, 120),
}  # millions, minutes


def plans_in(out: Path) -> set[Path]:
    return {*out.glob("plans/[!.]*"), *out.glob("history/[0-9]*"), *out.glob("current")}


def damage_in(out: Path) -> list[Path]:
    """Whatever is published and not whole."""
    damaged = [folder for folder in plans_in(out) if folder_record(folder, intact=True) is None]
    damaged += [
        page for page in out.glob("report.html") if not page.read_bytes().rstrip().endswith(b"</html>")
    ]
    return damaged + [file for file in out.glob("warehouse.duckdb") if warehouse_key(Output(out)) is None]


def solves_in(out: Path) -> dict[str, bytes]:
    """Each holds its own duration, so a repeated solve differs."""
    return {file.name: file.read_bytes() for file in out.glob("cache/solution/[!.]*")}


def _round(
    case: Path, out: Path, number: int, chance: random.Random, span: dict[str, float], kills: int
) -> int:
    """Edit the case, kill its command up to `kills` times, then let it finish. Returns the kills that hit."""
    verb = ("study", "replan")[number % 2]
    rows = [
        f"{name},all,{chance.randint(low * 10**6, high * 10**6)}" for name, (low, high, _) in _BUDGETS.items()
    ]
    (case / "scenarios.csv").write_text("\n".join(["scenario,study,budget", *rows]))
    if verb == "replan":
        (case / "progress.csv").write_text("period\n1\n")
        (case / "counts.csv").write_text(f"period,place,item,counted\n1,IFRC1,water,{1500 - number}\n")
    words = [verb, case, "--out", out, *(["--study", "all"] if verb == "study" else [])]
    earlier, hits = len(list(out.glob("history/[0-9]*"))), 0
    for _ in range(kills):
        plans, solves = plans_in(out), solves_in(out)
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(
            [sys.executable, "-m", "pelln_pipeline", *map(str, words)],
            stdout=quiet,
            stderr=quiet,
            start_new_session=True,
        )
        try:
            assert process.wait(chance.uniform(0.15, 1) * span[verb]) == 0, "a run after a kill failed"
            break
        except subprocess.TimeoutExpired:
            kill(process)
            hits += 1
        assert not damage_in(out), damage_in(out)
        assert plans <= plans_in(out) and solves.items() <= solves_in(out).items(), "something was lost"
    solves = solves_in(out)
    seconds, result = command(*words)
    span.setdefault(verb, seconds)
    assert not damage_in(out) and solves.items() <= solves_in(out).items(), "a finished solve was repeated"
    if verb == "study":
        assert [row["minutes"] for row in result["scenarios"]] == [
            minutes for *_, minutes in _BUDGETS.values()
        ]
    else:
        assert result["number"] == max(earlier, 1) + 1 and result["status"] == "optimal"
        assert json.loads((out / "current" / "plan.json").read_text())["past"] == result["past"]
    return hits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance, hits, number = random.Random(arguments.seed), 0, 0
    span: dict[str, float] = {}
    with tempfile.TemporaryDirectory() as scratch:
        case = sari_without_studies(Path(scratch) / "case")
        while hits < arguments.kills:
            # The first two rounds time the commands. Every eighth starts a new output folder.
            if number % 8 == 0:
                for recorded in ("progress.csv", "counts.csv"):
                    (case / recorded).unlink(missing_ok=True)
            kills = min(_KILLS_A_ROUND, arguments.kills - hits) * (number > 1)
            hits += _round(case, Path(scratch) / f"out-{number // 8}", number, chance, span, kills)
            number += 1
            print(f"{hits} kills in {number} rounds: nothing lost", flush=True)


if __name__ == "__main__":
    main()
