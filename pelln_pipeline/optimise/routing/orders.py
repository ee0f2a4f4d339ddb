"""Every worthwhile order in which one trip can visit each subset of a few sites."""

from collections.abc import Iterator, Sequence

from pelln_pipeline.problem.problem import Problem

Order = tuple[float, float, tuple[int, ...]]  # minutes, km, sites


def best_orders(problem: Problem, centre: int, sites: Sequence[int]) -> Iterator[Order]:
    """For each subset, the orders that no other beats in both minutes and, where it costs anything, km."""
    stops = [len(problem.centres.names) + site for site in sites] + [centre]
    minutes, km = (table[stops][:, stops].tolist() for table in (problem.roads.minutes, problem.roads.km))
    priced = problem.fleet.cost_per_km > 0
    home = len(sites)
    paths: list[dict[int, list[Order]]] = [{home: [(0.0, 0.0, ())]}]  # by subset, then by last stop

    def onward(subset: int, stop: int) -> list[Order]:
        added = () if stop == home else (sites[stop],)
        longer = sorted(
            (round(time + minutes[last][stop], 9), round(length + km[last][stop], 9), order + added)
            for last, orders in paths[subset].items()
            for time, length, order in orders
            if minutes[last][stop] < float("inf")
        )
        kept = longer[:1]
        for order in longer:
            if priced and order[1] < kept[-1][1]:
                kept.append(order)
        return kept

    for subset in range(1, 1 << home):
        paths.append({stop: onward(subset ^ 1 << stop, stop) for stop in range(home) if subset >> stop & 1})
        yield from onward(subset, home)
