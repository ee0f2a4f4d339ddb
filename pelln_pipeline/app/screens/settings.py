"""The settings as a form, with those that most planners need first."""

import re
from collections.abc import Sequence
from typing import Any

from pelln_pipeline.app.tables.sheet import Sheet
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.settings import DEFAULTS, SETTINGS
from pelln_pipeline.errors import Fault

_FIRST = (
    *("objective", "allow_shortage", "time_limit_s", "vehicle_capacity_kg", "speed_kmh", "stop_minutes"),
    *("shift_start", "start_date", "periods", "baskets", "budget", "currency", "organisation", "language"),
)
_CHOICES = {
    **{
        "true": "Yes",
        "false": "No",
        "minutes": "Time on the road",
        "cost": "Cost",
        "waiting": "People's waiting",
    },
    **{"en": "English", "fr": "Français", "es": "Español"},
}


def settings_form(sheet: Sheet, faults: Sequence[Fault]) -> dict[str, Any]:
    rows = sheet.records()
    numbers = {match(row.get("setting", ""), SETTINGS): number for number, row in rows.items()}
    fields = {}
    for name in dict.fromkeys([*_FIRST, *SETTINGS]):
        setting, value = SETTINGS[name], rows[numbers[name]].get("value", "") if name in numbers else ""
        choices = setting.choices or (("true", "false") if setting.kind == "flag" else ())
        default = str(setting.blank or DEFAULTS.get(name, "")).removesuffix(".0")
        default = {"True": "true", "False": "false", "None": "no limit"}.get(default, default)
        own = (
            one
            for one in faults
            if one.table == "settings" and (one.column == name or one.row == numbers.get(name, 0))
        )
        fields[name] = {
            "name": name,
            "value": match(value, choices) or value,
            "choices": {
                one: _CHOICES.get(one, one)
                for one in (*choices, *[value] * bool(choices and value and not match(value, choices)))
            },
            "default": _CHOICES.get(default, default),
            "note": re.sub(r"`|\[|\]\(.*?\)", "", setting.note),  # without its Markdown
            "fault": " ".join(f"{one.cause} {one.remedy}" for one in own),
        }
    first = [one for name, one in fields.items() if name in _FIRST or one["value"]]
    unknown = {
        number: row.get("setting", "")
        for number, row in rows.items()
        if number not in (numbers.get(name) for name in SETTINGS)
    }
    return {"first": first, "more": [one for one in fields.values() if one not in first], "unknown": unknown}
