"""Roads from a map: against two routers, among islands, and at scale."""

import resource
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.measure import apart
from benchmarks.table import Row, Run
from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.problem.travel.roads import open_map, roads_table
from pelln_pipeline.roadmap.sphere import in_space

_CLOSE = 0.1
# Between the nodes of the made-up map: about 110 m.
_STEP_DEGREES = 0.001
# Every fifth row and column of its lattice is a street, which gives a real map's few junctions per node.
_BLOCK = 5


def road_km(run: Run) -> Iterator[Row]:
    """On the pairs where OSRM and Valhalla agree within 10%, of each map that has their routes."""
    folder = run.data / "public" / "osm"
    regions = (file.name.partition(".")[0] for file in sorted(folder.glob("*.osm.pbf")))
    for region in filter(run.includes, regions):
        if not (routed := folder / f"{region}_matrix.csv").is_file():
            continue
        began = time.monotonic()
        points = pd.read_csv(folder / f"{region}_points.csv")
        case = _case(run.scratch / region, folder / f"{region}.osm.pbf", points)
        (case / "fleet.csv").write_text("vehicle,capacity_kg,gross_kg\nlight,1000,3000\ntruck,1000,\n")
        problem = prepare(load_case(case)).problem
        pairs = pd.read_csv(routed).dropna(subset=["osrm_km", "valhalla_km"])
        km = pairs[["osrm_km", "valhalla_km"]]
        pairs = pairs[km.max(axis=1) <= (1 + _CLOSE) * km.min(axis=1)]
        row: Row = {"map": region, "pairs": len(pairs)}
        for kind in problem.fleet.kinds:
            both = pairs.merge(roads_table(problem, kind), how="left")
            close = (both["km"] / both[km.columns].mean(axis=1) - 1).abs() <= _CLOSE
            row[f"{kind.name}: % within 10%"] = 100 * close.mean()
        yield row | {"s": time.monotonic() - began}


def road_islands(run: Run) -> Iterator[Row]:
    """Every settlement of the Maldives. With ferries closed, only bridges and causeways join islands."""
    file = run.data / "public" / "osm" / "maldives.osm.pbf"
    settled = osmium.filter.TagFilter(
        *(("place", size) for size in ("city", "town", "village", "suburb", "island"))
    )
    nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(settled)
    points = pd.DataFrame(
        [{"name": f"n{node.id}", "latitude": node.lat, "longitude": node.lon} for node in nodes]
    )
    case = _case(run.scratch / "maldives", file, points)
    for ferries in ("open", "closed"):
        if ferries == "closed":
            (case / "speeds.csv").write_text("road,kmh\nferry,0\n")
        table = roads_table(prepare(load_case(case)).problem)
        yield {
            "ferries": ferries,
            "places": len(points),
            "joined to another": table["origin"].nunique(),
            "pairs": len(table),
            "longest km": table["km"].max(),
        }


def road_scale(run: Run) -> Iterator[Row]:
    """Beside a bare read of the file and a bare Dijkstra. A second scenario's reads are counted by the tests."""
    for nodes, places in ((100_000, 100), (1_000_000, 1000)):
        file = run.scratch / f"lattice-{nodes}.osm.pbf"
        side = apart(_write_lattice, file, nodes)
        spots = np.random.default_rng(0).uniform(0, side * _STEP_DEGREES, (places, 2))
        points = pd.DataFrame(spots, columns=["latitude", "longitude"]).assign(
            name=[f"p{n}" for n in range(places)]
        )
        seconds, peak_mb = apart(_time_matrix, _case(run.scratch / f"lattice-{nodes}", file, points))
        bare = apart(_time_bare, file, places)
        yield {"nodes": nodes, "places": places, "s": seconds, "bare s": bare, "peak MB": peak_mb}


def _case(folder: Path, file: Path, points: pd.DataFrame) -> Path:
    folder.mkdir()
    points[:1].rename(columns={"name": "centre"}).to_csv(folder / "centres.csv", index=False)
    points[1:].rename(columns={"name": "site"}).assign(population=1).to_csv(folder / "sites.csv", index=False)
    (folder / "items.csv").write_text("item,weight_kg,per_person\nfood,1,1\n")
    (folder / "settings.csv").write_text(f"setting,value\nvehicle_capacity_kg,1000\nroad_map,{file}\n")
    return folder


def _write_lattice(file: Path, nodes: int) -> int:
    blocks = round((nodes / (2 * _BLOCK - 1)) ** 0.5)
    side = blocks * _BLOCK + 1
    ids = np.arange(side * side).reshape(side, side) + 1
    streets = np.concatenate([ids[::_BLOCK], ids.T[::_BLOCK]])
    with osmium.SimpleWriter(file) as writer:
        for node in np.unique(streets).tolist():
            spot = tuple(step * _STEP_DEGREES for step in divmod(node - 1, side))
            writer.add_node(osmium.osm.mutable.Node(id=node, location=spot))
        for number, street in enumerate(streets.tolist(), start=1):
            tags = {"highway": "residential" if number % 10 else "primary"}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=street, tags=tags))
    return side


def _time_matrix(folder: Path) -> tuple[float, float]:
    road_map, began = open_map(load_case(folder)), time.monotonic()
    assert road_map is not None and np.isfinite(road_map.matrix().minutes).all()
    return time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def _time_bare(file: Path, places: int) -> float:
    began = time.monotonic()
    ways = osmium.FileProcessor(file).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    lines = [np.array([(node.ref, node.lon, node.lat) for node in way.nodes]) for way in ways]
    tails, heads = (np.concatenate([line[part] for line in lines]) for part in (slice(-1), slice(1, None)))
    ids, ends = np.unique([tails[:, 0], heads[:, 0]], return_inverse=True)
    km = np.linalg.norm(in_space(tails[:, 1:]) - in_space(heads[:, 1:]), axis=1)
    graph = csr_array((km, tuple(ends.reshape(2, -1))), shape=(len(ids),) * 2)
    for sources in np.array_split(np.random.default_rng(0).choice(len(ids), places), places // 10):
        dijkstra(graph, directed=False, indices=sources)
    return time.monotonic() - began


PARTS = (road_km, road_islands, road_scale)
