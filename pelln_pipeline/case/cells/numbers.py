"""Numbers with either decimal mark and any grouping. `1,250` is settled from its column, or not read at all."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.reading import Habits, Reading
from pelln_pipeline.case.cells.text import ascii_digits, by_value
from pelln_pipeline.case.cells.units import COUNTS, LARGE, SHARES, is_unit
from pelln_pipeline.case.schema.description import Column
from pelln_pipeline.messages.message import message

_OTHER = {".": ",", ",": "."}
_MARKS = {"point": ".", "comma": ","}
_SURELY_POINT = r"\.(?:[0-9]{1,2}|[0-9]{4,})$"
_LABELLED = re.compile(r"([^\d.,+\- ]*) ?([\d.,+\-][\d.,+\- ]*?) ?([^\d.,+\- ][^\d]*)?")


def read_numbers(cells: pd.Series, column: Column, habits: Habits) -> Reading:
    if cells.str.fullmatch(r"[0-9]{0,15}").all():
        return Reading(_floats(cells, cells != ""))
    if (
        habits.decimal_mark != "comma"
        and cells.str.fullmatch(r"(?:-?[0-9]{1,15}(?:\.[0-9]+)?)?").all()
        and cells.str.contains(_SURELY_POINT).any()
    ):
        return Reading(_floats(cells, cells != ""), shows=".")
    codes, distinct = cells.factorize()
    found = _read_distinct(_without_unit(ascii_digits(pd.Series(distinct)), column), column, habits)
    values = pd.Series(found.values.to_numpy()[codes], index=cells.index)
    return replace(found, values=values, unclear=cells.index[np.isin(codes, found.unclear)])


def _without_unit(texts: pd.Series, column: Column) -> pd.Series:
    """Only one unit a column: two currencies cannot be added up."""
    units: list[str] = []

    def bare(text: str) -> str:
        parts = _LABELLED.fullmatch(text)
        unit = parts[1] + (parts[3] or "") if parts else ""
        if not parts or not unit or not is_unit(unit, column.name):
            return text
        units.append(unit.lower())
        return parts[2] if units[-1] == units[0] or column.name not in LARGE else text

    return by_value(texts, bare, r"^[^0-9.,+-]|[^0-9.,%]$")


def _read_distinct(texts: pd.Series, column: Column, habits: Habits) -> Reading:
    percent = texts.str.contains("^%|%$") & (column.name in SHARES)
    texts = texts.mask(percent, texts.str.strip("% "))
    by_mark = {mark: _with_mark(texts, mark, percent) for mark in _OTHER}
    if stated := _MARKS.get(habits.decimal_mark):
        # A workbook's own numbers have a point, whatever its text has.
        return Reading(by_mark[stated].fillna(by_mark["."]) if not habits.delimiter else by_mark[stated])
    both = by_mark["."].notna() & by_mark[","].notna() & (by_mark["."] != by_mark[","])
    proven = [mark for mark in _OTHER if (by_mark[mark].notna() & by_mark[_OTHER[mark]].isna()).any()]
    shows = proven[0] if len(proven) == 1 else ""
    values = by_mark["."].fillna(by_mark[","]).mask(both)
    if not both.any():
        return Reading(values, shows=shows)
    fitting = [mark for mark in _OTHER if column.range.holds(by_mark[mark][both]).all()]
    mark = shows or (fitting[0] if len(fitting) == 1 else "")
    assumed = not mark and not proven
    if assumed:
        mark = _likely_mark(texts[both], values.dropna(), column, habits)
    example = texts[both].iloc[0]
    if not mark:
        readings = sorted(by_mark[mark][both].iloc[0] for mark in _OTHER)
        cause = f"This is ambiguous: {example} could be {readings[0]:g} or {readings[1]:.0f}."
        remedy = "Write it without a thousands separator, or set decimal_mark to point or comma."
        return Reading(values, texts.index[both], cause, remedy)
    notice = None
    if assumed and not habits.file_mark and (mark not in example or column.name in LARGE):
        notice = message("decimal_mark_assumed", written=example, value=by_mark[mark][both].iloc[0])
    return Reading(values.fillna(by_mark[mark]), notice=notice, shows=shows)


def _likely_mark(unclear: pd.Series, clear: pd.Series, column: Column, habits: Habits) -> str:
    """The decimal mark, where every marked cell looks like 1,250. "" if it would be a guess."""
    used = [mark for mark in _OTHER if unclear.str.contains(mark, regex=False).any()]
    if len(used) > 1:
        return habits.file_mark
    decimal, grouping = used[0], _OTHER[used[0]]
    round_thousands = unclear.str.endswith("000").all()
    if (column.kind == "whole" or column.name == "population") and not round_thousands:
        return grouping
    if habits.file_mark:
        return habits.file_mark
    # A spreadsheet separates cells with semicolons where the comma is the decimal mark.
    native = decimal == ("," if habits.delimiter == ";" else ".")
    if column.name not in LARGE:
        return decimal if native or decimal == "." else ""
    neighbours = clear[clear > 0].median()
    padded = unclear.str.endswith("0").any()  # Nobody types 1.200 beside a plain 550 to mean 1.2.
    if neighbours >= 100 and (padded or not native):
        return grouping
    if native:
        is_odd = len(clear) > 0 or (column.name in COUNTS and decimal == ",")
        return "" if round_thousands or (padded and is_odd) else decimal
    if neighbours < 30:
        return ""
    backed = padded or decimal == "," or column.name in COUNTS or habits.case_mark == grouping
    return grouping if backed else ""


def _with_mark(texts: pd.Series, mark: str, percent: pd.Series) -> pd.Series:
    group = f"[{_OTHER[mark]} ]"
    # The middle form is the Indian one: 12,34,567.
    whole = rf"(?:[0-9]+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+)"
    valid = texts.str.fullmatch(rf"[+-]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")
    if mark == ",":  # 1.234e5 is how a program writes, never a grouping
        valid &= ~texts.str.contains(r"\..*[eE]")
    else:
        valid &= ~texts.str.contains(r",.*[eE]")
    bare = texts.str.replace(group, "", regex=True).str.replace(mark, ".", regex=False)
    if percent.any():  # An exponent keeps 35% exactly 0.35, where a division may not.
        bare, valid = bare.mask(percent, bare + "e-2"), valid & ~(percent & texts.str.contains("[eE]"))
    return _floats(bare, valid)


def _floats(texts: pd.Series, valid: pd.Series) -> pd.Series:
    numbers = texts.where(valid).astype("float64[pyarrow]").astype("float64")
    return numbers.where(np.isfinite(numbers))
