"""When a site is served."""

from collections.abc import Iterator

import numpy as np

from pelln_pipeline.plan.rules.evidence import Breach, Evidence
from pelln_pipeline.plan.timing import TIME_ROUNDING
from pelln_pipeline.plan.wording import opening_days, opening_hours
from pelln_pipeline.wording import number, time_of_day


def sites_are_open(evidence: Evidence) -> Iterator[Breach]:
    """opens <= the time at which unloading begins <= closes."""
    return _missed(evidence, on_a_wrong_day=False)


def days_are_kept(evidence: Evidence) -> Iterator[Breach]:
    """first_day <= the day on which unloading begins <= last_day."""
    return _missed(evidence, on_a_wrong_day=True)


def _missed(evidence: Evidence, on_a_wrong_day: bool) -> Iterator[Breach]:
    hours, stops, timing = evidence.problem.hours, evidence.tally.stops, evidence.figures.driving.timing
    if hours is None:
        return
    is_wrong_day = (timing.shift < hours.first_day[stops.site]) | (timing.shift > hours.last_day[stops.site])
    for stop in np.flatnonzero(~timing.is_open & (is_wrong_day == on_a_wrong_day)):
        site = int(stops.site[stop])
        when = "" if on_a_wrong_day else f" at {time_of_day(hours.shift_start + timing.arrives[stop])}"
        limits = f"{'' if on_a_wrong_day else opening_hours(hours, site)} {opening_days(hours, site)}"
        yield Breach(
            [stops.trip[stop]],
            f"{evidence.trip_name(stops.trip[stop])} reaches {evidence.problem.sites[site]} on day "
            f"{timing.shift[stop]}{when}, but unloading there must begin {limits.strip()}.",
        )


def stated_arrivals_are_true(evidence: Evidence) -> Iterator[Breach]:
    timing = evidence.figures.driving.timing
    stated = ((row, stop) for row, trip in enumerate(evidence.plan.trips) for stop in trip.stops)
    for (row, stop), shift, minute in zip(
        stated, timing.shift.tolist(), timing.arrives.tolist(), strict=True
    ):
        # The start and the arrival may each have been rounded.
        is_off = stop.arrives is not None and abs(stop.arrives - minute) > 2 * TIME_ROUNDING
        if is_off or stop.shift not in (None, shift):
            yield Breach(
                [row],
                f"{evidence.trip_name(row)} begins to unload at {stop.site} at minute {number(minute)} of shift "
                f"{shift}, which is not what the stop states. Correct or remove its shift and arrives.",
            )
