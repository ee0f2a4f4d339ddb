"""What a planner must know about a plan that falls short."""

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.diagnosis.obstacles import obstacles, unreachable
from pelln_pipeline.plan.wording import some
from pelln_pipeline.problem.problem import Problem


def shortage_notices(problem: Problem, reachable: Ints, delivered: Ints, proven: bool) -> list[str]:
    """`proven` says that the `reachable` quantities cannot all be delivered."""
    missing = (problem.required - delivered).sum(axis=(0, 2))
    if not missing.any():
        return []
    goods = some([f"{units:,} {item}" for item, units in zip(problem.items, missing, strict=True)], missing)
    notices = [
        f"The plan falls short by {goods}. Nothing is guaranteed where it does; shortfalls lists each place."
    ]
    notices += obstacles(problem)
    if (cut_off := unreachable(problem)).any():
        notices.append(f"Nothing goes to {some(problem.sites, cut_off)}, which lowers no other site's share.")
    if (delivered < reachable).any():
        needed = reachable > 0
        share = (delivered[needed] / reachable[needed]).min()
        notices.append(
            f"Wherever an item can be brought at all, at least {share:.1%} of what is required arrives in each period."
        )
        if not proven:
            notices.append("No full plan was found in time, but one may exist: raise time_limit_s.")
    return notices
