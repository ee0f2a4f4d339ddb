"""The files that settings name: the map and the closed areas."""

import hashlib
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.files.digest import digest
from pelln_pipeline.case.files.kinds import GIS, SIDECARS, sidecars
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.case.read import setting_cells
from pelln_pipeline.errors import CaseError, Fault

# A snapshot keeps each file as ATTACHED/<digest of its content>/<its stored name>.
ATTACHED = "attached"
ROAD_MAPS = (".pbf", ".osm")
_ENDINGS = {"road_map": ROAD_MAPS, "closed_areas": GIS}
# Reading a map takes about three times its size in memory, and GeoJSON about ten times.
MOST_MB = {"road_map": 1500, "closed_areas": 200}
_SHRINK = {
    "road_map": "Download a smaller region, or cut one out with osmium extract.",
    "closed_areas": "Simplify the outlines, or clip them to the region.",
}


def named_files(case: Path, overrides: Mapping[str, str]) -> dict[str, Path]:
    """By stored name, without checking the case. A file that is not there is left for `check_attachments`."""
    found: dict[str, Path] = {}
    for name, written in (*setting_cells(case), *overrides.items()):
        if written.strip() and (setting := match(name, _ENDINGS)):
            file = _locate(case if case.is_dir() else case.parent, written.strip())
            if _objection(setting, file) is None:
                found |= with_sidecars(written, file)
            elif _is_file(file):
                raise CaseError(_faults(setting, written, file))
    return found


def with_sidecars(written: str, file: Path) -> dict[str, Path]:
    """By stored name, for a setting that is written so."""
    return {_stored_name(written, one.suffix): one for one in sidecars(file)} | {_stored_name(written): file}


def files_outside(folder: Path, settings: Iterable[tuple[str, str]]) -> list[Fault]:
    """For a reader that must stay within the case's folder. It looks at no such file."""
    faults = []
    for name, written in settings:
        path = PureWindowsPath(
            unicodedata.normalize("NFKC", "".join(filter(str.isprintable, written))).strip()
        )
        leaves = bool(path.anchor) or any(part.replace(" ", "") == ".." for part in path.parts)
        if (setting := match(name, _ENDINGS)) and leaves and not _copy(folder, _stored_name(written)):
            cause = "The app reads only files that have been added to it."
            faults.append(
                Fault("settings", cause, "Clear this, and add the file.", column=setting, value=written)
            )
    return faults


def check_attachments(case: Case) -> None:
    """Those of every scenario."""
    sources = (vars(case.base_settings), *(scenario.overrides for scenario in case.scenarios))
    named = {(name, source[name]) for source in sources for name in _ENDINGS if source.get(name)}
    folder = Path(case.folder)
    if faults := [f for name, text in sorted(named) for f in _faults(name, text, _locate(folder, text))]:
        raise CaseError(faults)


def attached_file(case: Case, setting: str) -> Path:
    written = getattr(case.settings, setting)
    file = _locate(Path(case.folder), written)
    if faults := _faults(setting, written, file):
        raise CaseError(faults)
    return file


def attached_files(case: Case, setting: str) -> dict[str, Path]:
    """The file and its sidecars, by their own names. Empty if the setting is blank."""
    if not (written := getattr(case.settings, setting)):
        return {}
    file, name = attached_file(case, setting), PureWindowsPath(written)
    endings = SIDECARS.get(file.suffix.lower(), ())
    copies = (_copy(Path(case.folder), _stored_name(written, ending)) for ending in endings)
    others = [*filter(None, copies)] or sidecars(file)
    return {name.stem + one.suffix.lower(): one for one in (file, *others)}


def attachment_digests(case: Case, *settings: str) -> list[str]:
    """Of the scenario's own files: all, or those of these settings."""
    return [
        digest(file)
        for name in settings or _ENDINGS
        for _, file in sorted(attached_files(case, name).items())
    ]


def _stored_name(written: str, sidecar: str = "") -> str:
    """One name for a whole path, the same however its cell was tidied. A sidecar is given by its ending."""
    path = "".join(unicodedata.normalize("NFKC", written).replace("\\", "/").split())
    return f"{hashlib.sha256(path.encode()).hexdigest()[:8]}-{path.rpartition('/')[2]}{sidecar.lower()}"


def _locate(folder: Path, written: str) -> Path:
    return _copy(folder, _stored_name(written)) or folder / written.replace("\\", "/")


def _copy(folder: Path, name: str) -> Path | None:
    return next((file for file in folder.glob(f"{ATTACHED}/*/*") if file.name == name), None)


def _is_file(file: Path) -> bool:
    try:
        return file.is_file()
    except OSError:
        return False


def _objection(setting: str, file: Path) -> tuple[str, str] | None:
    if not _is_file(file):
        return "There is no such file.", "Give its path from the case's folder."
    if file.suffix.lower() not in _ENDINGS[setting]:
        wanted = (
            "an .osm.pbf or .osm file"
            if setting == "road_map"
            else "GeoJSON, GeoPackage, KML, KMZ or a shapefile"
        )
        return "This kind of file cannot be read.", f"Give {wanted}."
    if (size := file.stat().st_size / 1e6) > MOST_MB[setting]:
        return f"The file has {size:,.0f} MB, and the limit is {MOST_MB[setting]:,} MB.", _SHRINK[setting]
    return None


def _faults(setting: str, written: str, file: Path) -> list[Fault]:
    found = _objection(setting, file)
    return [Fault("settings", *found, column=setting, value=written)] if found else []
