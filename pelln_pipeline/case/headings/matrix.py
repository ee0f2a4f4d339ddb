"""Roads as a matrix of minutes, with origins down the side and destinations along the top."""

import re

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message

_OTHER_UNITS = re.compile(r"\b(km|kilomet\w+|distances?|hours?|hrs?|miles?)\b", re.IGNORECASE)
_LIST_HEADING = r"(?i)min(?:ute|uto)?s?|time|km|hours?"
_TITLE_ROWS = 30
# Of the filled cells. A list of roads has at most this share: beside the origin, a name, minutes and km.
_FIGURES_IN_A_LIST = 2 / 3


def matrix_rows(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]] | None:
    """A row for each filled cell off the diagonal, and notices. None if this is no matrix."""
    cells = cells.loc[:, (cells != "").any()]
    labels = cells.iloc[:, 0]
    if (top := _heading_row(cells)) is None:
        return None
    words = " ".join(cells.iloc[:top].to_numpy().ravel()) + " " + labels.iloc[top]
    if (unit := _OTHER_UNITS.search(words)) and "min" not in words.lower():
        remedy = "Give minutes, or list the roads with the columns origin, destination, minutes and km."
        cause = "A matrix of roads holds minutes, but this one names another unit."
        raise CaseError([Fault("roads", cause, remedy, int(cells.index[top]) + 1, value=unit[0])])
    ends, body = cells.iloc[top, 1:].to_numpy(), cells.iloc[top + 1 :]
    rows = pd.DataFrame(
        {
            "origin": body.iloc[:, 0].repeat(len(ends)).to_numpy(),
            "destination": np.tile(ends, len(body)),
            "minutes": body.iloc[:, 1:].to_numpy().ravel(),
        },
        dtype="str",
    ).assign(row=body.index.to_numpy(np.int64).repeat(len(ends)) + 1)
    rows, notices = rows[rows["origin"] != rows["destination"]], [message("roads_as_matrix")]
    is_blank = rows["minutes"].isin(["", *DASHES])
    if (closed := _closed_one_way(rows, is_blank) if is_blank.any() else is_blank).any():
        notices.append(
            message("blanks_in_matrix", roads=rows.loc[closed, ["origin", "destination"]].to_dict("records"))
        )
    rows = rows.assign(minutes=rows["minutes"].mask(closed, str(HUGE)))[~is_blank | closed]
    if zeros := int(rows["minutes"].str.fullmatch(r"0[.,]?0*").sum()):
        notices.append(message("zeros_in_matrix", count=zeros))
    return rows.reset_index(drop=True), notices


def _closed_one_way(rows: pd.DataFrame, is_blank: pd.Series) -> pd.Series:
    """The blank cells whose reverse is filled, if most roads are given both ways. Half a matrix serves both ways."""
    filled = pd.MultiIndex.from_frame(rows.loc[~is_blank, ["origin", "destination"]])
    has_reverse = pd.MultiIndex.from_frame(rows[["destination", "origin"]]).isin(filled)
    one_way = is_blank & has_reverse
    return one_way & ((~is_blank & has_reverse).sum() / 2 >= one_way.sum())


def _heading_row(cells: pd.DataFrame) -> int | None:
    """The row that repeats the names down the side; else, as for centres by sites, the first full one."""
    grid = cells.iloc[:, 1:]
    names = set(cells.iloc[:, 0]) - {""}
    shared = [sum(cell in names for cell in row) for row in grid.head(_TITLE_ROWS).to_numpy().tolist()]
    if max(shared) >= 2:
        return int(np.argmax(shared))
    top = int(np.argmax((grid.head(_TITLE_ROWS) != "").sum(axis=1)))
    body = grid.iloc[top + 1 :]
    if body.empty or grid.iloc[top].str.fullmatch(_LIST_HEADING).any():
        return None
    figures = body.apply(lambda column: column.str.match(r"\d")).to_numpy()
    filled = ~body.isin(["", *DASHES]).to_numpy()
    holds_names = (filled & ~figures).all(axis=0).any() and len(body) > 2
    return top if figures.sum() > _FIGURES_IN_A_LIST * filled.sum() and not holds_names else None
