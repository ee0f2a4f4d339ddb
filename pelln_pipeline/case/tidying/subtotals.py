"""Rows for a whole region, province or district, among the rows of its places.

A sum alone proves nothing: a town may hold as many people as the next two. So a row is left out only if it
also has a mark of an area, such as the word "province" or a P-code that begins those of its places.
"""

import re

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.checks.names import AREAS, folded
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.tidying.totals import LABEL, TOLERANCE, linked_places
from pelln_pipeline.messages.message import Message, message

_AREA_WORD = re.compile(
    r"\b(r[eé]gi[oó]n|provinc(?:e|ia)|distri(?:ct|to)|d[eé]part[ae]?mento?|county|governorate|state|estado|zone|"
    r"zona|woreda|division|(?:sous-)?pr[eé]fecture|municip(?:ality|io)|commune|oblast|country|national)\b"
)
# The marks other than a word for an area.
_TOTAL, _AREA, _CAPITALS = "total", "name or P-code of an area", "capitals"
# Each table's figure, and the columns within which it is summed.
_FIGURES = {
    "sites": ("population", []),
    "demand": ("quantity", ["item", "period"]),
    "demand_history": ("actual", ["item", "date"]),
}
# Sums that agree in this many digits beyond their first do so by chance about once in 10,000 tables.
_DIGITS_BEYOND_CHANCE = 4


def drop_subtotals(review: Review) -> None:
    real = linked_places(review)
    for table, (figure, within) in _FIGURES.items():
        rows = review.tables[table]
        rows = rows[rows[figure] > 0]
        if len(rows) < 2:
            continue
        marks = _marks(rows).mask(rows["site"].isin(real - {""}), "")
        found = _subtotals(rows, marks, figure, within) if (marks != "").any() else rows.index[:0]
        proven = set(marks[found]) - {_AREA, _CAPITALS}
        review.flag(
            table,
            rows.index[marks.isin(proven) & (rows["site"] != "")].difference(found),
            "site",
            f"This looks like a row of totals, as others here are, but its {figure} is not the sum of its places.",
            "Remove the row, and check that no place is missing. If it is a real place, rename it.",
        )
        if table == "sites":
            _check_unmarked_sums(review, rows[~rows["site"].isin(real)].drop(found, errors="ignore"))
            real |= set(rows["site"].drop(found))
        _drop(review, table, found)
        if table == "demand":  # The list of sites may name the same areas, with no figure of its own.
            sites, gone = (
                review.tables["sites"],
                set(rows.loc[found, "site"]) - set(review.tables[table]["site"]),
            )
            _drop(review, "sites", sites.index[sites["site"].isin(gone - {""})])


def _drop(review: Review, table: str, found: pd.Index) -> None:
    if len(found):
        review.notices.append(
            message("rows_of_subtotals", table=table, rows=_described(review.tables[table].loc[found]))
        )
        review.drop(table, found)


def _described(rows: pd.DataFrame) -> Message:
    pairs = zip(rows["row"], rows["site"], strict=True)
    return message(
        "rows_with_sites", rows=(message("row_with_site", row=row, site=site) for row, site in pairs)
    )


def _marks(rows: pd.DataFrame) -> pd.Series:
    """What makes each row look like an area's; "" for nothing."""
    areas = {folded(name) for column in AREAS[:-1] for name in rows[column].unique()}

    def mark(name: str) -> str:
        if not name or re.search(LABEL, name):
            return _TOTAL
        if word := _AREA_WORD.search(name.casefold()):
            return word[0]
        return _AREA if folded(name) in areas else _CAPITALS if name.isupper() and name[-1].isalpha() else ""

    marks = rows["site"].map({name: mark(name) for name in rows["site"].unique()})
    codes = set(rows["pcode"].unique())
    parents = codes & {code[:length] for code in codes for length in range(2, len(code) - 1)}
    return marks.mask(rows["pcode"].isin(parents) & marks.isin(["", _CAPITALS]), _AREA)


