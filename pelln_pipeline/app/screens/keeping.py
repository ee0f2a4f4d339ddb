"""Keeping a trip and moving a stop, as rows of own_trips. They can be tried before they are saved."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from pelln_pipeline.app.operations import free_name
from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import PellnError
from pelln_pipeline.operation.moves import with_stop
from pelln_pipeline.operation.preview import Preview
from pelln_pipeline.plan.plan import Trip

_GIVEN_HERE = re.compile(r"Trip \d+")  # A label that the planner typed is kept.


class Kept(NamedTuple):
    trip: Trip
    replaces: int | None  # a position in the preview, like the next
    made_from: list[int]


@dataclass(frozen=True)
class TripEdit:
    removed: set[int]  # rows
    added: list[dict[str, object]]

    def save_in(self, sheet: Sheet) -> None:
        sheet.remove(self.removed)
        sheet.append(self.added)

    def tried_on(self, case: Case) -> Case:
        rows = case.tables["own_trips"]
        blanks = {name: "" for name, kind in rows.dtypes.items() if kind == "str"}
        added = (
            pd.DataFrame(self.added, columns=rows.columns).assign(row=0).astype(rows.dtypes).fillna(blanks)
        )
        table = pd.concat([rows[~rows["row"].isin(self.removed)], added], ignore_index=True)
        return replace(case, tables={**case.tables, "own_trips": table})


def kept_as_it_is(preview: Preview, at: int) -> list[Kept]:
    return [Kept(_trip(preview, at), at, [at])]


def moved(preview: Preview, at: int, site: str, to: str) -> list[Kept]:
    """`to` is `trip` and a position, or `day` and a day on which the stop gets a trip of its own."""
    source = _trip(preview, at)
    stop = next((stop for stop in source.stops if stop.site == site), None)
    if stop is None or not (target := re.fullmatch(r"(trip|day) (\d{1,9})", to)):
        raise PellnError("Choose the trip or the day to move the stop to.")
    problem, number = preview.measured.problem, int(target[2])
    if target[1] == "day" and 1 <= number <= problem.days:
        alone = {"stops": (stop,), "number": None, "shift": number if source.vehicle else None}
        changed = [Kept(source.model_copy(update=alone), None, [at])]
    elif target[1] == "trip" and number != at and _trip(preview, number).period == source.period:
        changed = [Kept(with_stop(problem, _trip(preview, number), stop), number, [number, at])]
    else:
        raise PellnError("Choose another trip or day of the same period.")
    if preview.labels[at]:  # Any other trip that it leaves stays Pelln's to change.
        rest = tuple(one for one in source.stops if one is not stop)
        changed.append(Kept(source.model_copy(update={"stops": rest}), at, [at]))
    return changed


def as_edit(case: Case, preview: Preview, trips: list[Kept]) -> TripEdit:
    """A new label names the plan's trips that it is made from, which is how the preview knows them."""
    rows, added = case.tables["own_trips"], list[dict[str, object]]()
    labels = ["" if kept.replaces is None else preview.labels[kept.replaces] for kept in trips]
    taken = {*rows["trip"], *preview.held}
    for (trip, _, made_from), label in zip(trips, labels, strict=True):
        if not label or _GIVEN_HERE.match(label):
            numbers = dict.fromkeys(str(origin + 1) for at in made_from for origin in preview.origins[at])
            taken.add(label := free_name(f"Trip {' + '.join(numbers) or 0}", taken))
        head = {"trip": label, "period": trip.period, "centre": trip.centre, "vehicle": trip.vehicle}
        added += [
            head
            | {"number": trip.number, "day": trip.shift, "site": stop.site, "item": item, "quantity": units}
            for stop in trip.stops
            for item, units in stop.load.items() or [(case.names("items")[0], 0)]
        ]
    return TripEdit(set(rows.loc[rows["trip"].isin(labels), "row"].tolist()), added)


def _trip(preview: Preview, at: int) -> Trip:
    if at >= len(preview.labels):
        raise PellnError("That trip is no longer in the plan. Choose the site again.")
    return preview.measured.plan.trips[at]
