"""`plan.xlsx`: the plan for those who buy, store and drive."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.book import Book, headings, row_parts, text_height, title_height
from pelln_pipeline.report.clock import with_clock_times
from pelln_pipeline.report.papers.forms import write_forms
from pelln_pipeline.report.papers.loading_lists import loading_lists
from pelln_pipeline.report.papers.papers import Papers
from pelln_pipeline.report.papers.trip_sheets import trip_sheets
from pelln_pipeline.report.runs import group_runs
from pelln_pipeline.report.words.deliveries import deliveries
from pelln_pipeline.report.words.fleet import VEHICLES_USED, vehicles_used
from pelln_pipeline.report.words.headline import facts, verdict
from pelln_pipeline.report.words.margins import MARGINS, margins_by_item, margins_explained
from pelln_pipeline.report.words.need import NEED_MET, WHAT_HELPS, need_by_item, need_by_site, worst_off
from pelln_pipeline.report.words.served import SERVED, served_sites
from pelln_pipeline.report.workbook.hand_back import hand_back_tables

# In characters: a label or an item, then the figures of `margins_by_item`, with room for sums in billions.
_SUMMARY_WIDTHS = (30, 14, 14, 14, 16, 16, 16, 16, 16)
_ORDER_WIDTHS = (10, 24, 22, 14, 14, 18)


def plan_workbook(papers: Papers, plan: Plan, tables: Mapping[str, pd.DataFrame]) -> bytes:
    case, problem, file = papers.case, papers.problem, io.BytesIO()
    book = Book(file, papers.credit)
    tables = with_clock_times(case, tables)
    _summary(book, case, problem, plan, tables["trips"])
    if plan.shortfalls:
        _need_by_site(book, case, plan)
    if problem.warehouses.names:
        _orders(book, problem, tables["purchases"])
        book.table("Donations", tables["donations"])
        book.table("Transfers", tables["transfers"])
    if problem.fleet.kinds:
        book.table(VEHICLES_USED, vehicles_used(problem, tables))
        book.table("Vehicles", tables["vehicles"])
        book.table("Schedule", _schedule(tables["trips"]))
    if problem.days > 1:
        book.table(SERVED, served_sites(case, problem, tables).dropna(axis="columns", how="all"))
    book.table("Delivery totals", with_areas(case, deliveries(tables)))
    book.table("Stock", tables["stock"])
    if plan.reserve:
        book.table("Reserve", tables["reserve"])
    if plan.shortfalls:
        book.table("Shortfalls", with_areas(case, tables["shortfalls"]))
    runs = group_runs(plan, tables)
    write_forms(book, papers.language, [loading_lists(papers, runs), *trip_sheets(papers, runs)])
    for name, table in hand_back_tables(case, plan).items():
        book.table(name, table, list(table.columns))
    book.book.close()
    return file.getvalue()


def _summary(book: Book, case: Case, problem: Problem, plan: Plan, trips: pd.DataFrame) -> None:
    sheet = book.sheet("Summary", _SUMMARY_WIDTHS)
    row = _title(book, sheet, 0, f"Scenario {plan.scenario}: {verdict(plan)}", _SUMMARY_WIDTHS) + 1
    row = _sentences(book, sheet, row, [("Warning", alert) for alert in plan.alerts])
    if plan.shortfalls:
        items = need_by_item(plan)
        row = _title(book, sheet, row, NEED_MET, _SUMMARY_WIDTHS)
        row = book.row(sheet, row, headings(items), book.heading)
        for item, delivered, required, *shares in items.itertuples(index=False):
            book.shares(sheet, row, 3, shares)
            row = book.row(sheet, row, [item, delivered, required])
        row += 1
    lines = [
        *([("By site", worst_off(plan))] if plan.shortfalls else []),
        *(("" if rank else WHAT_HELPS, sentence) for rank, sentence in enumerate(plan.bottlenecks)),
        *facts(case, plan, trips),
        *([("Roads", book.credit)] if book.credit else []),
    ]
    row = _sentences(book, sheet, row, lines)
    if len(margins := margins_by_item(problem, plan)):
        row = _title(book, sheet, row + 1, MARGINS, _SUMMARY_WIDTHS)
        row = book.row(sheet, row, headings(margins), book.heading)
        for cells in margins.to_numpy().tolist():
            row = book.row(sheet, row, ["" if pd.isna(cell) else cell for cell in cells])
        explained = margins_explained(case.settings.method, margins, problem.currency)
        row = _sentences(book, sheet, row, [("", explained)]) + 1
    _sentences(book, sheet, row, [("Notice", notice) for notice in plan.other_notices])


def _title(book: Book, sheet: Any, row: int, text: str, widths: tuple[int, ...]) -> int:
    return book.across(sheet, row, range(len(widths)), text, book.title, title_height(text, sum(widths)))


def _sentences(book: Book, sheet: Any, row: int, lines: Iterable[tuple[str, str]]) -> int:
    """Labels and their text, across the summary's columns. Returns the next row."""
    width = sum(_SUMMARY_WIDTHS[1:])
    for label, text in lines:
        book.row(sheet, row, [label], book.wrapped)
        for part in row_parts(text, width):
            height = max(text_height(label, _SUMMARY_WIDTHS[0]), text_height(part, width))
            row = book.across(sheet, row, range(1, len(_SUMMARY_WIDTHS)), part, book.wrapped, height)
    return row


