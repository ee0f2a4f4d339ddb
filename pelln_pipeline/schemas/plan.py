"""The tables of a plan's folder. Each is `<name>.csv` there, and `plan_<name>` in the warehouse."""

from pelln_pipeline.schemas.columns import Schemas, if_given, number, share, table, text, whole
from pelln_pipeline.schemas.preparation import INTERVALS, REQUIRED

_PERIOD = whole("Counted from 1.")
_ITEM = text("Its name in the table items.")
_UNITS = number("In units of the item.")
_SITE = text("Where the need is.")
_TRIP = {
    "period": _PERIOD,
    "trip": whole("Counted from 1, across all periods."),
    "centre": text("Where the trip starts and ends."),
}
_STOP = {**_TRIP, "stop": whole("Counted from 1, within the trip."), "site": _SITE}

DECISIONS: Schemas = {
    "centres": table(
        "The centres to open.",
        centre=text("Its name in the table centres."),
        opening_cost=number("Paid once."),
    ),
    "purchases": table(
        "What is bought.",
        period=_PERIOD,
        supplier=text("Who sells it."),
        warehouse=text("Where it arrives."),
        item=_ITEM,
        quantity=_UNITS,
    ),
    "donations": table(
        "What is donated.", period=_PERIOD, warehouse=text("Where it arrives."), item=_ITEM, quantity=_UNITS
    ),
    "transfers": table(
        "What moves from warehouses to centres.",
        period=_PERIOD,
        warehouse=text("Where it leaves."),
        centre=text("Where it arrives."),
        item=_ITEM,
        quantity=_UNITS,
    ),
    "trips": table(
        "Each trip.",
        **_TRIP,
        stops=whole("The number of sites visited."),
        minutes=number("Loading, travel and stops."),
        km=number("How far it goes."),
        load_kg=number("The weight that it sets out with."),
        route=text("Its places, in order."),
        vehicle=text("The kind of vehicle. Blank without a fleet, as are the next two.", blank=True),
        number=whole("Which vehicle of that kind.", blank=True),
        shift=whole("Counted from 1.", blank=True),
        start=number(
            "When loading begins, in minutes after the shift does. Blank without a fleet or opening hours.",
            blank=True,
        ),
        load_m3=number("The volume that it sets out with."),
        end_shift=whole("The shift in which it is back."),
        end=number("When it is back, in minutes after that shift begins."),
        fuel=number("The cost of its km."),
        hire=number("The cost of its shifts, less one that the vehicle's trip before it has begun."),
    ),
    "vehicles": table(
        "The work of each vehicle of a fleet in each period.",
        period=_PERIOD,
        vehicle=text("The kind of vehicle."),
        number=whole("Which vehicle of that kind.", blank=True),
        centre=text("Where it works from."),
        shifts=whole("In which it is on a trip."),
        trips=whole("That it makes."),
        minutes=number("Of those trips."),
        km=number("Of those trips."),
        busy=number(
            "Its minutes over those of all its shifts, less breaks. Blank if a shift is unlimited.",
            blank=True,
        ),
        full_by_weight=number("Its mean load on setting out, over its capacity.", blank=True),
        full_by_volume=number("The same by volume. Blank if that is unlimited.", blank=True),
    ),
    "stops": table(
        "Each stop of each trip.",
        **_STOP,
        arrival_minute=number("Minutes from the trip's start until unloading begins, with any pauses."),
        load_kg=number("The weight that is unloaded."),
        shift=whole("The shift in which unloading begins."),
        arrives=number("When it does, in minutes after that shift begins."),
    ),
    "pauses": table(
        "Each time that a trip stands still.",
        **_TRIP,
        after_stop=whole("How many of its stops have begun by then."),
        reason=text("waiting for a site to open, break or night."),
        shift=whole("In which the pause begins."),
        begins=number("In minutes after that shift begins."),
        ends=number("Likewise. A night ends when the next shift begins."),
        place=text("Where the vehicle is, in words."),
        at_or_before=text("The place at which it stands, or to which it is on the way."),
        coming_from=text("The place that it has left. Blank unless it is on the road.", blank=True),
        minutes_left=number("Of that leg."),
    ),
    "loads": table("What is unloaded at each stop.", **_STOP, item=_ITEM, quantity=_UNITS),
    "stock": table(
        "What warehouses and open centres hold when each period ends.",
        period=_PERIOD,
        place=text("Its name."),
        kind=text("warehouse or centre."),
        item=_ITEM,
        quantity=_UNITS,
    ),
    "reserve": table(
        "The part of the centres' stock that is the reserve.",
        period=_PERIOD,
        centre=text("Where it lies."),
        item=_ITEM,
        quantity=_UNITS,
    ),
    "costs": table(
        "The parts of the guaranteed cost.",
        part=text("What is paid for, or margin."),
        cost=number("In the case's currency."),
    ),
    "periods": table(
        "Each period's part of the minutes and of the nominal cost.",
        period=_PERIOD,
        minutes=number("Of its lanes and trips."),
        cost=number("A centre is paid for in the period of its first use."),
        transport_cost=number("The part spent on lanes and trips."),
    ),
    "shortfalls": table(
        "What is not delivered, in a shortage.",
        period=_PERIOD,
        site=_SITE,
        item=_ITEM,
        required=number("The units that the site should get."),
        delivered=number("The units that it gets."),
        quantity=number("The units that are missing."),
    ),
}

STRESS = table(
    "How often the plan fails in simulation.",
    distribution=text("From which the draws come, or history."),
    risk=text("The kind of failure."),
    site=text("Blank for a failure of cost."),
    item=text("The site's most exposed item."),
    rate=share("Of the draws that fail."),
    low=number("The low end of its 95% interval."),
    high=number("The high end."),
)

TRACE = table(
    "How the solve went: what each stage improved or had rejected, and then each stage's time.",
    seconds=number("Into the solve."),
    stage=text("The part of the engine. One within another follows it after a slash."),
    event=text(
        "plan, bound or share if it improved that; rejected for a candidate that was no valid plan; or time."
    ),
    value=number("The objective, the lowest share, or the stage's seconds on all threads.", blank=True),
    count=whole("Equal events within a second share a row. For time, the stage's turns."),
    reason=text("Why a candidate was rejected.", blank=True),
)
_AREAS = {
    name: if_given("As in the table sites. It is there only if the case fills it in.")
    for name in ("region", "province", "district", "pcode")
}
_WRITTEN = {**DECISIONS, "trace": TRACE, "required": REQUIRED, "intervals": INTERVALS, "stress": STRESS}
PLAN_FOLDER: Schemas = {
    name: schema.add_columns(_AREAS) if "site" in schema.columns else schema
    for name, schema in _WRITTEN.items()
}
