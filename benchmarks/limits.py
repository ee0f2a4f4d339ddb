"""How well a solve keeps its limit on time or on work."""

from collections.abc import Iterator

from benchmarks.measure import measure
from benchmarks.named_cases import named_case
from benchmarks.table import Row, Run

# Short limits are the hardest to keep, since a single step may take longer.
_SECONDS, _WORK = (2, 10), 2
_CASES = (
    "shortage-no-plan",
    "work-limit-hang",
    "many-suppliers-refused",
    "12x12x10x11x3",
    "madagascar",
    "bicol-fleet",
    "X-n1001-k43",
    "1,000 sites",
    "1,000 sites with a fleet",
    "scarce hours at 1,000 sites",
)


def limits(run: Run) -> Iterator[Row]:
    for name in filter(run.includes, _CASES):
        folder, row = named_case(run, name), Row(case=name)
        for limit in _SECONDS:
            found = measure(folder, time_limit_s=limit, work_limit=None)
            row |= {
                f"with {limit} s": found.plan.status,
                f"{limit} s passed by": max(found.seconds - limit, 0),
            }
        yield row | {"s a unit of work": measure(folder, work_limit=_WORK).seconds / _WORK}
