"""Rules for the tables `fleet` and `pins`, and notices about the cells elsewhere that only a fleet gives a meaning."""

from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.messages.message import message
from pelln_pipeline.wording import listing


def has_fleet(review: Review) -> bool:
    """One that cannot be read counts, so that its fault is the only one."""
    return not review.tables["fleet"].empty or "fleet" in review.missing


def check_shift_outlasts_loading(review: Review) -> None:
    kinds = review.sound("fleet", "loading_minutes", "shift_minutes", "nights")
    kinds = kinds[kinds["nights"].fillna(0) == 0]
    review.flag(
        "fleet",
        kinds.index[kinds["loading_minutes"] >= kinds["shift_minutes"]],
        "shift_minutes",
        lambda row: f"Loading takes {row['loading_minutes']:g} minutes, which leaves no time for a trip.",
        "Give the shift in minutes (480 for 8 hours), or shorten loading_minutes.",
    )


def check_pins(review: Review) -> None:
    pins = review.sound("pins", "centre", "vehicle")
    review.flag(
        "pins",
        pins.index[(pins["centre"] == "") & (pins["vehicle"] == "")],
        "centre",
        "The row names neither a centre nor a vehicle.",
        "Fill in one or both, or remove the row.",
    )


def check_flights(review: Review) -> None:
    kinds = review.sound("fleet", "vehicle", "flies_kmh")
    flying = kinds[kinds["flies_kmh"].notna()]
    if flying.empty:
        return
    unplaced = []
    for table, name in (("centres", "centre"), ("sites", "site")):
        places = review.sound(table, name, "latitude", "longitude")
        unplaced += places.loc[places["latitude"].isna(), name].tolist()
    if unplaced:
        review.flag(
            "fleet",
            flying.index,
            "flies_kmh",
            f"A flight is measured between coordinates, and there are none for {listing(unplaced)}.",
            "Give every centre and site a latitude and longitude. Or leave flies_kmh blank, and list the "
            "flights as rows of roads that name this vehicle.",
        )
    roads = review.sound("roads", "vehicle")
    review.flag(
        "roads",
        roads.index[roads["vehicle"].isin(flying["vehicle"])],
        "vehicle",
        "This vehicle flies in a straight line, so it would not use the row.",
        "Remove the row, or leave the vehicle's flies_kmh blank in fleet.",
    )


def notice_idle_limits(review: Review) -> None:
    """A limit that lacks its other half limits nothing, which is easy to miss."""

    def is_given(table: str, column: str) -> bool:
        return bool(review.tables[table][column].between(0, HUGE, "neither").any())

    limited = [table for table in ("sites", "roads") if is_given(table, "weight_limit_kg")]
    if limited and not is_given("fleet", "gross_kg"):
        review.notices.append(message("weight_limit_without_gross", tables=limited))
    has_volumes, has_holds = is_given("items", "volume_m3"), is_given("fleet", "capacity_m3")
    if has_holds and not has_volumes:
        review.notices.append(message("hold_without_volumes"))
    elif has_volumes and not has_holds:
        review.notices.append(message("volumes_without_hold"))
    elif has_holds:
        items = review.tables["items"]
        if len(blank := items.loc[items["volume_m3"].isna(), "item"]):
            review.notices.append(message("volume_blank", items=blank))
