"""The terms in which a derived table is described, and the making of a table that fits its schema."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from pelln_pipeline.schemas.pandera_import import ValidationDepth, config_context, pa

Schema: TypeAlias = pa.DataFrameSchema
Schemas: TypeAlias = Mapping[str, Schema]  # by the name of the table

_ROUNDING = 1e-9  # A share that was computed may pass its range by this much.


def table(note: str, /, **columns: pa.Column) -> Schema:
    """Just these columns, in this order."""
    return pa.DataFrameSchema(columns, description=note, strict=True, ordered=True)


def text(note: str, *, blank: bool = False) -> pa.Column:
    return pa.Column("str", nullable=blank, description=note)


def if_given(note: str) -> pa.Column:
    """Text in a column that the table may lack."""
    return pa.Column("str", required=False, description=note)


def number(note: str, *, blank: bool = False) -> pa.Column:
    return pa.Column("float64", nullable=blank, description=note)


def share(note: str, *, blank: bool = False) -> pa.Column:
    within = pa.Check.in_range(-_ROUNDING, 1 + _ROUNDING)
    return pa.Column("float64", within, nullable=blank, description=note)


def whole(note: str, *, blank: bool = False) -> pa.Column:
    return pa.Column("Int64" if blank else "int64", nullable=blank, description=note)


def flag(note: str, *, blank: bool = False) -> pa.Column:
    return pa.Column("boolean" if blank else "bool", nullable=blank, description=note)


def from_rows(schema: Schema, rows: Iterable[Sequence[object]]) -> pd.DataFrame:
    """Each row has a value for every column, in order."""
    cells = list(zip(*rows, strict=True)) or [()] * len(schema.columns)
    typed = {
        name: pd.array(values, column.dtype.type)
        for (name, column), values in zip(schema.columns.items(), cells, strict=True)
    }
    return pd.DataFrame(typed, copy=False)


def conformed(schema: Schema, rows: pd.DataFrame | Sequence[Mapping[str, object]]) -> pd.DataFrame:
    """The schema's columns, in its order and with its types. What the rows lack is blank."""
    types = {name: column.dtype.type for name, column in schema.columns.items()}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def check_table(schema: Schema, rows: pd.DataFrame) -> None:
    """Raises pandera's `SchemaErrors`, with every failure."""
    # A program that uses Pelln may have imported pandera first, with its checks off.
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        schema.validate(rows, lazy=True, inplace=True)
