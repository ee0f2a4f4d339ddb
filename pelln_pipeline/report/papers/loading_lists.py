"""A loading list for each centre and period."""

from itertools import groupby

from pelln_pipeline.report.papers.forms import Form, Line, Pack
from pelln_pipeline.report.papers.papers import ITEM_WIDTH, TIME_WIDTH, Papers
from pelln_pipeline.report.runs import Run, trip_numbers


def loading_lists(papers: Papers, runs: list[Run]) -> Pack:
    _, items = papers.language.gettext, papers.carried(runs)
    start = _("Start time") if papers.has_clock_times else _("Start minute")
    who = [(_("Shift"), 7), (start, TIME_WIDTH), (_("Vehicle"), 15)]
    who[1:1] = [(_("Date"), TIME_WIDTH)] if papers.case.settings.start_date else []
    columns = [
        *(who if any(run.trip.vehicle for run in runs) else []),
        (_("Trip"), 8),
        (_("To"), 26),
        (_("Trips"), 8),
        *papers.item_columns(items),
        ("kg", ITEM_WIDTH),
        (_("Loaded"), 9),
    ]
    centres = groupby(runs, lambda run: (run.trip.period, run.trip.centre))
    forms = (_loading_list(papers, list(own), items) for _key, own in centres)
    return Pack(_("Loading lists"), columns, forms)


def _loading_list(papers: Papers, runs: list[Run], items: list[str]) -> Form:
    """In the order in which the vehicles come to load."""
    _, blocks, totals = papers.language.gettext, [], [0.0] * (len(items) + 1)
    for run in sorted(runs, key=lambda run: (run.trip.shift or 0, run.starts[0])):
        trip, load, count = run.trip, run.load, len(run.numbers)
        who: list[str | float] = []
        if trip.vehicle:
            vehicle = f"{trip.vehicle} {trip.number}\n{papers.plate_and_driver(trip)[0]}".strip()
            who = [trip.shift or 1, papers.times(run, 0), vehicle]
            who[1:1] = filter(None, [papers.date(trip.period, trip.shift or 1)])
        amounts = [*(load[item] for item in items), run.kg]
        totals = [total + count * amount for total, amount in zip(totals, amounts, strict=True)]
        sites = " → ".join(stop.site for stop in trip.stops)
        blocks.append([Line([*who, trip_numbers(run.numbers), sites, count, *amounts, ""])])
    trips = sum(len(run.numbers) for run in runs)
    blocks[-1].append(Line([*[""] * (len(who) + 1), _("Total"), trips, *totals, ""], "total"))
    how = _("Loads are for one trip; the total is for all. Load the last stop's goods first.")
    return Form(
        _("Loading list for {centre}: period {period}", centre=trip.centre, period=trip.period),
        f"{papers.trips(runs)}. {how}",
        blocks,
        (_("Storekeeper"),),
    )
