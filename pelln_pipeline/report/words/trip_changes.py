"""Which trips a re-plan keeps, changes, drops and adds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass

from pelln_pipeline.plan.own import work
from pelln_pipeline.plan.plan import Changes, Trip
from pelln_pipeline.report.runs import duty
from pelln_pipeline.wording import counted, listing

# In minutes. A sheet shows no seconds.
_SAME_START = 1.0
_LISTED = 20  # in the terminal and the report


@dataclass(frozen=True)
class TripChange:
    before: Trip | None
    after: Trip | None

    @property
    def kind(self) -> str:
        if self.before is None or self.after is None:
            return "new" if self.after else "dropped"
        return "changed" if self.differences else "kept"

    @property
    def trips(self) -> list[Trip]:
        """As it now is comes first."""
        return [trip for trip in (self.after, self.before) if trip]

    @property
    def differences(self) -> list[str]:
        old, new = self.before, self.after
        if old is None or new is None:
            return []
        differs = {
            f"was on {_when(old)}": _when(old) != _when(new),
            f"was {route_in_words(old)}": route_in_words(old) != route_in_words(new),
            "has other loads": route_in_words(old) == route_in_words(new) and work(old)[-1] != work(new)[-1],
            "starts at another time": duty(old) == duty(new)
            and abs((old.start or 0) - (new.start or 0)) >= _SAME_START,
        }
        return [text for text, applies in differs.items() if applies]

    def __str__(self) -> str:
        how = f"changed: it {listing(self.differences)}" if self.differences else self.kind
        when = _when(self.trips[0])
        return f"{when[0].upper()}{when[1:]}: {route_in_words(self.trips[0])} is {how}."


def trip_changes(before: Sequence[Trip], after: Sequence[Trip]) -> list[TripChange]:
    """By period, day and vehicle. A trip counts as changed if it keeps its route, or its shift and a stop."""
    keys: list[Callable[[Trip], Sequence[Hashable]]] = [
        lambda trip: [(duty(trip), work(trip), round(trip.start or 0, 3))],
        lambda trip: [(duty(trip), work(trip))],
        lambda trip: [(duty(trip), route_in_words(trip))],
        lambda trip: [(trip.period, work(trip)[-1])],
        lambda trip: [(duty(trip), stop.site) for stop in trip.stops],
        lambda trip: [(trip.period, route_in_words(trip))],
    ]
    old, new, changes = dict(enumerate(before)), dict(enumerate(after)), []
    for keys_of in keys:
        alike = defaultdict(list)
        for at, trip in old.items():
            for key in keys_of(trip):
                alike[key].append(at)
        for at, trip in list(new.items()):
            if (
                match := next((one for key in keys_of(trip) for one in alike[key] if one in old), None)
            ) is not None:
                changes.append(TripChange(old.pop(match), new.pop(at)))
    changes += [
        *(TripChange(trip, None) for trip in old.values()),
        *(TripChange(None, trip) for trip in new.values()),
    ]
    return sorted(
        changes, key=lambda one: ((trip := one.trips[0]).period, trip.shift or 0, duty(trip), trip.start or 0)
    )


def count_changes(changes: Sequence[TripChange]) -> Changes:
    kinds = Counter(change.kind for change in changes)
    return Changes(**{name: kinds[name] for name in Changes.model_fields})


def change_sentences(changes: Sequence[TripChange]) -> Iterator[str]:
    counts, others = count_changes(changes), [change for change in changes if change.kind != "kept"]
    yield (
        f"Of {counted(len(changes) - counts.new, 'trip')} still to come: {counts.kept:,} kept, {counts.changed:,} "
        f"changed and {counts.dropped:,} dropped. New: {counts.new:,}."
    )
    yield from map(str, others[:_LISTED])
    if others:
        more = f"the other {len(others) - _LISTED:,}, and " * (len(others) > _LISTED)
        yield f"changes.xlsx has {more}the new sheets of the drivers concerned."


def route_in_words(trip: Trip) -> str:
    return " → ".join([trip.centre, *(stop.site for stop in trip.stops)])


def _when(trip: Trip) -> str:
    period = f"period {trip.period}"
    return f"day {trip.shift} of {period}, {trip.vehicle} {trip.number}" if trip.vehicle else period
