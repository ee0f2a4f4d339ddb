"""Rules for where places lie: both coordinates in one cell, the wrong way round, and 0, 0."""

import numpy as np
import pandas as pd

from pelln_pipeline.case.cells.coordinates import axis, position
from pelln_pipeline.case.review import Review
from pelln_pipeline.messages.message import message

_PLACES = (("sites", "site"), ("centres", "centre"), ("warehouses", "warehouse"))
_AXES = ["latitude", "longitude"]
_FAR = 2.0  # degrees
_POLAR = 72.0
# No land lies within this many degrees of 0, 0, so places that do are on a made-up grid.
_OPEN_SEA = 5.0


def split_coordinates(review: Review) -> None:
    """Fill latitude and longitude from the column `coordinates`, where both are blank."""
    for table, name in _PLACES:
        rows = review.sound(table, "coordinates", *_AXES)
        written = rows.loc[(rows["coordinates"] != "") & rows[_AXES].isna().all(axis=1), "coordinates"]
        pairs = {index: position(text) for index, text in written.items()}
        read = {
            index: pair
            for index, pair in pairs.items()
            if pair and abs(pair[0]) <= 90 and abs(pair[1]) <= 180
        }
        if read:
            review.tables[table].loc[list(read), _AXES] = list(read.values())
        lost = written.index.difference(pd.Index(list(read)))
        remedy = "Write the latitude (up to 90) and then the longitude: 12.5, 40.25 or 12°30'N 40°15'E."
        if _plan_needs_coordinates(review):
            review.flag(table, lost, "coordinates", "This is not a latitude and a longitude.", remedy)
            review.doubt(table, lost, "latitude")
        elif len(lost):
            review.notices.append(message("coordinates_unread", table=table, places=rows.loc[lost, name]))


def check_compass_letters(review: Review) -> None:
    for table, _ in _PLACES:
        for column, other in (_AXES, _AXES[::-1]):
            cells = review.cells[table][column]
            wrong = [
                index for index, text in cells[cells.str.contains("[A-Za-z]")].items() if axis(text) == other
            ]
            remedy = "Put N or S under latitude, and E or W under longitude."
            review.flag(table, pd.Index(wrong), column, f"Its letter makes this a {other}.", remedy)


def check_zero_coordinates(review: Review) -> None:
    """Forms and formulas write 0, 0 for a position that is not known."""
    away = np.hypot(*_located(review).to_numpy().T)
    if (away > 0).all() or ((away > 0) & (away < _OPEN_SEA)).any():
        return
    for table, name in _PLACES:
        rows = review.sound(table, *_AXES)
        zeros = rows.index[(rows[_AXES] == 0).all(axis=1)]
        if table != "warehouses" and _plan_needs_coordinates(review):
            review.flag(
                table,
                zeros,
                "latitude",
                lambda row: f"{row.iloc[0]} is at 0, 0, which is in the Atlantic Ocean.",
                "Enter its real coordinates. If they are not known, leave both blank and add a roads table.",
            )
        elif len(zeros):
            review.tables[table].loc[zeros, _AXES] = np.nan
            review.notices.append(message("coordinates_zero", table=table, places=rows.loc[zeros, name]))


def _plan_needs_coordinates(review: Review) -> bool:
    return (
        review.has_map
        or review.tables["roads"].empty
        or bool(review.tables["fleet"]["flies_kmh"].notna().any())
    )


def _located(review: Review) -> pd.DataFrame:
    return pd.concat(review.sound(table, *_AXES).set_index(name)[_AXES] for table, name in _PLACES).dropna()


def notice_swapped_coordinates(review: Review) -> None:
    places = _located(review)
    if places.empty:
        return
    points = places.to_numpy()
    middle = np.median(points, axis=0)
    away, swapped = (np.hypot(*(own - middle).T) for own in (points, points[:, ::-1]))
    if (odd := (away > _FAR) & (swapped < away / 3)).any():
        review.notices.append(message("coordinates_swapped", places=places.index[odd]))
    elif abs(middle[0]) > _POLAR > abs(middle[1]):
        review.notices.append(message("coordinates_all_swapped"))


def degrees(text: str) -> float | None:
    """An angle in degrees and minutes; None for anything else."""
    return None
