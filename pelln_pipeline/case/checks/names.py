"""Names: each one used is defined, and no two places share one."""

import unicodedata

import pandas as pd

from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import PLACES, TABLES
from pelln_pipeline.case.wording import suggest
from pelln_pipeline.messages.message import message
from pelln_pipeline.wording import listing

# The columns that say where a site lies, from the widest area to the site's own code.
AREAS = ("region", "province", "district", "pcode")


def noun(table: str) -> str:
    """What one name in this table stands for: a site, a supplier."""
    return TABLES[table].columns[0].name


def align_spellings(review: Review) -> None:
    """Excel takes `Water` for `water`, so a name that differs from just one known name in that way is that name."""
    for table in TABLES.values():
        for column in (
            column for column in table.columns if column.references and len(review.tables[table.name])
        ):
            known = {name for source in column.references for name in review.names(source) or ()}
            used = review.tables[table.name][column.name]
            if not (strange := set(used.unique()) - known - {""}):
                continue
            alike: dict[str, list[str]] = {}
            for name in known:
                alike.setdefault(folded(name), []).append(name)
            meant = {
                name: same[0] for name in sorted(strange) if len(same := alike.get(folded(name), [])) == 1
            }
            if meant:
                review.tables[table.name][column.name] = used.replace(meant)
                names = ({"written": written, "name": name} for written, name in meant.items())
                review.notices.append(message("names_read_as", table=table.name, names=names))


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def check_references(review: Review) -> None:
    for table in TABLES.values():
        for column in table.columns:
            if column.references:
                rows = review.sound(table.name, column.name)
                if (table.name, column.name) == ("lanes", "origin"):
                    rows = _without_idle_lanes(review, rows)
                remedy = ""
                if (table.name, column.name) == ("demand_history", "site"):
                    rows = review.sound(table.name, "site", "expected")
                    rows = rows[rows["expected"].isna()]
                    remedy = "Correct the name, add it to sites, or give expected in its rows."
                check_known(review, table.name, rows[column.name], column.references, remedy)


def check_known(
    review: Review, table: str, used: pd.Series, sources: tuple[str, ...], remedy: str = ""
) -> None:
    """One fault for each name in `used` that none of the source tables defines, however often it occurs."""
    defined = [review.names(source) for source in sources]
    if used.empty or None in defined:
        return
    known = {name for names in defined for name in names or ()}
    unknown = used[~used.isin([*known, ""])]
    wanted = listing(map(noun, sources), "or")
    places = {source: review.names(source) or set() for source in PLACES if sources[0] in PLACES}

    def cause(row: pd.Series) -> str:
        name = row[used.name]
        kind = next((noun(source) for source, names in places.items() if name in names), None)
        what = f"This is a {kind}, not a {wanted}." if kind else f"There is no {wanted} of this name."
        others = review.tables[table].loc[unknown.index[unknown == name][1:], "row"].tolist()
        return f"{what} It is also in row{'s' * (len(others) > 1)} {listing(others)}." if others else what

    remedy = remedy or f"Correct the name, or add it to {listing(sources, 'or')}."
    first_uses = unknown.drop_duplicates().index
    review.flag(table, first_uses, str(used.name), cause, lambda row: suggest(row[used.name], known, remedy))
    review.doubt(table, unknown.index, str(used.name))


def check_places_differ(review: Review) -> None:
    kinds: dict[str, str] = {}
    for table in PLACES:
        column = noun(table)
        names = review.sound(table, column)[column].drop_duplicates()
        review.flag(
            table,
            names.index[names.isin(list(kinds))],
            column,
            lambda row: f"A {kinds[row.iloc[0]]} has the same name.",
            "Rename one of them: every site, centre, warehouse and supplier needs a name of its own.",
        )
        for name in names:
            kinds.setdefault(name, column)


def _without_idle_lanes(review: Review, lanes: pd.DataFrame) -> pd.DataFrame:
    """Leaving out the whole supply table is a way to plan from stock alone, not a misspelling."""
    if not review.tables["supply"].empty or "supply" in review.missing:
        return lanes
    places = [name for table in PLACES for name in review.names(table) or ()]
    idle = lanes["destination"].isin(review.tables["warehouses"]["warehouse"]) & ~lanes["origin"].isin(places)
    if idle.any():
        suppliers = sorted(lanes.loc[idle, "origin"].unique())
        review.notices.append(message("lanes_without_supply", suppliers=suppliers))
    return lanes[~idle]
