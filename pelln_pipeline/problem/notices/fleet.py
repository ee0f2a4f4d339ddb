"""Kinds of vehicle that are listed but cannot work, and figures that look like a slip."""

from collections.abc import Iterator

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.wording import listing
from pelln_pipeline.notice import Notice
from pelln_pipeline.problem.problem import Problem


def fleet_notices(case: Case, problem: Problem) -> Iterator[Notice]:
    for kind in (kind for kind in problem.fleet.kinds if kind.count != 0):
        base = "any centre" if kind.centre is None else problem.centres.names[kind.centre]
        if kind.centre is not None and not problem.centres.capacity[kind.centre].any():
            yield Notice(f"fleet: {kind.name} is based at {base}, which is closed, so it cannot work.")
        elif not problem.served_by(kind).any():
            yield Notice(
                f"fleet: {kind.name} can serve no site from {base}. Check its gross_kg against the weight "
                "limits, and which rows of roads name a vehicle."
            )
    rows = case.tables["fleet"]
    capacities = {kind.name: kind.capacity_kg for kind in problem.fleet.kinds}
    too_light = (rows["gross_kg"] > 0) & (rows["gross_kg"] < rows["vehicle"].map(capacities).astype(float))
    if too_light.any():
        yield Notice(
            f"fleet: gross_kg is below capacity_kg for {listing(rows.loc[too_light, 'vehicle'])}. "
            "Weight limits need the weight of the vehicle and its load together."
        )
