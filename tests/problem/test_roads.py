from itertools import permutations
from math import inf, pi

import numpy as np
import pytest

from pelln_pipeline.problem.travel.roads import build_roads

C, A, B = range(3)


@pytest.fixture
def roads(case_with):
    return lambda rows, **tables: build_roads(
        case_with(roads=f"origin,destination,minutes,km | {rows}", **tables)
    )


def test_a_road_serves_both_ways_unless_its_reverse_is_listed(roads):
    assert roads("C,A,5,4 | C,B,7,6 | B,C,9,8").minutes.tolist() == [[0, 5, 7], [5, 0, 12], [9, 14, 0]]


def test_a_listed_pair_is_driven_as_listed_though_a_detour_is_faster(roads):
    assert roads("C,A,5,4 | C,B,7,6 | A,B,60,1").minutes[A, B] == 60


def test_a_road_of_no_minutes_is_a_road(roads):
    found = roads("C,A,0,0 | C,B,0,2")
    assert (found.minutes[A, B], found.km[A, B]) == (0, 2)


@pytest.mark.parametrize(("by_centre", "by_warehouse"), [(1, 9), (9, 1)])
def test_of_two_equally_fast_paths_the_shorter_is_taken(roads, by_centre, by_warehouse):
    found = roads(f"A,C,0.1,{by_centre} | C,B,0.2,1 | A,W,0.15,{by_warehouse} | W,B,0.15,1")
    assert (found.minutes[A, B], found.km[A, B]) == (0.3, 2)


def test_an_unreachable_site_is_infinitely_far(roads):
    found = roads("C,A,5,4")
    assert (found.minutes[B].tolist(), found.km[B].tolist()) == ([inf, inf, 0], [0, 0, 0])


def test_paths_agree_with_an_exhaustive_search(roads):
    random = np.random.default_rng(1)
    names = ["C", *(f"N{number:02}" for number in range(24))]
    listed = {
        (a, b): tuple(random.integers(0, 4, 2).tolist())
        for a, b in permutations(range(25), 2)
        if random.random() < 0.05 or b == a + 1
    }
    direct = {(b, a): road for (a, b), road in listed.items()} | listed
    best = dict.fromkeys(permutations(range(25), 2), (inf, 0)) | direct
    for via, a, b in permutations(range(25), 3):
        best[a, b] = min(best[a, b], (best[a, via][0] + best[via, b][0], best[a, via][1] + best[via, b][1]))
    found = roads(
        " | ".join(f"{names[a]},{names[b]},{minutes},{km}" for (a, b), (minutes, km) in listed.items()),
        sites=" | ".join(["site,population", *(f"{name},1" for name in names[1:])]),
    )
    assert {pair: (found.minutes[pair], found.km[pair]) for pair in best} == best | direct


def test_blank_km_follow_from_the_speed_with_a_notice_once_they_cost_money(build):
    table = "origin,destination,minutes | C,A,30 | C,B,15"
    free, priced = build(roads=table), build({"vehicle_cost_per_km": 2}, roads=table)
    assert free.problem.roads.km[C].tolist() == [0, 20, 10]
    assert free.notices == ()
    assert "km are blank in 2 rows" in priced.notices[0]


def test_coordinates_give_the_great_circle_with_a_detour(build):
    prepared = build(
        roads="",
        centres="centre,latitude,longitude | C,0,179.5",
        sites="site,population,latitude,longitude | A,1,0,-179.5 | B,1,90,0",
    )
    km = np.array([0, 1, 90]) * pi / 180 * 6371 * 1.3
    assert prepared.problem.roads.km[C] == pytest.approx(km)
    assert prepared.problem.roads.minutes[C] == pytest.approx(km * 1.5)
