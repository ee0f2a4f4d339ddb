"""The kinds of file that a case may hold, by their endings."""

from pathlib import Path

TEXT = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm")
# With the names that GDAL gives their formats.
DRIVERS = {
    ".gpkg": ("GPKG",),
    ".shp": ("ESRI Shapefile",),
    ".geojson": ("GeoJSON",),
    ".json": ("GeoJSON", "ESRIJSON"),
    ".kml": ("LIBKML", "KML"),
}
ARCHIVES = (".kmz", ".zip")
GIS = (*DRIVERS, *ARCHIVES)
SIDECARS = {".shp": (".shx", ".dbf", ".prj", ".cpg")}
# They hold tables, but must be saved in another format first.
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")


def is_of(file: Path, endings: tuple[str, ...]) -> bool:
    return file.suffix.lower() in endings


def sidecars(file: Path) -> list[Path]:
    """The other files of a shapefile."""
    endings = SIDECARS.get(file.suffix.lower())
    return (
        sorted(one for one in file.parent.iterdir() if one.stem == file.stem and is_of(one, endings))
        if endings
        else []
    )