def _subtotals(rows: pd.DataFrame, marks: pd.Series, figure: str, within: list[str]) -> pd.Index:
    """From the innermost outwards, since a region is the sum of its places once its provinces are gone."""
    groups = rows.groupby(within, dropna=False).ngroup() if within else pd.Series(0, rows.index)
    rows = rows.assign(figure=rows[figure], mark=marks, group=groups).sort_values("group", kind="stable")
    kinds, found = rows["mark"].to_numpy(object), np.zeros(len(rows), bool)
    while True:
        parts = np.maximum.reduce(
            [_run_below(rows, found), _run_below(rows[::-1], found[::-1])[::-1], _area_members(rows, found)]
        )
        new = ~found & (parts > 1)
        if not new.any():
            # Equalling one other row is common, so it counts only where such rows are known to be totals.
            new = ~found & (parts == 1) & rows["mark"].isin({_TOTAL, *kinds[found]}).to_numpy()
        if not new.any():
            break
        found |= new
    if within:  # An area is a sum for every item and period, and a real place only by chance.
        kept = rows.loc[~found & (kinds != _TOTAL), "site"]
        found &= ~rows["site"].isin(kept).to_numpy()
    is_one_acronym = rows.loc[found, "site"].nunique() == 1 and set(kinds[found]) == {_CAPITALS}
    return rows.index[found & (not is_one_acronym)].sort_values()


def _run_below(rows: pd.DataFrame, found: Bools) -> Floats:
    """For each marked row, how many rows directly below add up to it, ending where another area begins."""
    figures, groups, kinds = (
        rows["figure"].to_numpy(),
        rows["group"].to_numpy(),
        pd.factorize(rows["mark"])[0],
    )
    marked = (rows["mark"] != "").to_numpy()
    running, counted = np.cumsum(figures * ~found), np.cumsum(~found)
    last = np.searchsorted(running, running + figures * (1 - TOLERANCE)).clip(max=len(rows) - 1)
    ends_area = np.append(marked[1:] | (np.diff(groups) != 0) | (np.abs(np.diff(rows["row"])) > 1), True)
    adds_up = marked & np.isclose(running[last] - running, figures, rtol=TOLERANCE)
    adds_up &= (groups[last] == groups) & ends_area[last]
    for kind in np.unique(kinds[adds_up]):  # A district is not made of districts.
        alike = np.cumsum((kinds == kind) & ~found)
        adds_up &= (kinds != kind) | (alike[last] == alike)
    return np.where(adds_up, counted[last] - counted, 0.0)


def _area_members(rows: pd.DataFrame, found: Bools) -> Floats:
    """For each marked row, how many rows of the area that it stands for add up to it, wherever they are."""
    parts, left = np.zeros(len(rows)), rows[~found]
    areas = [column for column in AREAS[:-1] if (left[column] != "").any()]
    # Its area is that of its first admin columns, of its own name, or of its P-code.
    keys = [(left[areas[: depth + 1]], left[area] != "") for depth, area in enumerate(areas)]
    for area in areas:
        names = left[area].mask(left[area] == "", left["site"])
        keys.append((names.to_frame(), names == left["site"]))
    lengths = left["pcode"].str.len()
    keys += [(left["pcode"].str[:length].to_frame(), lengths == length) for length in set(lengths) - {0}]
    for key, stands_for_it in keys:
        members = left["figure"].groupby([left["group"], *(key[column] for column in key.columns)])
        adds_up = np.isclose(members.transform("sum") - left["figure"], left["figure"], rtol=TOLERANCE)
        adds_up &= (stands_for_it & ~left["mark"].isin(["", _CAPITALS])).to_numpy()
        parts[~found] = np.maximum(parts[~found], adds_up * (members.transform("size").to_numpy() - 1))
    return parts


def _check_unmarked_sums(review: Review, sites: pd.DataFrame) -> None:
    """With no mark to go by, a table that falls wholly into sums and their parts is for the planner to judge."""
    sums = _outline(sites["population"]) or _outline(sites["population"][::-1])
    if len(sums) < 2:
        return
    rows = sites.loc[sorted(sums)]
    if (
        sum(len(f"{people:.0f}".rstrip("0")) - 1 for people in set(rows["population"]))
        < _DIGITS_BEYOND_CHANCE
    ):
        review.notices.append(message("rows_like_subtotals", rows=_described(rows)))
        return
    cause = "This looks like a row of totals: its population is the sum of the rows beside it."
    remedy = "Remove the row. If it is a real place, change its population by one."
    review.flag("sites", rows.index, "site", cause, remedy)


def _outline(figures: pd.Series) -> list[int]:
    """The rows that sum two or more just above them, at any depth; none if too many rows belong to no sum."""
    sums: list[int] = []
    running, depth_at = [0.0], {0.0: 0}  # over the rows that no sum has covered yet
    for index, figure in zip(figures.index, figures, strict=True):
        depth = depth_at.get(running[-1] - figure, len(running))
        if depth < len(running) - 2:
            sums.append(index)
            while len(running) > depth + 1:
                depth_at.pop(running.pop(), None)
        running.append(running[-1] + figure)
        depth_at[running[-1]] = len(running) - 1
    return sums if len(running) - 1 <= len(sums) else []
