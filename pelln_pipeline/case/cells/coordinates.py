"""Coordinates as people write them: decimal degrees, or degrees, minutes and seconds, alone or in pairs."""

import re

from pelln_pipeline.case.cells.text import EXACT

_MARKS = str.maketrans({"º": "°", "˚": "°", "−": "-", "–": "-", EXACT: ""} | dict.fromkeys('′’‘´`″”“"', "'"))
_NUMBER = r"\d+(?:[.,]\d+)?"
# O is ouest or oeste.
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])?\s*(?P<sign>[-+])?(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*(?:°|DEG|D|:)\s*|\s+)(?P<minutes>{_NUMBER})(?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER}))?\s*'*"
    r"|\s*(?:°|DEG))?\s*(?P<after>[NSEWO])?"
)
_DECIMAL = r"[-+]?\d+(?:\.\d+)?"
# Survey tools (Kobo, ODK) follow the position with its altitude and precision.
_SURVEY_POINT = re.compile(rf"([-+]?\d+\.\d+|0) ([-+]?\d+\.\d+|0)(?: {_DECIMAL}){{1,2}}")
_GIS_POINT = re.compile(rf"POINT ?\( ?({_DECIMAL}) ({_DECIMAL}) ?\)")
_LONGEST = 80  # characters; two angles to a thousandth of a second take half of this


def degrees(text: str) -> float | None:
    """An angle such as 12.5 S or 12°30'00"S. A plain number is left to the reader that knows its decimal mark."""
    return None if re.fullmatch(rf"[-+]?{_NUMBER}", _plain(text)) else _angle(text)


def _angle(text: str) -> float | None:
    """South and west are negative."""
    if not (found := _ANGLE.fullmatch(_plain(text))):
        return None
    written = [part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part]
    parts, side = [float(part) for part in written], found["before"] or found["after"] or ""
    is_sexagesimal = "." not in "".join(written[:-1]) and all(part < 60 for part in parts[1:])
    is_contradictory = (found["before"] and found["after"]) or (found["sign"] == "-" and side in ("N", "E"))
    if not is_sexagesimal or is_contradictory:
        return None
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if found["sign"] == "-" or side in ("S", "W", "O") else size


def axis(text: str) -> str | None:
    """The one of "latitude" and "longitude" that the angle's letter shows it to be."""
    found = _ANGLE.fullmatch(_plain(text))
    side = found and (found["before"] or found["after"])
    return None if not side else "latitude" if side in "NS" else "longitude"


def position(text: str) -> tuple[float, float] | None:
    """Latitude and longitude from one cell. None unless there is just one way to read it."""
    text = _plain(text)
    if len(text) > _LONGEST:
        return None
    if found := _GIS_POINT.fullmatch(text):
        return float(found[2]), float(found[1])
    if found := _SURVEY_POINT.fullmatch(text):
        return float(found[1]), float(found[2])
    text = text.strip("()[] ")
    # The clearest separator decides: in "12,5; 40,2" the commas are decimal marks.
    for separator in (r"[;/]|, ", r" |(?<=[NSEWO])|(?=[NSEWO])", ","):
        cuts = re.finditer(separator, text)
        if readings := {pair for cut in cuts if (pair := _pair(text[: cut.start()], text[cut.end() :]))}:
            return readings.pop() if len(readings) == 1 else None
    return None


def _pair(first: str, second: str) -> tuple[float, float] | None:
    axes = axis(first), axis(second)
    if axes == ("longitude", "latitude"):
        first, second = second, first
    elif axes not in ((None, None), ("latitude", "longitude")):
        return None
    north, east = _angle(first), _angle(second)
    return None if north is None or east is None else (north, east)


def _plain(text: str) -> str:
    return " ".join(text.translate(_MARKS).upper().split())
