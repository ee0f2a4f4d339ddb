"""What each part of the engine is worth: the same solves with and without it, over several seeds."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks.named_cases import named_case
from benchmarks.table import Row, Run
from pelln_pipeline import load_case
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.parameters import Parameters
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.prepare import prepare

_SEEDS = (0, 1, 2)
Change = tuple[tuple[str, float], ...]  # each as "group.field" of `Parameters`, and its value

# Each part, what switches it off, and cases in which it runs.
_PARTS: dict[str, tuple[Change, tuple[str, ...]]] = {
    "small engine": ((("method.table_steps_a_second", 0),), ("5x5x4x6x3", "10x10x5x8x3")),
    "its first plan": ((("small.first_plan", 0),), ("10x10x5x8x3",)),
    "its market bounds": ((("small.market_bounds", 0),), ("10x10x5x8x3",)),
    "its lane moves": ((("small.lane_moves", 0),), ("10x10x5x8x3",)),
    "its coarse tree": ((("small.has_coarse_tree", False),), ("10x10x5x8x3",)),
    "every route": ((("method.most_routes", 0),), ("mixed", "shifts")),
    "recombining": ((("large.recombining", 0),), ("R108", "vfmpfv13")),
    "exchange of tails": ((("router.tail_chance", 0),), ("RC108",)),
    "race": ((("large.race", 0),), ("coord100-10-2", "100 sites")),
    "its final": ((("large.final", 0),), ("coord100-10-3",)),
    "lane moves": ((("large.least_for_lanes", 0), ("large.most_for_lanes", 0)), ("100 sites", "bicol-fleet")),
    "all lanes at once": ((("large.all_lanes", 0),), ("100 sites", "bicol-fleet")),
    "basing": ((("large.basing", 0),), ("bicol-fleet",)),
    "exchange of vehicles": ((("router.exchange_chance", 0),), ("HVRP19", "madagascar")),
    "removal of whole sites": ((("router.whole_site_chance", 0),), ("bicol-fleet",)),
    "growing penalties": ((("router.penalty_growth", 1.0),), ("HVRP19", "scarce hours")),
    "raising by annealing": ((("shortage.raising", 0),), ("scarce hours",)),
    "route bound": ((("bound.first_routes", 0), ("bound.only_routes", 0)), ("coord100-10-2", "100 sites")),
    "its later choices": ((("bound.later_routes", 0),), ("coord100-10-2", "100 sites")),
    "its capacity cuts": ((("bound.has_capacity_cuts", False),), ("coord100-10-2", "S76D3")),
    "market bounds": ((("bound.market", 0),), ("100 sites", "bicol-fleet")),
    "two-index bound": ((("bound.two_index", 0),), ("madagascar",)),
    "that and the farthest stop": ((("bound.two_index", 0), ("bound.farthest_stop", 0)), ("madagascar",)),
}


def ablation(run: Run) -> Iterator[Row]:
    """Means over the seeds. `--cases` names parts."""

    @cache
    def means(case: str, change: Change) -> list[float]:
        folder = named_case(run, case)
        figures = [_solve(folder, change, run.seconds, seed) for seed in _SEEDS]
        return [statistics.mean(column) for column in zip(*figures, strict=True)]

    for part, (change, cases) in _PARTS.items():
        for case in cases if run.includes(part) else ():
            (minutes, gap, share), (other_minutes, other_gap, other_share) = (
                means(case, ()),
                means(case, change),
            )
            yield {
                "without": part,
                "case": case,
                "objective, more %": 100 * (other_minutes / minutes - 1),
                "gap %": gap,
                "gap without %": other_gap,
                "lowest share, points more": other_share - share if share < 100 else None,
            }


def _solve(folder: Path, change: Change, seconds: float, seed: int) -> tuple[float, float, float]:
    """The objective, the gap and the lowest share, the last two in percent."""
    parameters = Parameters()
    for name, value in change:
        group, field = name.split(".")
        parameters = replace(parameters, **{group: replace(getattr(parameters, group), **{field: value})})
    options = Options(solver="highs", time_limit_s=seconds, seed=seed, parameters=parameters)
    plan = solve(prepare(load_case(folder)).problem, options).plan
    share = min((row.delivered / row.required for row in plan.shortfalls), default=1)
    return (
        plan.figure(plan.makes_least) or math.nan,
        100 * (math.nan if plan.gap is None else plan.gap),
        100 * share,
    )
