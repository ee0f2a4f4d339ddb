"""Read each distinct table once in a test process.

Most tests load a case that differs from another test's in one table, and reading the rest again would take longer
than their solves. Each step here is keyed on all that it reads, so whatever a test changes goes through the real
code. Results are handed out as copies, and a fault is never remembered. Commands that run as processes share nothing.
"""

import hashlib
from copy import deepcopy

from pelln_pipeline import api, prepare
from pelln_pipeline.case import read, validate
from pelln_pipeline.case.files.csv_cells import find_delimiter
from pelln_pipeline.case.files.header import under_headings
from pelln_pipeline.case.parse import parse_table
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schemas import check_cells
from pelln_pipeline.store.history import history_statistics

_results = {}
_last_prepared = {}


def share(monkeypatch):
    monkeypatch.setattr(read, "find_delimiter", _find_delimiter)
    monkeypatch.setattr(read, "under_headings", _under_headings)
    monkeypatch.setattr(validate, "parse_table", _parse_table)
    monkeypatch.setattr(validate, "check_cells", _check_cells)
    monkeypatch.setattr(prepare, "history_statistics", _history_statistics)
    monkeypatch.setattr(api, "prepare", _prepare)


def _once(step, reads, compute):
    key = step, hashlib.sha256(repr(reads).encode()).digest()
    if key not in _results:
        _results[key] = compute()
    return deepcopy(_results[key])


def _content(rows):
    """In full: the `repr` of a table leaves rows out."""
    if rows is None:
        return None
    return rows.index.tolist(), [*rows.dtypes.items()], rows.to_numpy(object).tolist()


def _find_delimiter(text, table, mapped):
    return _once(find_delimiter, (text, table.name, mapped), lambda: find_delimiter(text, table, mapped))


def _under_headings(cells, table, delimiter, context):
    reads = _content(cells), table.name, delimiter, context
    return _once(under_headings, reads, lambda: under_headings(cells, table, delimiter, context))


def _parse_table(review, table, written, habits):
    def alone():
        parse_table(own := Review(), table, written, habits)
        return None if own.faults else (own.cells, own.tables, own.notices)

    if parsed := _once(parse_table, (table.name, _content(written), habits), alone):
        review.cells |= parsed[0]
        review.tables |= parsed[1]
        review.notices += parsed[2]
    else:
        parse_table(review, table, written, habits)


def _check_cells(review, table):
    def is_sound():
        own = Review()
        own.cells, own.tables = review.cells, review.tables
        check_cells(own, table)
        return not own.faults

    rows = review.tables[table.name]
    if rows.empty or not _once(check_cells, (table.name, _content(rows)), is_sound):
        check_cells(review, table)


def _history_statistics(case):
    if case.tables["demand_history"].empty and case.tables["cost_history"].empty:
        return _once(history_statistics, "no history", lambda: history_statistics(case))
    tables = {name: _content(rows) for name, rows in case.tables.items() if len(rows) and name != "settings"}
    return _once(history_statistics, (tables, case.settings.periods), lambda: history_statistics(case))


def _prepare(case, past=None):
    """`verify_plan` gets a copy of the problem that `plan_case` was just given. A map's files may have changed."""
    if past is not None or case.settings.road_map:
        return prepare.prepare(case, past)
    key = id(case.tables), case.scenario, case.settings  # The entry keeps the tables, and so their id.
    if key not in _last_prepared:
        _last_prepared.clear()
        _last_prepared[key] = case.tables, prepare.prepare(case)
    return deepcopy(_last_prepared[key][1])
