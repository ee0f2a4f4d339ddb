"""Route random places of a map by car with OSRM and Valhalla, in the files that `road_km` compares Pelln with.

It runs apart from Pelln, in an active environment of Python 3.12 or newer that has osrm-bindings, pyvalhalla,
osmium and pandas:

    python benchmarks/routers.py DATA/public/osm/monaco.osm.pbf
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import osmium
import osrm
import pandas as pd
import valhalla

_PLACES = 30  # as on the maps that came with their routes
_STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential")


def places(file: Path) -> pd.DataFrame:
    """Each on a node in the middle of a public street."""
    streets = osmium.filter.TagFilter(*(("highway", street) for street in _STREETS))
    ways = osmium.FileProcessor(file).with_locations().with_filter(streets)
    middles = [
        (middle.lat, middle.lon)
        for way in ways
        if way.is_way() and len(way.nodes) > 2 and not {"tunnel", "bridge", "access"} & dict(way.tags).keys()
        if (middle := way.nodes[len(way.nodes) // 2].location).valid()
    ]
    points = pd.DataFrame(middles, columns=["latitude", "longitude"]).sample(_PLACES, random_state=0)
    return points.assign(name=[f"p{number}" for number in range(_PLACES)])


def routes(file: Path, points: pd.DataFrame, scratch: Path) -> pd.DataFrame:
    copy, programs = shutil.copy(file, scratch / "map.osm.pbf"), Path(osrm.__file__).parent
    config = valhalla.get_config(tile_extract="", tile_dir=scratch)
    (scratch / "valhalla.json").write_text(json.dumps(config))
    for command in (
        [programs / "bin" / "osrm-extract", "-p", programs / "share" / "profiles" / "car.lua", copy],
        [programs / "bin" / "osrm-contract", scratch / "map.osrm"],
        ["valhalla_build_tiles", "-c", scratch / "valhalla.json", copy],
    ):
        subprocess.run(command, check=True, capture_output=True)
    router = osrm.OSRM(storage_config=str(scratch / "map.osrm"), algorithm="CH", use_shared_memory=False)
    spots = list(zip(points["longitude"], points["latitude"], strict=True))
    metres = router.Table(osrm.TableParameters(coordinates=spots, annotations=["distance"]))["distances"]
    actor, rows = valhalla.Actor(config), []
    for start, origin in enumerate(points["name"]):
        for end, destination in enumerate(points["name"]):
            ends = [dict(zip(("lon", "lat"), spots[place], strict=True)) for place in (start, end)]
            if start != end and metres[start][end]:
                try:
                    km = actor.route({"locations": ends, "costing": "auto"})["trip"]["summary"]["length"]
                except RuntimeError:  # no route
                    continue
                rows.append((origin, destination, metres[start][end] / 1000, km))
    return pd.DataFrame(rows, columns=["origin", "destination", "osrm_km", "valhalla_km"])


if __name__ == "__main__":
    extract = Path(sys.argv[1])
    region, chosen = extract.name.partition(".")[0], places(extract)
    chosen.to_csv(extract.with_name(f"{region}_points.csv"), index=False)
    with tempfile.TemporaryDirectory() as folder:
        routes(extract, chosen, Path(folder)).to_csv(extract.with_name(f"{region}_matrix.csv"), index=False)
