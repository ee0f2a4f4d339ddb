"""Reading and writing `plan.json`."""

import json
from pathlib import Path

from pydantic import ValidationError

from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.plan import FORMAT, Plan

_DECISIONS = {
    "centres",
    "purchases",
    "donations",
    "transfers",
    "trips",
    "reserve",
    "shortfalls",
    "bottlenecks",
}
_CLAIMS = {"guarantee", "cuts"}
_LARGEST_NUMBER = 1e30
_FAULTS_SHOWN = 10


def plan_json(plan: Plan) -> str:
    """The text of `plan.json`, to be written as UTF-8."""
    document = plan.model_dump(
        mode="json", exclude={"reasons", "remedies"} if plan.has_decisions else _DECISIONS | _CLAIMS
    )
    # Without a fleet, a trip has no vehicle, number or shift. A plan that is made by hand need state no arrivals.
    for row in (row for trip in document.get("trips", ()) for row in (trip, *trip["stops"])):
        for blank in [field for field, value in row.items() if value is None]:
            del row[blank]
    document["codes"] = plan.codes.model_dump(mode="json", exclude_defaults=True)
    for name in ("past", "changes"):
        if document[name] is None:
            del document[name]
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def read_plan(path: str | Path) -> Plan:
    """Raises `PellnError` unless the file holds a plan. Whether the plan is valid is for `verify` to say."""
    document = _read_json(Path(path))
    if not isinstance(document, dict) or not document.keys() & {"status", *_DECISIONS}:
        raise PellnError(
            f'{path} is not a plan: it should be a JSON object with keys like "status" and "trips".'
        )
    version = document.get("format")
    if isinstance(version, int | float) and version > FORMAT:
        raise PellnError(
            f"{path} has plan format {version}, but this version of Pelln reads up to format {FORMAT}. "
            "Upgrade Pelln to read it."
        )
    try:
        # Strict, or `true` would pass for a quantity of 1.
        return Plan.model_validate_json(json.dumps(document), strict=True)
    except ValidationError as error:
        raise PellnError("\n".join([f"{path} cannot be read as a plan:", *_faults(error)])) from None


def _read_json(path: Path) -> object:
    try:
        return json.loads(
            path.read_bytes(),
            parse_int=lambda text: int(_bounded(text)),
            parse_float=lambda text: float(_bounded(text)),
            parse_constant=_bounded,
        )
    except FileNotFoundError:
        raise PellnError(f"There is no plan file at {path}.") from None
    except OSError as error:
        raise PellnError(f"{path} cannot be read: {error.strerror}. Give the path of a plan.json.") from None
    except json.JSONDecodeError as error:
        raise PellnError(
            f"{path} is not valid JSON: line {error.lineno}, column {error.colno}: {error.msg}."
        ) from None
    except UnicodeDecodeError:
        raise PellnError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise PellnError(f"{path} is nested too deeply to be a plan.") from None
    except ValueError as error:
        raise PellnError(f"{path} cannot be read as a plan: {error}") from None


def _bounded(text: str) -> str:
    if not abs(float(text)) <= _LARGEST_NUMBER:
        raise ValueError(f"{text[:40]} is not a number that a plan can hold.")
    return text


def _faults(error: ValidationError) -> list[str]:
    faults: dict[str, str] = {}
    for fault in error.errors():
        path, cause = fault["loc"], fault["msg"]
        # A quantity that is no number fails twice, as an int and as a float.
        if path and path[-1] in ("int", "float"):
            path, cause = path[:-1], "Input should be a number"
        place = ", ".join(f"entry {step + 1}" if isinstance(step, int) else step for step in path)
        if fault["type"] == "missing":
            faults[place] = "missing"
        else:
            found = json.dumps(fault["input"], ensure_ascii=False, default=str)[:40]
            faults[place] = f"{cause.removeprefix('Input ')}, not {found}"
    lines = [f"  {place}: {cause}." for place, cause in faults.items()]
    if len(lines) > _FAULTS_SHOWN:
        return [*lines[:_FAULTS_SHOWN], f"  and {len(lines) - _FAULTS_SHOWN} more."]
    return lines
