"""Kinds of vehicle that are listed but cannot work, and figures that look like a slip."""

from collections.abc import Iterator

from pelln_pipeline.case.case import Case
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.problem import Problem


def fleet_notices(case: Case, problem: Problem) -> Iterator[Message]:
    for kind in (kind for kind in problem.fleet.kinds if kind.count != 0):
        base = None if kind.centre is None else problem.centres.names[kind.centre]
        if kind.centre is not None and not problem.centres.capacity[kind.centre].any():
            yield message("base_closed", vehicle=kind.name, centre=base)
        elif not problem.served_by(kind).any():
            yield message("vehicle_serves_nothing", vehicle=kind.name, centre=base)
    rows = case.tables["fleet"]
    capacities = {kind.name: kind.capacity_kg for kind in problem.fleet.kinds}
    too_light = (rows["gross_kg"] > 0) & (rows["gross_kg"] < rows["vehicle"].map(capacities).astype(float))
    if too_light.any():
        yield message("gross_below_capacity", vehicles=rows.loc[too_light, "vehicle"])
