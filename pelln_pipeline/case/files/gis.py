"""The layers of a GIS file, in longitude and latitude. GDAL reads them, from a copy with a plain name."""

import io
import json
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from pelln_pipeline.case.files.kinds import ARCHIVES, DRIVERS, SIDECARS
from pelln_pipeline.case.files.limits import check_bytes

_WGS_84 = ("EPSG:4326", "EPSG:4979", "OGC:CRS84")
# A file can name a projection or a source on the web. No request gets past a proxy that curl cannot use.
_OFFLINE = {"GDAL_HTTP_PROXY": "offline://", "GDAL_HTTPS_PROXY": "offline://"}
_EXPORT = "Export it again as GeoJSON, GeoPackage, KML or a shapefile."
_DAMAGE = (DataSourceError, DataLayerError, shapely.errors.ShapelyError, ValueError, NotImplementedError)


class UnusableLayerError(Exception):
    """Its arguments are the cause and the remedy."""


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    fields: pd.DataFrame  # a row for each feature
    shapes: Any  # [feature]: a shapely geometry, or None


def read_layers(files: Mapping[str, Path]) -> list[Layer]:
    """Of a file and its sidecars, by their names."""
    try:
        return list(_layers({name: file.read_bytes() for name, file in files.items()}, may_unpack=2))
    except OSError as error:
        remedy = "Check that you are allowed to read it, and that no program has it locked."
        raise UnusableLayerError(f"It cannot be read ({error.strerror}).", remedy) from None


def _layers(contents: Mapping[str, bytes], may_unpack: int) -> Iterator[Layer]:
    """`may_unpack` is how deep: a download may be a zip that holds a KMZ."""
    by_stem: dict[PurePosixPath, dict[str, bytes]] = {}
    for name, content in contents.items():
        path = PurePosixPath(name)
        by_stem.setdefault(path.with_suffix(""), {})[path.suffix.lower()] = content
    found = False
    for stem, parts in by_stem.items():
        # A download may hold the same layer in several formats.
        if ending := next((ending for ending in DRIVERS if ending in parts), None):
            own = {one: parts[one] for one in (ending, *SIDECARS.get(ending, ())) if one in parts}
            yield from _dataset(stem.name, ending, own)
        elif ending := next((ending for ending in ARCHIVES if ending in parts and may_unpack), None):
            yield from _layers(_unpacked(stem.name + ending, parts[ending]), may_unpack - 1)
        found |= ending is not None
    if not found:
        raise UnusableLayerError("It holds no GIS layer.", _EXPORT)


def _unpacked(name: str, content: bytes) -> dict[str, bytes]:
    wanted = (*DRIVERS, *SIDECARS[".shp"], *ARCHIVES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(wanted)
                and not PurePosixPath(member.filename).name.startswith(".")
            ]
            check_bytes(name, sum(member.file_size for member in members), unpacked=True)
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UnusableLayerError(f"The archive cannot be unpacked ({error}).", "Download it again.") from None


def _dataset(stem: str, ending: str, parts: Mapping[str, bytes]) -> list[Layer]:
    if ending == ".shp" and ".shx" not in parts:
        raise UnusableLayerError(
            f"{stem}.shx is missing.", "Copy all the files of the shapefile, or zip them."
        )
    with TemporaryDirectory() as folder, _quietly_offline():
        for own, content in parts.items():
            Path(folder, f"layer{own}").write_bytes(content)
        path, layers = Path(folder, f"layer{ending}"), []
        try:
            names = pyogrio.list_layers(path)[:, 0].tolist()
            # GDAL goes by the content, and some of its formats point to other files.
            if names and pyogrio.read_info(path, names[0])["driver"] not in DRIVERS[ending]:
                raise DataSourceError
            for number, name in enumerate(names):
                meta, _, shapes, fields = pyogrio.raw.read(
                    path, number, force_2d=True, datetime_as_string=True
                )
                if shapes is not None:
                    table = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), range(len(shapes)))
                    layers.append(
                        Layer(stem if name == "layer" else name, table, _in_degrees(shapes, meta["crs"]))
                    )
        except _DAMAGE:
            raise UnusableLayerError(f"The file is damaged, or is not a {ending} file.", _EXPORT) from None
    return layers


def _in_degrees(wkb: Any, projection: str | None) -> Any:
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    is_there = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    # A GeoPackage with no projection says that it has an undefined one.
    if (
        projection
        and projection not in _WGS_84
        and "undefined" not in projection[:40].lower()
        and is_there.any()
    ):
        shapes[is_there] = _reprojected(shapely.to_wkb(shapes[is_there]), projection)
    if (np.abs(shapely.get_coordinates(shapes)) > (360, 90)).any():
        raise UnusableLayerError(
            "Its coordinates are not longitude and latitude, and it states no other projection.",
            "Export it again in WGS 84 (EPSG:4326), or with its projection: a shapefile has that in its .prj file.",
        )
    return np.where(is_there, shapes, None)


def _reprojected(wkb: Any, projection: str) -> Any:
    """GDAL writes standard GeoJSON in WGS 84, which spares a second copy of the PROJ library."""
    written = io.BytesIO()
    options = {"driver": "GeoJSON", "geometry_type": "Unknown", "layer_options": {"RFC7946": "YES"}}
    pyogrio.raw.write(written, wkb, [], [], crs=projection, **options)
    features = json.loads(written.getvalue())["features"]
    return [shapely.geometry.shape(one["geometry"]) if one["geometry"] else None for one in features]


@contextmanager
def _quietly_offline() -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _OFFLINE}
    pyogrio.set_gdal_config_options(_OFFLINE)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL's remarks on what it has mended
            yield
    finally:
        pyogrio.set_gdal_config_options(before)
