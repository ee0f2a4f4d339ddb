"""Every table and column of a case. The schemas, the name checks and docs/reference/input.md follow from this."""

from pelln_pipeline.case.schema.changes import KINDS
from pelln_pipeline.case.schema.description import (
    AREA_COLUMNS,
    BEFORE_MIDNIGHT,
    DAYS,
    HANDLING_MINUTES,
    MOST_SHIFTS,
    NOT_NEGATIVE,
    POSITIVE,
    UNIT_COLUMN,
    Column,
    Range,
    Table,
)
from pelln_pipeline.case.schema.operation_tables import OPERATION_TABLES
from pelln_pipeline.case.schema.road_classes import ROAD_CLASSES
from pelln_pipeline.case.settings import SCENARIO_SETTINGS, SETTINGS

TARGETS = ("demand", "supply_lanes", "transfer_lanes", "roads", "transport")
# From six nines on, a time, distance or risk is a placeholder: as minutes, it is almost two years.
HUGE = 999_999
PLACES = ("sites", "centres", "warehouses", "supply")
# They only describe something, so a second or misspelt one does no harm.
LABELS = ("region", "province", "district", "pcode", "coordinates", "contact", "unit")


def _name(name: str, note: str, *references: str) -> Column:
    return Column(name, "text", note, references=references)


def _optional(name: str, note: str, blank: str, within: Range = NOT_NEGATIVE) -> Column:
    return Column(name, "number", note, required=False, blank=blank, range=within)


def _optional_whole(name: str, note: str, blank: str, within: Range = NOT_NEGATIVE) -> Column:
    return Column(name, "whole", note, required=False, blank=blank, range=within)


def _time(name: str, note: str, blank: str, within: Range = BEFORE_MIDNIGHT) -> Column:
    return Column(name, "time", note, required=False, blank=blank, range=within)


def _label(name: str, note: str, blank: str) -> Column:
    return Column(name, "text", note, required=False, blank=blank)


def _vehicle(note: str, blank: str) -> Column:
    return Column("vehicle", "text", note, required=False, blank=blank, references=("fleet",))


def _item(required: bool) -> Column:
    return Column("item", "text", "The item.", required, blank="every item", references=("items",))


def _period(required: bool) -> Column:
    return Column("period", "whole", "The period.", required, blank="every period", range=Range(1))


_COORDINATES = (
    _optional("latitude", "Degrees north.", "unknown", Range(-90, 90)),
    _optional("longitude", "Degrees east.", "unknown", Range(-180, 180)),
    _label("coordinates", "Latitude and longitude in one cell, such as 12.1, 40.2.", "the two columns"),
)
_CAPACITY = _optional("capacity", "Units of opening stock plus inflow a period, over all items.", "unlimited")
_PRIORITY = _optional(
    "priority",
    "Twice the priority gets twice the share in a shortage, and its waiting counts twice. A site's and an "
    "item's are multiplied.",
    "1",
    POSITIVE,
)
_DATE = Column("date", "date", "When it was observed. Rows may share a date.")
_STORE = _name("place", "A warehouse or centre.", "warehouses", "centres")

