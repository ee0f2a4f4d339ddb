"""Give a prepared scenario the planner's own trips, or say which of their rows breaks which rule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pelln_pipeline.case.case import Case
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import message
from pelln_pipeline.operation.own_trips import WrittenTrip, as_own, written_trips
from pelln_pipeline.optimise.routing.fixed import lopsided_stops, own_routes
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.state.decisions import placed_own_trips
from pelln_pipeline.optimise.state.trip_checks import trip_violations
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import listing

_REMEDY = "Change the trip, or remove its rows so that Pelln plans it."
# The rules that a trip can break because of a vehicle or a time that Pelln chose for it.
_OF_THE_SCHEDULE = ("vehicle_count", "trip_overlap", "max_trips", "arrivals")


def with_own_trips(case: Case, prepared: Prepared, past: Past | None) -> Prepared:
    """Raises `CaseError` if any breaks a rule."""
    to_come, missed = trips_to_come(case, prepared.problem, past)
    problem = replace(prepared.problem, own_trips=as_own(case, prepared.problem, to_come))
    labels = [f"{trip.label} of own_trips" for trip in to_come]
    if faults := sorted(own_trip_faults(case, problem, to_come, labels), key=lambda fault: fault.row or 0):
        raise CaseError(faults)
    notices = [*prepared.messages]
    if past and past.own_trips:
        notices.append(message("own_trips_made", trips=past.own_trips))
    if missed:
        notices.append(message("own_trips_missed", trips=missed))
    return replace(prepared, problem=problem, messages=tuple(notices))


def trips_to_come(case: Case, problem: Problem, past: Past | None) -> tuple[list[WrittenTrip], list[str]]:
    """And the labels of those whose day is over, though they were not made."""
    made, days = (past.own_trips, past.days) if past else ((), 0)
    to_come, missed = [], []
    for trip in written_trips(case):
        if trip.period == problem.first_period and trip.label in made:
            continue
        if trip.period == problem.first_period and (trip.day or days + 1) <= days:
            missed.append(trip.label)
        elif trip.period in problem.period_numbers:
            to_come.append(trip)
    return to_come, missed


def own_trip_faults(
    case: Case, problem: Problem, written: Sequence[WrittenTrip], labels: Sequence[str]
) -> Iterator[Fault]:
    """`labels` are what a message calls each trip."""
    for trip in written:
        yield from _against_pins(case, trip)
    for violation, culprits in trip_violations(problem, placed_own_trips(problem), labels):
        trip, *others = (written[at] for at in culprits)
        cause = f"The trip breaks the rule {violation.rule}. {violation.message}"
        if others:
            cause += f" See also row {listing(sorted(other.row for other in others))}."
        is_chosen = violation.rule in _OF_THE_SCHEDULE and None in (trip.number, trip.day, trip.start)
        remedy = f"{'Pelln found no vehicle and time that fit it. ' * is_chosen}{_REMEDY}"
        if violation.rule != "pins":
            yield Fault("own_trips", cause, remedy, trip.row)
    for trip, route in zip(written, own_routes(problem), strict=True):
        if (
            single_source(problem)
            and not problem.allows_shortage
            and (stops := lopsided_stops(problem, route)).any()
        ):
            site = trip.sites[stops.argmax()]
            cause = f"The trip breaks the rule baskets: it does not bring {site} the same share of each item."
            yield Fault("own_trips", cause, "Leave its item and quantity blank.", _row_of(trip, site))


def _against_pins(case: Case, trip: WrittenTrip) -> Iterator[Fault]:
    """The verifier knows no rows, and a planner needs those of both tables."""
    pins = case.tables["pins"]
    for site in trip.sites if len(pins) else ():
        own = pins[pins["site"] == site]
        fits = own["centre"].isin(["", trip.centre]) & own["vehicle"].isin(["", trip.vehicle])
        broken = own[fits & (own["rule"] == "never")] if fits.any() else own[own["rule"] != "never"]
        if len(broken):
            by = trip.vehicle and f" by {trip.vehicle}"
            cause = (
                f"The trip breaks the rule pins. It serves {site} from {trip.centre}{by}, which row "
                f"{listing(broken['row'])} of pins rules out."
            )
            yield Fault("own_trips", cause, "Change the trip or the pin.", _row_of(trip, site), "site", site)


def _row_of(trip: WrittenTrip, site: str) -> int:
    return int(trip.rows.loc[trip.rows["site"] == site, "row"].iloc[0])
