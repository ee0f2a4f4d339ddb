"""How fast a vehicle goes on each kind of way."""

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.case.schema.road_classes import FERRY, FORD, PAVED_SURFACES, ROAD_CLASSES
from pelln_pipeline.roadmap.network import Network

# Bends and junctions keep the mean speed below the sign's. OSRM takes the same share.
_SHARE_OF_SIGNED = 0.8
# A high sign shows a good road of a low class. It raises the class's speed by at most this factor, which is
# less for a truck, since it cannot use all of such a road.
_MOST_RAISED = {False: 2.0, True: 1.25}
_TOP_KMH = {False: 100, True: 80}
# A road that is for access only counts as this much slower, so that through trips keep off it where they can.
_LOCAL_SHARE = 0.5


def profile_speeds(network: Network, speeds: pd.DataFrame, is_heavy: bool) -> Floats:
    """[profile, direction] in km/h; 0 where it is closed. The most specific row of `speeds` wins."""
    given = {(row.road, row.surface.lower()): row.kmh for row in speeds.itertuples()}
    passage = np.s_[:, int(is_heavy)]

    def of(way: tuple[str, str, float, float], signed: Floats, is_local: Floats) -> Floats:
        road, surface, rough_kmh, ferry_kmh = way
        usual = ROAD_CLASSES[road]
        paved = surface.partition(":")[0] in PAVED_SURFACES if surface else road != "track"
        for name in (road, road.removesuffix("_link")):
            for cover in (surface or None, "paved" if paved else "unpaved", ""):
                if (name, cover) in given:
                    return np.full(2, float(given[name, cover]))
        kmh = usual.untagged_kmh if not surface else usual.paved_kmh if paved else usual.unpaved_kmh
        may_be_raised = paved and road not in (FERRY, FORD, "track")
        highest = min(usual.paved_kmh * _MOST_RAISED[is_heavy], _TOP_KMH[is_heavy]) if may_be_raised else kmh
        free = np.where(np.isfinite(signed), np.minimum(signed * _SHARE_OF_SIGNED, highest), kmh)
        slowed = np.minimum(free, rough_kmh) * np.where(is_local, _LOCAL_SHARE, 1)
        return np.full(2, ferry_kmh) if ferry_kmh else slowed

    ways = network.profiles[["road", "surface", "rough_kmh", "ferry_kmh"]].itertuples(index=False)
    kmh = np.array(list(map(of, ways, network.signed_kmh[passage], network.is_local[passage])))
    return np.where(network.limit_kg[passage] > 0, kmh, 0)
