"""Roads as a square of minutes, with origins down the side and destinations along the top."""

import re

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.text import DASHES
from pelln_pipeline.errors import CaseError, Fault

_OTHER_UNITS = re.compile(r"\b(km|kilomet\w+|distances?|hours?|hrs?|miles?)\b", re.IGNORECASE)


def matrix_rows(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[str]] | None:
    """A row for each filled cell off the diagonal, and notices. None if this is no matrix."""
    cells = cells.loc[:, (cells != "").any()]
    labels = cells.iloc[:, 0]
    shared = cells.head(30).iloc[:, 1:].isin(set(labels) - {""}).sum(axis=1)
    top = int(np.argmax(shared))
    if shared.iloc[top] < 2:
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
    rows = rows[~rows["minutes"].isin(["", *DASHES]) & (rows["origin"] != rows["destination"])]
    notices = ["roads: read as a matrix of minutes, from each row to each column."]
    if zeros := int(rows["minutes"].str.fullmatch(r"0[.,]?0*").sum()):
        notices.append(
            f"roads: {zeros:,} cells give 0 minutes. Where there is no road, leave the cell blank."
        )
    return rows.reset_index(drop=True), notices
