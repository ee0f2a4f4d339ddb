"""What sites really got on one day: the plan's visits, as the table `deliveries` corrects them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from pelln_pipeline.errors import CaseError, Fault


class Load(NamedTuple):
    site: str
    centre: str
    item: str


def corrected(
    planned: Counter[Load], rows: pd.DataFrame, centres: Sequence[str]
) -> tuple[Counter[Load], dict[Load, int]]:
    """What was delivered, and the row that set each load. `rows` are the day's corrections."""
    delivered, set_by = planned.copy(), dict[Load, int]()
    # A cancelled visit comes first, so that another row can still name something that did arrive.
    for row in rows.sort_values("item", key=lambda items: items != "", kind="stable").itertuples():
        visits = [load for load in planned if load.site == row.site]
        visits = [load for load in visits if load.centre == row.centre] or visits
        replaced = [load for load in visits if row.item in ("", load.item) and load not in set_by]
        for load in replaced:
            delivered[load] = 0
        if not row.delivered:
            continue
        sources = [row.centre] if row.centre else [load.centre for load in replaced or visits] or centres
        if not (row.centre or visits) and len(centres) > 1:
            cause = f"The plan had no visit to {row.site} on that day, so it is not known where the goods came from."
            raise CaseError(
                [Fault("deliveries", cause, "Name the centre, or correct the day.", row.row, "centre")]
            )
        # Of several centres, each brought what it was to, as far as that goes. The last brought any more.
        left, loads = row.delivered, [Load(row.site, centre, row.item) for centre in sources]
        for load in loads if replaced else loads[:1]:
            units = left if load == loads[-1] or not replaced else min(left, planned[load])
            delivered[load], left, set_by[load] = (
                delivered[load] * (load in set_by) + units,
                left - units,
                row.row,
            )
    return delivered, set_by
