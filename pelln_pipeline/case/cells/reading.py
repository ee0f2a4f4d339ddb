"""What is known of how a file was written, and what comes of reading one of its columns."""

from dataclasses import dataclass, field

import pandas as pd

from pelln_pipeline.messages.message import Message


@dataclass(frozen=True)
class Habits:
    delimiter: str = ","  # "" for a workbook
    decimal_mark: str = "auto"  # the settings of these names
    date_order: str = "auto"
    file_mark: str = ""  # the decimal mark that the file's other columns show
    case_mark: str = ""  # a comma, where the case's files with semicolons show it as their decimal mark
    case_order: str = ""  # the order that the case's other dates show


@dataclass(frozen=True, eq=False)
class Reading:
    """A cell that cannot be read is missing from `values`. `unclear` are those that have two readings."""

    values: pd.Series
    unclear: pd.Index = field(default_factory=lambda: pd.Index([], dtype="int64"))
    cause: str = ""
    remedy: str = ""
    notice: Message | None = None
    shows: str = ""  # the decimal mark or order of dates that this column proves
