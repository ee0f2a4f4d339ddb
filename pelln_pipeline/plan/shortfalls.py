"""What a plan leaves undelivered."""

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.plan.plan import Shortfall
from pelln_pipeline.problem.problem import Problem


def shortfalls(problem: Problem, delivered: Floats | Ints) -> tuple[Shortfall, ...]:
    """`delivered` is [site, item, period], in whole units."""
    required, got = (
        np.moveaxis(np.rint(table).astype(np.int64), 2, 0) for table in (problem.required, delivered)
    )
    return tuple(
        Shortfall(
            period=period + problem.first_period,
            site=problem.sites[site],
            item=problem.items[item],
            required=int(required[period, site, item]),
            delivered=int(got[period, site, item]),
            quantity=int(required[period, site, item] - got[period, site, item]),
        )
        for period, site, item in np.argwhere(got < required).tolist()
    )
