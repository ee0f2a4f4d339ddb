"""Sites that share a name are told apart by their area or P-code, as in "San Jose (East)"."""

from collections.abc import Iterator

import pandas as pd

from pelln_pipeline.case.checks.names import AREAS, folded, noun
from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import PLACES, TABLES
from pelln_pipeline.messages.message import message
from pelln_pipeline.wording import listing

# The columns to try in turn, the shortest and most readable first.
_QUALIFIERS = (
    ["province"],
    ["district"],
    ["region"],
    ["district", "province", "region"],
    ["pcode"],
    list(AREAS),
)


def tell_sites_apart(review: Review) -> None:
    sites = review.tables["sites"]
    written = sites[["site", *AREAS]].copy()
    shared = written[written["site"].duplicated(keep=False) & (written["site"] != "")]
    for _, rows in shared.groupby("site"):
        sites.loc[rows.index, "site"] = _full_names(rows)
    written["full"] = sites["site"]
    renamed = written[written["full"] != written["site"]]
    if len(renamed):
        review.notices.append(message("namesakes", sites=renamed["full"]))
    _check_duplicates(review)
    for table in PLACES[1:]:
        names = review.tables[table][noun(table)].drop_duplicates()
        remedy = f"Rename the {noun(table)}: it needs a name of its own."
        review.flag(
            table, names.index[names.isin(renamed["site"])], noun(table), "A site has the same name.", remedy
        )
    if renamed.empty and (written["pcode"] == "").all():
        return
    places = {name for table in PLACES for name in review.tables[table][noun(table)]}
    aliases = _aliases(written)
    namesakes = {folded(str(name)): rows for name, rows in renamed.groupby("site")}
    for table, column in _columns_naming_sites():
        used = review.tables[table][column]
        strange = {name: folded(name) for name in set(used.unique()) - places}
        if meant := {name: aliases[key] for name, key in strange.items() if key in aliases}:
            review.tables[table][column] = used.map(meant).fillna(used).astype("str")
        for name in sorted(name for name, key in strange.items() if key in namesakes):
            _resolve(review, table, column, name, namesakes[strange[name]])


def _full_names(rows: pd.DataFrame) -> pd.Series:
    """Unchanged if nothing tells the rows apart."""
    for columns in _QUALIFIERS:
        labels = _labels(rows, columns)
        if (labels != "").all() and labels.map(folded).is_unique:
            return rows["site"] + " (" + labels + ")"
    labels = _labels(rows, list(AREAS))
    # Some rows are true duplicates. The others are still told apart, so that the fault names the right ones.
    return (
        rows["site"] + " (" + labels + ")" if (labels != "").all() and labels.nunique() > 1 else rows["site"]
    )


def _labels(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    return pd.Series([", ".join(filter(None, row)) for row in rows[columns].to_numpy()], rows.index, "str")


def _check_duplicates(review: Review) -> None:
    sites = review.tables["sites"]
    first = sites.groupby("site")["row"].transform("first")
    review.flag(
        "sites",
        sites.index[(sites["row"] != first) & (sites["site"] != "")],
        "site",
        lambda row: f"Row {first[row.name]} has the same site, so this row is a duplicate.",
        "Remove one of the two rows. If they are different places, give each its province, district or pcode.",
    )


def _aliases(sites: pd.DataFrame) -> dict[str, str]:
    """The other ways to write a site that fit no second one: its P-code, or its name with an area."""
    meanings: dict[str, set[str]] = {}
    for name, *areas, code, full in sites.to_numpy():
        forms = [form for area in (*areas, code) if area for form in (f"{name} ({area})", f"{name}, {area}")]
        for form in filter(None, (*forms, code)):
            meanings.setdefault(folded(form), set()).add(full)
    return {form: names.pop() for form, names in meanings.items() if len(names) == 1}


def _columns_naming_sites() -> Iterator[tuple[str, str]]:
    yield from (("changes", "place"), ("changes", "to"))
    for table in TABLES.values():
        yield from ((table.name, column.name) for column in table.columns if "sites" in column.references)


def _resolve(review: Review, table: str, column: str, name: str, namesakes: pd.DataFrame) -> None:
    """Give each use of a shared name the site that its own admin columns point to."""
    rows = review.tables[table]
    uses = rows[rows[column] == name].reindex(columns=list(AREAS), fill_value="")
    full_names = listing((f'"{full}"' for full in namesakes["full"]), "or", most=10)
    remedy = f"Write {full_names}" + (
        ", or fill in its province, district or pcode." if "pcode" in rows else "."
    )
    for areas, own in uses.groupby(list(AREAS)):
        fits = namesakes
        for area, value in zip(AREAS, map(str, areas), strict=True):
            if value:
                fits = fits[fits[area].map(folded).isin(["", folded(value)])]
        if len(fits) == 1:
            rows.loc[own.index, column] = fits["full"].iloc[0]
        elif fits.empty and table == "demand_history":  # It may tell of other places.
            rows.loc[own.index, column] = f"{name} (" + _labels(own, list(AREAS)) + ")"
        else:
            cause = f"{len(namesakes)} sites have this name, and the row does not say which one it means."
            if fits.empty:
                cause = "No site of this name lies in the area that the row gives."
            review.flag(table, own.index, column, cause, remedy)