def _need_by_site(book: Book, case: Case, plan: Plan) -> None:
    shares = need_by_site(plan)
    names = with_areas(case, shares.index.to_frame(index=False))
    sheet = book.sheet("Need met by site", [28, *[14] * (names.shape[1] - 1 + shares.shape[1])])
    row = book.row(sheet, 0, [*headings(names), *shares.columns], book.heading)
    for site, own in zip(names.to_numpy().tolist(), shares.to_numpy().tolist(), strict=True):
        book.shares(sheet, row, len(site), own)
        row = book.row(sheet, row, site)
    sheet.freeze_panes(1, 1)
    sheet.repeat_rows(0)


def _orders(book: Book, problem: Problem, purchases: pd.DataFrame) -> None:
    """A page for each supplier."""
    sheet, row, breaks = book.sheet("Purchase orders", _ORDER_WIDTHS), 0, []
    offers, unit = problem.offers, f" ({problem.currency})" if problem.currency else ""
    if purchases.empty:
        _title(book, sheet, 0, "Nothing is bought.", _ORDER_WIDTHS)
    for supplier, own in purchases.groupby("supplier"):
        row = _title(book, sheet, row, f"Purchase order: {supplier}", _ORDER_WIDTHS)
        row = book.row(
            sheet,
            row,
            ["Period", "Deliver to", "Item", "Quantity", f"Price{unit}", f"Amount{unit}"],
            book.heading,
        )
        total = 0.0
        for line in own.itertuples():
            price = offers.price[
                offers.suppliers.index(supplier),
                problem.items.index(line.item),
                line.period - problem.first_period,
            ]
            total += price * line.quantity
            row = book.row(
                sheet,
                row,
                [line.period, line.warehouse, line.item, line.quantity, price, price * line.quantity],
            )
        row = book.row(sheet, row, ["Total", "", "", "", "", total], book.total) + 1
        breaks.append(row)
    sheet.set_h_pagebreaks(breaks[:-1])


def _schedule(trips: pd.DataFrame) -> pd.DataFrame:
    """Each vehicle's trips in the order in which it makes them."""
    order = ["period", "vehicle", "number", "shift", "start"]
    rest = ["date", "start_time", "end_time", "trip", "minutes", "km", "load_kg", "load_m3", "route"]
    return trips.sort_values(order).filter([*order, *rest]).rename(columns={"start": "start_minute"})
