"""Every setting, with its default, its range and its note. A new setting is one entry."""

from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Literal, get_args

from pelln_pipeline.case.schema.description import (
    BEFORE_MIDNIGHT,
    HANDLING_MINUTES,
    NOT_NEGATIVE,
    POSITIVE,
    Column,
    Kind,
    Range,
)
from pelln_pipeline.uncertainty.margin import Method

Solver = Literal["auto", "gurobi", "highs"]
Formulation = Literal["auto", "paper"]
DecimalMark = Literal["auto", "point", "comma"]
Language = Literal["en", "fr", "es"]
DateOrder = Literal["auto", "day-first", "month-first"]
Buyer = Literal["follower", "leader"]
Objective = Literal["minutes", "cost", "waiting"]

_CHANCE = Range(0, 1, open_low=True, open_high=True)


def _about(
    kind: Kind, note: str, within: Range = NOT_NEGATIVE, among: object = None, blank: str | None = None
) -> dict[str, Column]:
    """`blank` describes a default that depends on the case."""
    return {"column": Column("", kind, note, blank=blank, range=within, choices=get_args(among))}


@dataclass(frozen=True)
class Settings:
    """A limit of None is no limit."""

    vehicle_capacity_kg: float = field(
        metadata=_about(
            "number",
            "The most that one trip carries. Ignored with a fleet.",
            POSITIVE,
            blank="must be given, unless there is a fleet",
        )
    )
    periods: int = field(default=1, metadata=_about("whole", "How many periods to plan.", Range(1, 1000)))
    method: Method = field(
        default="dro-ellipsoid",
        metadata=_about(
            "choice",
            "How margins are added to demand and cost. [Methods](../guide/methods.md) compares them.",
            among=Method,
        ),
    )
    epsilon: float = field(
        default=0.05, metadata=_about("number", "The accepted chance that a margin falls short.", _CHANCE)
    )
    confidence: float = field(
        default=0.95, metadata=_about("number", "The confidence of the mean intervals from history.", _CHANCE)
    )
    budget: float | None = field(default=None, metadata=_about("number", "The most guaranteed cost."))
    max_centres: int | None = field(default=None, metadata=_about("whole", "The most centres open."))
    vehicles: int | None = field(
        default=None, metadata=_about("whole", "The most trips in a period. Vehicles are counted in fleet.")
    )
    max_leftover: float | None = field(
        default=None,
        metadata=_about("number", "The most of an item left at the end, as a share of what is required."),
    )
    donation_target: float = field(
        default=0.0,
        metadata=_about("number", "The effectiveness that donations must reach over all periods."),
    )
    vehicle_cost_per_km: float = field(default=0.0, metadata=_about("number", "The cost of a km of road."))
    split_deliveries: bool = field(
        default=True, metadata=_about("flag", "Whether several trips may serve a site in one period.")
    )
    one_centre: bool = field(
        default=True,
        metadata=_about(
            "flag",
            "Whether a site takes all its goods from one centre in a period.",
            blank="true if the case has warehouses, else false",
        ),
    )
    detour_factor: float = field(
        default=1.3, metadata=_about("number", "Road km per straight km, without roads or a map.", POSITIVE)
    )
    speed_kmh: float = field(
        default=40.0, metadata=_about("number", "Turns km into minutes, and minutes into blank km.", POSITIVE)
    )
    currency: str = field(default="", metadata=_about("text", "A label for money."))
    decimal_mark: DecimalMark = field(
        default="auto",
        metadata=_about("choice", "Settles numbers such as 1,250 in every table.", among=DecimalMark),
    )
    date_order: DateOrder = field(
        default="auto", metadata=_about("choice", "Settles dates such as 03/04/2024.", among=DateOrder)
    )
    encoding: str = field(
        default="auto",
        metadata=_about(
            "text", "The code page of CSV files that are not Unicode, such as cp1254 for Turkish."
        ),
    )
    allow_shortage: bool = field(
        default=False,
        metadata=_about("flag", "If not all demand can be met, deliver as much as can be, shared fairly."),
    )
    carry_over: bool = field(
        default=False,
        metadata=_about(
            "flag", "Whether a re-plan adds the unmet need of completed periods to the next one."
        ),
    )
    purchasing: Buyer = field(
        default="follower",
        metadata=_about(
            "choice", "Who chooses the suppliers. leader shows what the hierarchy costs.", among=Buyer
        ),
    )
    replan_cron: str = field(
        default="0 6 * * *", metadata=_about("text", "When `pelln ui` re-plans, as a cron line.")
    )
    time_zone: str = field(default="UTC", metadata=_about("text", "Of replan_cron, such as Asia/Manila."))
    saa_samples: int = field(
        default=50, metadata=_about("whole", "How many draws the saa method takes.", Range(1, 100_000))
    )
    seed: int = field(
        default=0, metadata=_about("whole", "Fixes the random draws and the search.", Range(0, 2**31 - 1))
    )
    solver: Solver = field(
        default="auto",
        metadata=_about(
            "choice", "auto is Gurobi if its licence admits the model, else HiGHS.", among=Solver
        ),
    )
    formulation: Formulation = field(
        default="auto",
        metadata=_about("choice", "paper is the corrected three-index KKT model.", among=Formulation),
    )
    time_limit_s: float = field(
        default=60.0, metadata=_about("number", "Seconds for the whole solve of one scenario.", POSITIVE)
    )
    work_limit: float | None = field(
        default=None,
        metadata=_about(
            "number",
            "Replaces time_limit_s with units of work, each about a second. The same seed then repeats a plan.",
            POSITIVE,
        ),
    )
    frontier_solves: int = field(
        default=16,
        metadata=_about(
            "whole", "The most solves, of a quarter of the limit each, for a study's frontier.", Range(0, 200)
        ),
    )
    gap: float = field(
        default=0.0,
        metadata=_about("number", "Stop within this share of the objective's least value.", Range(0, 1)),
    )
    stop_minutes: float = field(
        default=0.0,
        metadata=_about(
            "number", "Spent at each visit to a site that gives none of its own.", HANDLING_MINUTES
        ),
    )
    shift_start: float | None = field(  # minutes after midnight
        default=None,
        metadata=_about(
            "time",
            "When shifts begin. Opening hours and breaks need it, and sheets then show clock times.",
            BEFORE_MIDNIGHT,
            blank="none",
        ),
    )
    road_map: str = field(
        default="",
        metadata=_about(
            "text", "An .osm.pbf or .osm file, relative to the case. See [Roads](roads.md).", blank="none"
        ),
    )
    closed_areas: str = field(
        default="",
        metadata=_about(
            "text",
            "A [GIS file](files.md#gis-files). No road of the map that it touches is used.",
            blank="none",
        ),
    )
    max_snap_km: float = field(
        default=2.0,
        metadata=_about("number", "A place farther than this from the map's roads has no road.", POSITIVE),
    )
    objective: Objective = field(
        default="minutes",
        metadata=_about(
            "choice",
            "What a plan makes least. [The clock](../guide/clock.md) compares them.",
            among=Objective,
        ),
    )
    baskets: bool = field(
        default=False,
        metadata=_about(
            "flag", "Whether every stop brings the same share of each item, so that rations come whole."
        ),
    )
    start_date: str = field(  # as 2024-03-31
        default="",
        metadata=_about("date", "The date of day 1 of period 1, so that sheets show dates.", blank="none"),
    )
    replan_gain: float | None = field(
        default=None,
        metadata=_about(
            "number",
            "A re-plan changes trips that it could keep only to gain more than this share: 0.05 is 5%.",
            Range(0, 1000),
            blank="0.05 with a fleet, else 0",
        ),
    )
    language: Language = field(
        default="en",
        metadata=_about("choice", "Of the loading lists, trip sheets and waybills.", among=Language),
    )
    organisation: str = field(
        default="", metadata=_about("text", "Who delivers, as the waybills and the 5W name it.")
    )
    closed_layers: str = field(
        default="",
        metadata=_about(
            "text",
            "The layers of closed_areas to use, parted by commas. A * stands for any text.",
            blank="all but those that only outline what was mapped",
        ),
    )
    sum_demand_rows: bool = field(
        default=False,
        metadata=_about(
            "flag", "Whether rows of demand for one site, item and period add up, as requests do."
        ),
    )


SETTINGS: dict[str, Column] = {
    entry.name: replace(entry.metadata["column"], name=entry.name) for entry in fields(Settings)
}
DEFAULTS: dict[str, Any] = {
    entry.name: entry.default for entry in fields(Settings) if entry.default is not MISSING
}
# The others belong to the whole case.
SCENARIO_SETTINGS = tuple(
    name
    for name in SETTINGS
    if name
    not in (
        "decimal_mark",
        "date_order",
        "encoding",
        "sum_demand_rows",
        "replan_cron",
        "time_zone",
        "replan_gain",
    )
)
LIMITS = tuple(
    name
    for name, default in DEFAULTS.items()
    if default is None and SETTINGS[name].is_numeric and not SETTINGS[name].blank
)
FILE_SETTINGS = ("road_map", "closed_areas")
