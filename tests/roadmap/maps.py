"""Small made-up maps at the equator, with positions in km east and north."""

import json

import numpy as np
import pytest

from pelln_pipeline.messages.sentences import warnings_among

KM = 180 / np.pi / 6371
DIRECT = [(0, 0), (4, 0), (6, 0), (10, 0)]
ROUND = ([(0, 0), (0, 5), (10, 5), (10, 0)], {})


def write_case(folder, ways, sites=((10, 0),), settings="", barrier=None, more="", **tables):
    """The centre D is at the origin, and the sites are A, B and so on. Primary roads take a minute a km.

    `barrier` holds the tags of the node at (4, 0), and `more` is further XML.
    """
    folder = folder / "case"
    folder.mkdir()
    ids = {point: n for n, point in enumerate(dict.fromkeys(p for line, _ in ways for p in line), start=1)}
    tagged = "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (barrier or {}).items())
    xml = [
        f'<node id="{n}" lon="{x * KM:.7f}" lat="{y * KM:.7f}">{tagged * ((x, y) == (4, 0))}</node>'
        for (x, y), n in ids.items()
    ]
    for n, (line, tags) in enumerate(ways, start=1):
        tags = tags if {"route", "natural"} & tags.keys() else {"highway": "primary", **tags}
        xml += [f'<way id="{n}">', *(f'<nd ref="{ids[point]}"/>' for point in line)]
        xml += [*(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()), "</way>"]
    (folder / "map.osm").write_text(f'<osm version="0.6">{"".join(xml)}{more}</osm>')
    rows = "".join(
        f"{name},1,{y * KM:.7f},{x * KM:.7f}\n" for name, (x, y) in zip("ABC", sites, strict=False)
    )
    tables = {
        "settings": f"setting,value\nvehicle_capacity_kg,100\nroad_map,map.osm\n{settings}",
        "items": "item,weight_kg,per_person\nfood,1,1",
        "centres": "centre,latitude,longitude\nD,0.0000001,0",
        "sites": f"site,population,latitude,longitude\n{rows}",
        "stock": "place,item,initial\nD,food,10",
        "speeds": "road,kmh,surface\nprimary,60,\nprimary,40,unpaved\nferry,10,",
        **tables,
    }
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def close_at(case, x, y):
    (case / "flood.geojson").write_text(json.dumps({"type": "Point", "coordinates": [x * KM, y * KM]}))


def about(value):
    return pytest.approx(value, abs=0.01)


def warnings(prepared):
    return " ".join(warnings_among(prepared.messages))
