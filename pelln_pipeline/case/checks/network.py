"""Rules that span rows or tables: lanes, roads, coordinates and demand."""

from pelln_pipeline.case.review import Review
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.errors import Fault


def check_supply_has_a_warehouse(review: Review) -> None:
    if (
        review.tables["supply"].empty
        or not review.tables["warehouses"].empty
        or "warehouses" in review.missing
    ):
        return
    review.missing.add("warehouses")
    cause = "The case has suppliers, but no warehouse for their goods to arrive at."
    remedy = (
        "Add a warehouses table, with lanes from each supplier to a warehouse and on to the centres. "
        "To plan from the centres' stock alone, remove supply."
    )
    review.faults.append(Fault("warehouses", cause, remedy))


def check_lane_kinds(review: Review) -> None:
    lanes = review.sound("lanes", "origin", "destination")
    suppliers, warehouses, centres = (review.names(table) for table in ("supply", "warehouses", "centres"))
    if suppliers is None or warehouses is None or centres is None:
        return
    origin, destination = lanes["origin"], lanes["destination"]
    supplies = (origin.isin(suppliers) | ~origin.isin(warehouses)) & destination.isin(warehouses)
    transfers = origin.isin(warehouses) & destination.isin(centres)
    review.flag(
        "lanes",
        lanes.index[~supplies & ~transfers],
        "destination",
        lambda row: f"Goods cannot go straight from {row['origin']} to {row['destination']}.",
        "Let each lane run from a supplier to a warehouse, or from a warehouse to a centre.",
    )


def check_one_time_per_lane(review: Review) -> None:
    lanes = review.sound("lanes", "origin", "destination", "minutes")
    lanes = lanes[lanes["minutes"] < HUGE]  # A lane may be closed to one item only.
    first = lanes.groupby(["origin", "destination"])[["minutes", "row"]].transform("first")
    review.flag(
        "lanes",
        lanes.index[lanes["minutes"] != first["minutes"]],
        "minutes",
        lambda row: (
            f"Row {first.at[row.name, 'row']} gives {first.at[row.name, 'minutes']:g} minutes "
            f"from {row['origin']} to {row['destination']}."
        ),
        "Give the same minutes in every row of a lane.",
    )


def check_roads_lead_somewhere(review: Review) -> None:
    """A full matrix may keep its diagonal of zeros, or of nines."""
    roads = review.sound("roads", "origin", "destination", "minutes")
    loops = roads.index[
        (roads["origin"] == roads["destination"]) & roads["minutes"].between(0, HUGE, "neither")
    ]
    cause = "The road ends where it starts."
    review.flag("roads", loops, "destination", cause, "Correct one end, or remove the row.")


def check_coordinates(review: Review) -> None:
    unplaced = {}
    for table in ("centres", "sites", "warehouses"):
        places = review.sound(table, "latitude", "longitude")
        for given, blank in (("latitude", "longitude"), ("longitude", "latitude")):
            halves = places.index[places[given].notna() & places[blank].isna()]
            cause = f"The place has a {given} but no {blank}."
            review.flag(table, halves, blank, cause, "Give both, or neither.")
        if table != "warehouses":
            unplaced[table] = places.index[places["latitude"].isna() & places["longitude"].isna()]
    has_roads = not review.tables["roads"].empty or "roads" in review.missing
    if has_roads or review.has_map or not any(len(rows) for rows in unplaced.values()):
        return
    remedy = "Add a roads table, or give every centre and site a latitude and longitude."
    if all(len(rows) == len(review.tables[table]) for table, rows in unplaced.items()):
        review.faults.append(Fault("roads", "The case has neither roads nor coordinates.", remedy))
        return
    for table, rows in unplaced.items():
        review.flag(table, rows, "latitude", "The place has no coordinates, and there are no roads.", remedy)


def check_demand_is_given(review: Review) -> None:
    if not review.tables["demand"].empty or "demand" in review.missing:
        return
    for table, column in (("sites", "population"), ("items", "per_person")):
        if review.intact(table, column) and review.tables[table][column].isna().all():
            cause = f"No row has a {column} and there is no demand table, so nothing says what is needed."
            review.faults.append(Fault(table, cause, f"Fill in {column}, or add demand.", column=column))
