"""A waybill for each consignee and trip."""

import io
from collections.abc import Iterable

from pelln_pipeline.plan.plan import Plan, Stop, Trip
from pelln_pipeline.report.book import Book
from pelln_pipeline.report.papers.forms import SIGNING_HEIGHT, Form, Line, Pack, write_forms
from pelln_pipeline.report.papers.papers import ITEM_WIDTH, TO_FILL_IN, Papers


def waybills_workbook(papers: Papers, plan: Plan) -> bytes:
    file = io.BytesIO()
    book = Book(file, papers.credit)
    write_forms(book, papers.language, [waybills(papers, enumerate(plan.trips, start=1))])
    book.book.close()
    return file.getvalue()


def waybills(papers: Papers, trips: Iterable[tuple[int, Trip]]) -> Pack:
    """Of trips with their numbers, in the order in which each store hands them out."""
    _ = papers.language.gettext
    sent = [(heading, ITEM_WIDTH - 1) for heading in (_("Quantity"), "kg", "m³")]
    to_fill_in = [(heading, ITEM_WIDTH + 2) for heading in (_("Received"), _("Missing"), _("Damaged"))]
    columns = [(_("Item"), 20), (_("Unit"), 9), *sent, *to_fill_in]
    ordered = sorted(
        trips, key=lambda row: (row[1].period, row[1].centre, row[1].shift or 0, row[1].start or 0)
    )
    forms = (_waybill(papers, at, trip, stop) for at, trip in ordered for stop in trip.stops if stop.waybill)
    return Pack(_("Waybills"), columns, forms)


def _waybill(papers: Papers, trip_number: int, trip: Trip, stop: Stop) -> Form:
    _, problem = papers.language.gettext, papers.problem
    goods = [
        (item, units, units * kg, units * m3)
        for item, kg, m3 in zip(problem.items, problem.weight_kg.tolist(), papers.volumes, strict=True)
        if (units := stop.load.get(item))
    ]
    lines = [
        Line([item, papers.units[item], units, kg, m3 or "", "", "", ""], "", SIGNING_HEIGHT)
        for item, units, kg, m3 in goods
    ]
    kg, m3 = sum(row[2] for row in goods), sum(row[3] for row in goods)
    lines.append(Line([_("Total"), "", "", kg, m3 or "", "", "", ""], "total"))
    lines.append(Line(_("Remarks:"), "wrapped", 2 * SIGNING_HEIGHT))
    return Form(
        _("Waybill {number}", number=stop.waybill),
        "\n".join(_parties(papers, trip_number, trip, stop)),
        [lines],
        (_("Storekeeper"), _("Driver"), _("Consignee")),
    )


def _parties(papers: Papers, trip_number: int, trip: Trip, stop: Stop) -> list[str]:
    _, site, organisation = (
        papers.language.gettext,
        papers.sites[stop.site],
        papers.case.settings.organisation,
    )
    day, (plate, driver) = trip.shift or 1, papers.plate_and_driver(trip)
    when = _("period {period}, day {day}", period=trip.period, day=day)
    areas = ", ".join(filter(None, (site[name] for name in ("district", "province", "region", "pcode"))))
    # With a fleet the vehicle and the day say which trip it is. A trip's number changes with each re-plan.
    vehicle = (
        f"{trip.vehicle} {trip.number}" if trip.vehicle else _("that of trip {number}", number=trip_number)
    )
    date, consignee = (
        f"{papers.date(trip.period, day) or TO_FILL_IN} ({when})",
        stop.site + f" ({areas})" * bool(areas),
    )
    return [
        _("Date: {date}", date=date),
        _("From: {store}", store=", ".join(filter(None, (organisation, trip.centre)))),
        _("To: {site}", site=consignee),
        _("Contact: {contact}", contact=site["contact"] or TO_FILL_IN),
        _("Vehicle: {vehicle}", vehicle=vehicle),
        _("Plate: {plate}", plate=plate or TO_FILL_IN),
        _("Driver: {driver}", driver=driver or TO_FILL_IN),
    ]
