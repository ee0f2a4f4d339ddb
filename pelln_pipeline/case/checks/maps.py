"""Rules for a case that takes its roads from a map."""

from collections.abc import Mapping

from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.review import Review


def find_maps(review: Review, overrides: Mapping[str, str]) -> None:
    """Before the settings are read, since other rules depend on it."""
    rows = review.tables["settings"]
    written = [*zip(rows["setting"], rows["value"], strict=True), *overrides.items()]
    base = ["", *(text.strip() for name, text in written if match(name, ["road_map"]))][-1]
    maps = [base, *(text for text in review.cells["scenarios"]["road_map"] if text)]
    mapped = [text.lower() not in ("", "none") for text in maps]
    review.has_map, review.always_has_map = any(mapped), all(mapped)


def check_places_are_on_the_map(review: Review) -> None:
    for table in ("centres", "sites") if review.has_map else ():
        places = review.sound(table, "latitude", "longitude")
        blank = places.index[places["latitude"].isna() & places["longitude"].isna()]
        cause = "The place has no coordinates, so it cannot be found on road_map."
        review.flag(table, blank, "latitude", cause, "Give its latitude and longitude.")


def check_blank_lanes(review: Review) -> None:
    lanes = review.sound("lanes", "minutes")
    blank = lanes[lanes["minutes"].isna()]
    if review.always_has_map:
        placed = [
            name
            for table, column in (("warehouses", "warehouse"), ("centres", "centre"))
            for name in review.tables[table].dropna(subset="latitude")[column]
        ]
        blank = blank[~(blank["origin"].isin(placed) & blank["destination"].isin(placed))]
    remedy = "Enter a number, at least 0. Only with a road_map and coordinates at both ends may it be blank."
    review.flag("lanes", blank.index, "minutes", "The cell is blank.", remedy)
