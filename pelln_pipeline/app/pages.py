"""The templates, and the names under which they show Pelln's tables, columns and settings."""

import re
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2

from pelln_pipeline.report.page.html import REPORT_FILES, page_environment
from pelln_pipeline.wording import counted, days_and_hours, listing, money

WEB = Path(__file__).parent / "web"
# Any other name is shown with spaces for its underscores.
_LABELS = {
    "fleet": "Vehicles",
    "own_trips": "Kept trips",
    "columns": "Matched headings",
    "progress": "Days that are over",
    "changes": "Changes in scenarios",
    "counts": "Stock counts",
    "initial": "Quantity in stock",
    "pcode": "P-code",
    "per_person_day": "Per person a day",
    "shifts": "Shifts (days)",
    "objective": "What to make least",
    "allow_shortage": "If there is not enough, share out what there is",
    "time_limit_s": "Seconds to search",
    "vehicle_capacity_kg": "Load of one truck, kg",
    "shift_start": "The working day begins at",
    "start_date": "Date of the first day",
    "speed_kmh": "Driving speed, km/h",
    "stop_minutes": "Minutes at each stop",
    "periods": "Periods to plan",
    "baskets": "Bring all items together",
    "language": "Language of the sheets",
    "max_centres": "Most centres open",
    "method": "Safety margin",
    "epsilon": "Accepted chance of falling short",
    "vehicles": "Most trips in a period",
    "max_leftover": "Most left over",
    "one_centre": "One centre for each site",
    "gap": "Stop when this near the best",
    "max_snap_km": "Farthest from a road, km",
    "replan_gain": "Gain that is worth changing a trip",
    "replan_cron": "When to re-plan unattended",
    "sum_demand_rows": "Add up repeated requests",
    "saa_samples": "Draws of the method saa",
}
_UNITS = {"kg": "(kg)", "m3": "(m³)", "kmh": "(km/h)"}


def label(name: str) -> str:
    *words, last = name.split("_")
    return _LABELS.get(name) or " ".join([*words, _UNITS.get(last, last)]).capitalize()


def plain_rule(sentence: str) -> str:
    """A broken rule without its name, and without the verifier's six decimals."""
    unnamed = re.sub(r"^The trip breaks the rule \w+\. ", "", sentence)
    return re.sub(r"\d+\.\d{3,}", lambda found: f"{float(found[0]):.1f}", unnamed)


def link(path: str = "", **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{quote(path)}?{urlencode(given)}".removesuffix("?") or "?"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    folders = {"app": jinja2.FileSystemLoader(WEB), "report": jinja2.FileSystemLoader(REPORT_FILES)}
    environment = page_environment(jinja2.ChoiceLoader([jinja2.PrefixLoader(folders), folders["report"]]))
    environment.filters.update(
        label=label,
        plain_rule=plain_rule,
        counted=counted,
        listing=listing,
        money=money,
        duration=days_and_hours,
    )
    environment.globals.update(link=link)
    return environment
