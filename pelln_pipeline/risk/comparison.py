"""One comparison of a case, scored, with what a planner must be told about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.errors import Fault
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.risk import ahp
from pelln_pipeline.wording import listing


@dataclass(frozen=True, eq=False)
class Comparison:
    """`priorities` is None if the judgements do not link all the names."""

    priorities: ahp.Priorities | None
    fault: Fault | None = None
    notice: Message | None = None


def compare(rows: pd.DataFrame, names: Sequence[str], subject: str) -> Comparison:
    """Score `names` from rows of judgements, where a later row replaces an earlier one on the same pair."""
    place = {name: position for position, name in enumerate(names)}
    ratios = np.full((len(names), len(names)), np.nan)
    np.fill_diagonal(ratios, 1)
    sources = {}
    for row in rows.to_dict("records"):
        a, b = place[row["a"]], place[row["b"]]
        ratios[a, b], ratios[b, a] = row["ratio"], 1 / row["ratio"]
        sources[min(a, b), max(a, b)] = row

    groups = ahp.groups(ratios)
    if len(groups) > 1:
        first, second = ([names[member] for member in group] for group in groups[:2])
        cause = f"In the comparison of {subject}, nothing links {listing(first)} with {listing(second)}."
        remedy = f"Add a row that compares {first[0]} with {second[0]}."
        return Comparison(None, Fault("judgements", cause, remedy))

    priorities = ahp.priorities(ratios)
    fault = None
    if priorities.consistency_ratio >= ahp.CONSISTENCY_LIMIT:
        a, b, implied = ahp.most_at_odds(ratios)
        row = sources[a, b]
        cause = (
            f"The judgements of {subject} contradict each other: their consistency ratio is "
            f"{priorities.consistency_ratio:.3f}, and must be below {ahp.CONSISTENCY_LIMIT}."
        )
        remedy = (
            f"Revisit {row['a']} against {row['b']}, which is most at odds with the rest: "
            f"they suggest a ratio of {_written(implied if row['a'] == names[a] else 1 / implied)}."
        )
        fault = Fault("judgements", cause, remedy, row["row"], "ratio", _written(row["ratio"]))
    inferred = message("judgements_inferred", subject=subject, pairs=priorities.gaps)
    return Comparison(priorities, fault, inferred if priorities.gaps else None)


def _written(ratio: float) -> str:
    size = f"{round(max(ratio, 1 / ratio), 2):g}"
    return size if ratio >= 1 or size == "1" else f"1/{size}"
