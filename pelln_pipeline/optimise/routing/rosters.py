"""Which of a base's vehicles takes each duty, and so how many it needs."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pelln_pipeline.optimise.routing.duties import duties_by_base
from pelln_pipeline.optimise.routing.fixed import named_vehicles
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.problem.problem import Problem


class Span(NamedTuple):
    """The days that a duty takes, and the number of the vehicle that must work it, or 0."""

    days: range
    number: int


def span_of(duty: Sequence[Route]) -> Span:
    return Span(range(duty[0].day, duty[0].day + duty[0].days), max(route.number for route in duty))


def duties_each_day(spans: Iterable[Span]) -> Counter[int]:
    return Counter(day for span in spans for day in span.days)


def clash(spans: Iterable[Span]) -> bool:
    """Whether one vehicle is named for two duties at once."""
    taken = [(span.number, day) for span in spans if span.number for day in span.days]
    return len(set(taken)) < len(taken)


def roster(spans: Sequence[Span], named: Sequence[int]) -> list[int]:
    """[duty]: its vehicle, from 0, where the `named` come first. A further one works only if no other is free."""
    busy = [{day for span in spans if span.number == number for day in span.days} for number in named]
    chosen = [named.index(span.number) if span.number else -1 for span in spans]
    for at in sorted(
        (at for at, span in enumerate(spans) if not span.number), key=lambda at: spans[at].days[0]
    ):
        days = spans[at].days
        free = [vehicle for vehicle, own in enumerate(busy) if own.isdisjoint(days)]
        if not free:
            free.append(len(busy))
            busy.append(set())
        # The one that is needed again soonest, which leaves the longer gaps to longer duties.
        needed_on = [
            min((day for day in busy[vehicle] if day > days[0]), default=math.inf) for vehicle in free
        ]
        chosen[at] = free[needed_on.index(min(needed_on))]
        busy[chosen[at]].update(days)
    return chosen


def vehicles_needed(spans: Sequence[Span], named: Sequence[int]) -> float:
    """By one base. inf if no number would do."""
    if not named:
        return max(duties_each_day(spans).values(), default=0)
    return math.inf if clash(spans) else max(len(named), 1 + max(roster(spans, named), default=-1))


def vehicles_at_work(problem: Problem, routes: Iterable[Route]) -> dict[tuple[int, int], float]:
    """By period and kind."""
    duties, named = duties_by_base(routes), named_vehicles(problem)
    in_use = {(period, kind): 0.0 for period in range(problem.periods) for kind in range(len(problem.kinds))}
    for base in duties.keys() | named.keys():
        in_use[base[::2]] += vehicles_needed([*map(span_of, duties.get(base, ()))], named.get(base, ()))
    return in_use
