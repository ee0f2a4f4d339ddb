"""From a column of text to typed values. A cell that cannot be read comes out missing."""

import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from pelln_pipeline.case.description import Kind

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_DATE = r"[0-9]{4}(?:-[0-9]{1,2}(?:-[0-9]{1,2}(?:[T ][0-9:.]+(?:Z|[+-][0-9:]+)?)?)?)?"
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

DTYPES: dict[Kind, str] = {
    "text": "str",
    "choice": "str",
    "number": "float64",
    "ratio": "float64",
    "whole": "Int64",
    "date": "datetime64[s]",
    "flag": "boolean",
}


def parse(cells: pd.Series, kind: Kind) -> pd.Series:
    """Blank text stays ""; any other blank is missing."""
    if not (cells != "").any():
        blank = "" if DTYPES[kind] == "str" else None
        return pd.Series(blank, index=cells.index, dtype=DTYPES[kind])
    return _PARSERS[kind](cells).astype(DTYPES[kind])


def _text(cells: pd.Series) -> pd.Series:
    """An accent may be stored as one character or two; both must name the same place."""
    if all(unicodedata.is_normalized("NFC", text) for text in cells.unique()):
        return cells
    return cells.str.normalize("NFC")


def _number(cells: pd.Series) -> pd.Series:
    numbers = cells.where(cells.str.fullmatch(_NUMBER)).astype("float64[pyarrow]").astype("float64")
    return numbers.where(np.isfinite(numbers))


def _whole(cells: pd.Series) -> pd.Series:
    numbers = _number(cells)
    return numbers.where((numbers % 1 == 0) & (numbers.abs() < 2**53))


def _ratio(cells: pd.Series) -> pd.Series:
    parts = cells.str.partition("/").astype("str")
    ratios = _number(parts[0].str.strip()) / _number(parts[2].str.strip()).where(parts[1] == "/", 1.0)
    return ratios.where(np.isfinite(ratios))


def _date(cells: pd.Series) -> pd.Series:
    """A bare year is its first day, and a time of day is dropped."""
    codes, distinct = cells.factorize()
    days = distinct.where(distinct.str.fullmatch(_DATE)).str.replace(r"[T ].*", "", regex=True)
    return pd.Series(pd.to_datetime(days, format="ISO8601", errors="coerce").take(codes), index=cells.index)


_PARSERS: dict[Kind, Callable[[pd.Series], pd.Series]] = {
    "text": _text,
    "choice": lambda cells: cells.str.lower(),
    "number": _number,
    "ratio": _ratio,
    "whole": _whole,
    "date": _date,
    "flag": lambda cells: cells.str.lower().map(_FLAGS),
}
