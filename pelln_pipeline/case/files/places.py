"""From the layers of a GIS file to grids of cells, with a row for each feature."""

from pathlib import Path

import pandas as pd
import shapely

from pelln_pipeline.case.files.gis import Layer, UnusableLayerError, read_layers
from pelln_pipeline.case.files.kinds import sidecars
from pelln_pipeline.case.files.workbook import cell_text
from pelln_pipeline.case.headings.matching import match
from pelln_pipeline.errors import CaseError, Fault

_AXES = ("longitude", "latitude")
# GDAL gives every KML feature these fields, which say how to draw it.
_OF_DRAWING = {"id", "altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet"}
_DECIMALS = 7  # of a degree: about a centimetre


class GisFile:
    """Its layers stand where a workbook has sheets."""

    def __init__(self, file: Path) -> None:
        try:
            self._layers = read_layers({one.name: one for one in (file, *sidecars(file))})
        except UnusableLayerError as error:
            raise CaseError([Fault(file.name, *error.args)]) from None

    @property
    def sheets(self) -> list[str]:
        return list(dict.fromkeys(layer.name for layer in self._layers))

    def cells(self, name: str | None, table: str) -> tuple[pd.DataFrame, set[int]]:
        """Without a name, all the layers: a KML file has one for each of its folders."""
        parts = [_rows(layer) for layer in self._layers if name in (None, layer.name)]
        rows = pd.concat(parts or [pd.DataFrame()]).fillna("")
        rows = rows.loc[:, (rows != "").any()]
        return pd.DataFrame([rows.columns, *rows.to_numpy()], dtype="str"), set()


def _rows(layer: Layer) -> pd.DataFrame:
    """The shape gives the coordinates. That of an area, such as a camp, gives a point within it."""
    unwanted = _OF_DRAWING if "tessellate" in layer.fields else set()
    rows = layer.fields[[name for name in layer.fields if name not in unwanted]].astype(object)
    rows = rows.map(cell_text, na_action="ignore").rename(columns=lambda name: match(name, _AXES) or name)
    rows = rows.loc[:, ~rows.columns.duplicated()]
    points = shapely.point_on_surface(layer.shapes)
    for axis, degrees in zip(_AXES, (shapely.get_x(points), shapely.get_y(points)), strict=True):
        own = pd.Series(degrees).map(f"{{:.{_DECIMALS}f}}".format, na_action="ignore").astype(object)
        rows[axis] = own.fillna(rows[axis]) if axis in rows else own
    return rows
