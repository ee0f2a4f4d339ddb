"""A scenario's changes, applied to the arrays of its problem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.problem.problem import Lanes, Offers, Places


def scaling(case: Case, change: str, table: str) -> Floats:
    """[place, item, period]: the product of the amounts that apply to each cell."""
    axes = {"place": case.names(table), "item": case.names("items"), "period": case.periods}
    factor = np.ones([len(labels) for labels in axes.values()])
    for row in _rows(case, change):
        cells = np.ix_(*(_matching(labels, row[axis]) for axis, labels in axes.items()))
        factor[cells] *= 0 if pd.isna(row["amount"]) else row["amount"]
    return factor


def changed_offers(case: Case, offers: Offers) -> Offers:
    share = scaling(case, "scale supply", "supply") * scaling(case, "lose supplier", "supply")
    capacity = np.where(share > 0, offers.capacity, 0) * share
    return replace(offers, capacity=capacity, price=offers.price * scaling(case, "scale prices", "supply"))


def changed_places(case: Case, places: Places) -> Places:
    kept = ~np.isin(places.names, case.changes("close centre", "close warehouse")["place"])[:, None]
    return replace(
        places,
        capacity=np.where(kept, places.capacity, 0),
        initial=places.initial * kept,
        arrivals=np.where(kept[..., None], places.arrivals, 0.0),
    )


def changed_lanes(case: Case, lanes: Lanes, origins: Sequence[str], ends: Sequence[str]) -> Lanes:
    carries = lanes.carries.copy()
    for row in _rows(case, "close lane"):
        carries[
            np.ix_(
                _matching(origins, row["place"]),
                _matching(ends, row["to"]),
                _matching(case.names("items"), row["item"]),
            )
        ] = False
    return Lanes(np.where(carries.any(axis=2), lanes.minutes, np.inf), carries, lanes.unit_cost * carries)


def changed_counts(case: Case, counts: Floats) -> Floats:
    """[kind of vehicle]: inf for as many as are needed."""
    changed, all_lost = counts.copy(), np.zeros(len(counts), dtype=bool)
    for row in _rows(case, "add vehicles", "lose vehicles"):
        kind = _matching(case.names("fleet"), row["vehicle"])
        if pd.isna(row["amount"]):
            all_lost |= kind
        else:
            changed[kind] += row["amount"] if row["change"] == "add vehicles" else -row["amount"]
    return np.where(all_lost, 0, changed.clip(0))


def closed_roads(case: Case, places: Sequence[str]) -> Bools:
    closed = np.zeros((len(places), len(places)), dtype=bool)
    for row in _rows(case, "close road"):
        closed[np.ix_(_matching(places, row["place"]), _matching(places, row["to"]))] = True
    return np.asarray((closed | closed.T) & ~np.eye(len(places), dtype=bool))


def factor_parts(case: Case) -> int:
    return int(case.changes("split factors")["amount"].max()) if len(case.changes("split factors")) else 1


def _rows(case: Case, *kinds: str) -> list[dict[str, Any]]:
    """Most scenarios have no changes, and pandas is slow to list even an empty table."""
    return case.changes(*kinds).to_dict("records") if case.change_list else []


def _matching(labels: Sequence[object], wanted: object) -> Bools:
    """A blank matches every label."""
    return np.array([pd.isna(wanted) or wanted in ("", label) for label in labels], dtype=bool)