_ALL = (
    Table(
        "settings",
        "The values that differ from their defaults, which are listed at the end.",
        (
            _name("setting", "The name of the setting."),
            Column("value", "text", "Its value.", blank="the default"),
        ),
        key=("setting",),
        required=True,
    ),
    Table(
        "items",
        "The goods to deliver.",
        (
            _name("item", "The name of the item."),
            Column("weight_kg", "number", "The weight of one unit.", range=POSITIVE),
            Column(
                "per_person", "ratio", "Units that one person needs in a period.", False, "0", Range(0, 10**6)
            ),
            _optional("donation_risk", "The supply risk of a donated unit.", "never donated"),
            _optional("donation_effectiveness", "What a donated unit adds towards donation_target.", "0"),
            _optional("donation_limit", "The most units donated in a period.", "unlimited"),
            _PRIORITY,
            _optional("volume_m3", "The volume of one unit.", "0"),
            _label("unit", "What one unit is called on the papers, such as sack.", "no name"),
            _optional(
                "persons_per_unit",
                "In place of per_person: how many share one unit.",
                "as per_person",
                POSITIVE,
            ),
            Column(
                "per_person_day",
                "ratio",
                "In place of per_person: units a person a day, or a weight such as 400 g.",
                False,
                "as per_person",
                Range(0, 10**6),
            ),
            _optional(
                "ration_days",
                "The days of per_person_day that a period brings.",
                "the days of a period",
                POSITIVE,
            ),
        ),
        key=("item",),
        required=True,
    ),
    Table(
        "sites",
        "The places in need.",
        (
            _name("site", "The name of the site."),
            _optional("population", "People to supply.", "0", Range(0, 10**10)),
            *_COORDINATES,
            _PRIORITY,
            _optional("stop_minutes", "Spent at each visit.", "the setting stop_minutes", HANDLING_MINUTES),
            _optional(
                "weight_limit_kg",
                "No vehicle with a greater gross_kg stops here. It may drive through.",
                "unlimited",
            ),
            _time("opens", "Unloading begins no earlier in the day than this.", "any time"),
            _time("closes", "And no later than this.", "any time", NOT_NEGATIVE),
            _optional_whole(
                "first_day",
                "Unloading begins no earlier than this day of each period.",
                "any day",
                DAYS,
            ),
            _optional_whole("last_day", "And no later than this day: a deadline.", "any day", Range(1)),
            *AREA_COLUMNS,
            _label("contact", "Who receives the goods, and how to reach them.", "nobody is named"),
        ),
        key=("site",),
        required=True,
    ),
    Table(
        "centres",
        "The distribution centres that may be opened.",
        (
            _name("centre", "The name of the centre."),
            _optional("opening_cost", "Paid once if the centre opens.", "0"),
            _CAPACITY,
            *_COORDINATES,
        ),
        key=("centre",),
        required=True,
    ),
    Table(
        "warehouses",
        "Where purchases and donations arrive. Without warehouses, the centres hold all the stock.",
        (_name("warehouse", "The name of the warehouse."), _CAPACITY, *_COORDINATES),
        key=("warehouse",),
        unless="there is no supply",
    ),
    Table(
        "lanes",
        "Links from supplier to warehouse and from warehouse to centre. An unlisted lane cannot be used.",
        (
            _name("origin", "A supplier or warehouse.", "supply", "warehouses"),
            _name("destination", "A warehouse or centre.", "warehouses", "centres"),
            Column(
                "minutes",
                "number",
                f"Travel time, the same in every row of a pair. {HUGE:,} closes it.",
                blank="from road_map",
            ),
            _item(required=False),
            _optional("unit_cost", "The cost of moving one unit.", "0"),
        ),
        key=("origin", "destination", "item"),
    ),
    Table(
        "roads",
        "Driving times. A road serves both directions unless its reverse is listed. A listed pair is driven "
        "as listed; any other takes the fastest path, and of equally fast paths the shortest.",
        (
            _name("origin", "A centre, site or warehouse.", "centres", "sites", "warehouses"),
            _name("destination", "A centre, site or warehouse.", "centres", "sites", "warehouses"),
            Column("minutes", "number", f"Driving time. {HUGE:,} closes the road."),
            _optional("km", "Length.", "the minutes at speed_kmh"),
            _optional(
                "weight_limit_kg",
                "The row does not exist for a vehicle with a greater gross_kg.",
                "unlimited",
            ),
            _vehicle(
                "A kind that any row names uses only its own rows, such as a boat's rivers.",
                "every kind that no row names",
            ),
        ),
        key=("origin", "destination", "vehicle"),
        unless="all centres and sites have coordinates",
    ),
    Table(
        "speeds",
        "Speeds on the roads of road_map, in place of the [defaults](roads.md#speeds).",
        (
            Column(
                "road", "choice", "The OpenStreetMap highway class, or ferry.", choices=tuple(ROAD_CLASSES)
            ),
            Column(
                "kmh", "number", "The speed of a loaded truck. 0 closes these roads.", range=Range(0, 200)
            ),
            _label("surface", "paved, unpaved, or an OpenStreetMap surface such as gravel.", "every surface"),
        ),
        key=("road", "surface"),
    ),
    Table(
        "fleet",
        "The kinds of vehicle. Without a fleet, any number of trips carry vehicle_capacity_kg each.",
        (
            _name("vehicle", "The name of the kind."),
            Column("capacity_kg", "number", "The most that one trip carries.", range=POSITIVE),
            _optional("capacity_m3", "The same by volume.", "unlimited", POSITIVE),
            _optional_whole("count", "Vehicles of this kind.", "as many as needed"),
            Column(
                "centre", "text", "Where they are based.", False, "any open centre", references=("centres",)
            ),
            _optional(
                "pace",
                "Multiplies travel minutes: 1.25 is a quarter slower.",
                "1",
                Range(0, 1000, open_low=True),
            ),
            _optional("loading_minutes", "Spent at the start of each trip.", "0", HANDLING_MINUTES),
            _optional(
                "shift_minutes",
                "The length of a shift. With opening hours, days, breaks or nights it is at most 1,440, "
                "and a blank means that.",
                "unlimited",
                POSITIVE,
            ),
            _optional_whole(
                "shifts",
                "Shifts in a period, one a day: 7 for a weekly period.",
                "1",
                DAYS,
            ),
            _optional_whole("max_trips", "The most trips that start in a shift.", "unlimited", Range(1)),
            _optional("cost_per_km", "The cost of a km, shown as fuel.", "the setting vehicle_cost_per_km"),
            _optional(
                "cost_per_shift", "Paid for each shift in which a vehicle is on a trip, shown as hire.", "0"
            ),
            _optional("gross_kg", "Its full weight, for weight limits.", "0"),
            _optional(
                "flies_kmh", "It flies in a straight line at this speed.", "it does not fly", Range(1, 10_000)
            ),
            _time("break_start", "When the daily break begins. It lies within the shift.", "no break"),
            _optional("break_minutes", "How long all work then pauses.", "no break"),
            _optional_whole(
                "nights",
                "The most nights that a trip spends away from its centre.",
                "0",
                Range(0, MOST_SHIFTS),
            ),
            _optional_whole("first_day", "The first day of each period on which they work.", "day 1", DAYS),
            _optional_whole("last_day", "And the last.", "the last shift", Range(1)),
        ),
        key=("vehicle",),
    ),
    Table(
        "drivers",
        "Each vehicle's plate and driver, for the trip sheets and waybills.",
        (
            _name("vehicle", "The kind of vehicle.", "fleet"),
            _optional_whole("number", "Which vehicle of the kind.", "1", Range(1, 999_999)),
            _label("plate", "Its number plate.", "a line to fill in"),
            _label("driver", "Who drives it, and how to reach them.", "a line to fill in"),
        ),
        key=("vehicle", "number"),
    ),
    Table(
        "pins",
        "Who may serve a site. A visit fits a row if it comes from that centre and on that kind of vehicle. "
        "A site with `only` rows takes only visits that fit one of them, and no visit fits a `never` row.",
        (
            _name("site", "The site.", "sites"),
            Column(
                "centre",
                "text",
                "A centre. Give it, a vehicle or both.",
                False,
                "any",
                references=("centres",),
            ),
            _vehicle("A kind of vehicle.", "any"),
            Column("rule", "choice", "What the row says.", False, "only", choices=("only", "never")),
        ),
        key=("site", "centre", "vehicle"),
    ),
    Table(
        "own_trips",
        "Trips that the plan must hold exactly as given: a row for each stop and item, in the order of the stops. "
        "What holds for a whole trip need stand in only one of its rows.",
        (
            _name("trip", "Any label. Its rows make one trip."),
            _name("site", "Where it stops.", "sites"),
            Column("centre", "text", "Where it starts.", False, "the only one", references=("centres",)),
            _vehicle("The kind of vehicle.", "the only one"),
            _optional_whole("period", "The period.", "1", Range(1)),
            _optional_whole("number", "Which vehicle of the kind.", "Pelln chooses", Range(1, HUGE)),
            _optional_whole("day", "The day on which it starts.", "Pelln chooses", DAYS),
            _time("start", "When loading begins.", "Pelln chooses"),
            Column("item", "text", "The item.", False, "the same share of each", references=("items",)),
            _optional_whole(
                "quantity", "Units.", "what the site still needs, as far as there is room", Range(0, 10**12)
            ),
            *AREA_COLUMNS,
        ),
        key=("trip", "site", "item"),
    ),
    Table(
        "supply",
        "What suppliers offer.",
        (
            _name("supplier", "The name of the supplier."),
            _item(required=True),
            _period(required=False),
            _optional("capacity", "The most units sold in a period.", "unlimited"),
            _optional("price", "The price of one unit.", "0"),
            _optional(
                "risk",
                "The supply risk of one unit.",
                "from judgements, else that of the item's riskiest source",
            ),
            UNIT_COLUMN,
        ),
        key=("supplier", "item", "period"),
    ),
    Table(
        "stock",
        "Stock at the start, and the cost of keeping it.",
        (
            _STORE,
            _item(required=True),
            _optional("initial", "Units held before the first period.", "0"),
            _optional("holding_cost", "The cost of a unit held at the end of a period.", "0"),
            UNIT_COLUMN,
        ),
        key=("place", "item"),
    ),
    Table(
        "arrivals",
        "Goods that are on their way and already paid for. They join the stock, and count against the room.",
        (
            _STORE,
            _name("item", "The item.", "items"),
            Column("quantity", "number", "Units.", range=Range(0, 10**12)),
            _optional_whole("period", "In which they arrive.", "1", Range(1)),
            _optional_whole(
                "day", "At a centre: from the start of this day's shift they can be loaded.", "1", DAYS
            ),
            UNIT_COLUMN,
        ),
    ),
    Table(
        "capacities",
        "Overrides the capacity of a place in one period.",
        (
            _STORE,
            _period(required=True),
            Column("capacity", "number", "Units over all items.", blank="unlimited"),
        ),
        key=("place", "period"),
    ),
    Table(
        "demand",
        "Overrides population times per_person.",
        (
            _name("site", "The site.", "sites"),
            _item(required=True),
            Column("quantity", "number", "Units needed in a period, before margins.", range=Range(0, 10**12)),
            _period(required=False),
            *AREA_COLUMNS,
            UNIT_COLUMN,
        ),
        key=("site", "item", "period"),
    ),
    Table(
        "judgements",
        "Comparisons in pairs, from which supplier risks are scored. A pair may be left out if a chain of "
        "other pairs links it. Each comparison needs a consistency ratio below 0.1.",
        (
            Column("criterion", "text", "On what two suppliers are compared.", blank="a and b are criteria"),
            _name("a", "A supplier or criterion."),
            _name("b", "The supplier or criterion that it is compared with."),
            Column(
                "ratio",
                "ratio",
                "How many times riskier a is than b; for criteria, how many times more important.",
                range=Range(0.001, 1000),
            ),
            _item(required=False),
        ),
        key=("criterion", "a", "b", "item"),
    ),
    Table(
        "factors",
        "Independent causes that move demand or transport cost. Without them, only the methods calibrated and "
        "reserve add a margin.",
        (
            _name("factor", "The name of the factor."),
            Column("target", "choice", "What it moves; transport is all three legs.", choices=TARGETS),
            Column("share", "number", "The most it moves that, either way: 0.05 is 5%.", range=Range(0, 1)),
            _optional("mean_low", "Its lowest mean, in units of its share.", "from history", Range(-1, 1)),
            _optional("mean_high", "Its highest mean. Give both or neither.", "from history", Range(-1, 1)),
        ),
        key=("factor",),
    ),
    Table(
        "demand_history",
        "Past demand. A site and item with at least 5 rows uses its own; any other, all rows of the item. "
        "`calibrated` and `reserve` use all rows of the item, and count the rows of one date as one event.",
        (
            _DATE,
            _name("site", "The site, or any other place if the row gives `expected`.", "sites"),
            _name("item", "The item.", "items"),
            Column("actual", "number", "Units really needed."),
            _optional("expected", "Units forecast.", "the site's mean nominal demand"),
            *AREA_COLUMNS,
            UNIT_COLUMN,
        ),
    ),
    Table(
        "cost_history",
        "Past transport costs. A factor uses the rows that name it, or else those that name no factor, which "
        "are allowed only if all cost factors have the same target.",
        (
            _DATE,
            Column("expected", "number", "The cost forecast.", range=POSITIVE),
            Column("actual", "number", "The cost paid."),
            Column("factor", "text", "A cost factor.", False, "all cost factors", references=("factors",)),
        ),
    ),
    Table(
        "scenarios",
        "Variants of the case. Any setting may be a further column, in which a blank cell keeps the base "
        "value. The scenario base always exists.",
        (
            _name("scenario", "The name of the scenario."),
            Column("study", "text", "A group of scenarios to compare.", required=False, blank="no study"),
            *(
                Column(name, "text", SETTINGS[name].note, required=False, blank="the base value")
                for name in SCENARIO_SETTINGS
            ),
        ),
        key=("scenario",),
    ),
    Table(
        "changes",
        "What a scenario changes in the data, one change a row. "
        + " ".join(f"`{name}`: {kind.note}" for name, kind in KINDS.items()),
        (
            Column("scenario", "text", "A row of scenarios, or base.", blank="every scenario"),
            Column("change", "choice", "The kind of change.", choices=tuple(KINDS)),
            Column("place", "text", "The site, centre, warehouse or supplier.", required=False, blank="all"),
            Column("to", "text", "The other end of a road or lane.", required=False, blank="all"),
            _item(required=False),
            _period(required=False),
            _optional(
                "amount",
                "The multiplier (1.2 adds a fifth), or the number of vehicles.",
                "not needed",
                Range(0, 1000),
            ),
            _vehicle("The kind of vehicle to add or lose.", "not needed"),
        ),
    ),
    Table(
        "columns",
        "What your own headings, sheets and files stand for, so that a file need not be edited.",
        (
            _name("table", "One of Pelln's tables, such as sites."),
            _label("column", "One of its columns, or the word ignore.", "the row only names a sheet"),
            _label("heading", "The heading in your file, or its HXL tag.", "the row only names a sheet"),
            _label("unit", "The unit of its figures, such as hours or tonnes.", "as the heading says"),
            _label(
                "sheet",
                "Your file, sheet or layer for the table. A * stands for any text.",
                "found by its name",
            ),
        ),
    ),
)

TABLES: dict[str, Table] = {table.name: table for table in (*_ALL, *OPERATION_TABLES)}
