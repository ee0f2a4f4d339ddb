"""What a map says of weights, barriers, turns and the state of a road, and the ways in which it is saved."""

import re

import osmium
import pandas as pd
import pytest

from pelln_pipeline.prepare import load_case, prepare
from pelln_pipeline.roadmap import osm_file
from tests.roadmap.maps import DIRECT, ROUND, about, warnings, write_case

FLEET = "vehicle,capacity_kg,gross_kg,pace\na pickup,9,3500,2\nb lorry,9,7000,\nc unweighed,9,,"


def km(case):
    """There and back, for each kind."""
    kinds = prepare(load_case(case)).problem.kinds
    return [round(kind.roads.km[ends]) for kind in kinds for ends in ((0, 1), (1, 0))]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"hgv": "no"}, [10, 10, 20, 20, 20, 20]),
        ({"access": "no", "hgv": "yes"}, [20, 20, 10, 10, 10, 10]),
        ({"maxweight:hgv": "3"}, [10, 10, 20, 20, 10, 10]),
        ({"maxweight:forward": "5"}, [10, 10, 20, 10, 10, 10]),
        ({"maxweight": "10,000 lb"}, [10, 10, 20, 20, 10, 10]),
        ({"maxweight": "3000"}, [20, 20, 20, 20, 10, 10]),
    ],
)
def test_tags_for_lorries_do_not_bind_a_pickup(tmp_path, tags, expected):
    assert km(write_case(tmp_path, [(DIRECT, tags), ROUND], fleet=FLEET)) == expected


@pytest.mark.parametrize(
    ("tags", "light", "heavy"),
    [
        ({"barrier": "bollard"}, 20, 20),
        ({"barrier": "bollard", "bollard": "rising"}, 10, 10),
        ({"barrier": "wall"}, 20, 20),
        ({"barrier": "gate"}, 10, 10),
        ({"barrier": "gate", "locked": "yes"}, 20, 20),
        ({"barrier": "lift_gate", "hgv": "no"}, 10, 20),
        ({"impassable": "yes"}, 20, 20),
    ],
)
def test_a_barrier_stops_those_that_it_should(tmp_path, tags, light, heavy):
    case = write_case(tmp_path, [(DIRECT, {}), ROUND], barrier=tags, fleet=FLEET)
    assert km(case)[:4] == [light, light, heavy, heavy]


def test_a_road_leads_up_to_a_barrier_and_a_ford_can_be_closed(tmp_path):
    case = write_case(tmp_path, [(DIRECT, {}), ROUND], [(10, 0), (3.9, 0)], barrier={"ford": "yes"})
    assert prepare(load_case(case)).problem.roads.minutes[0, 1] == about(9.97 + 0.03 * 12)
    (case / "speeds.csv").write_text("road,kmh\nprimary,60\nford,0")
    assert prepare(load_case(case)).problem.roads.minutes[0, 1:] == about([20, 3.9])


@pytest.mark.parametrize(
    ("tags", "light_kmh", "heavy_kmh"),
    [
        ({"highway": "unclassified"}, 28, 28),
        ({"highway": "unclassified", "surface": "asphalt"}, 35, 35),
        ({"highway": "unclassified", "maxspeed": "80"}, 64, 43.75),
        ({"highway": "unclassified", "maxspeed": "80", "surface": "gravel"}, 18, 18),
        ({"maxspeed": "FR:urban", "maxspeed:hgv": "30"}, 40, 24),
        ({"maxspeed:forward": "25 mph"}, 32.19, 32.19),
        ({"surface": "mud"}, 6, 6),
        ({"smoothness": "very_bad"}, 15, 15),
        ({"highway": "track", "tracktype": "grade5"}, 5, 5),
        ({"hgv": "destination"}, 55, 27.5),
    ],
)
def test_surface_signs_and_state_set_the_speed(tmp_path, tags, light_kmh, heavy_kmh):
    case = write_case(tmp_path, [(DIRECT, tags)], fleet=FLEET, speeds="road,kmh")
    kinds = prepare(load_case(case)).problem.kinds
    assert [600 / kind.roads.minutes[0, 1] for kind in kinds[:2]] == about([light_kmh, heavy_kmh])


@pytest.mark.parametrize("duration", ["90", "1:30", "01:30:00", "PT1H30M"])
def test_a_ferry_takes_its_duration(tmp_path, duration):
    ways = [(DIRECT[:2], {}), (DIRECT[1:3], {"route": "ferry", "duration": duration}), (DIRECT[2:], {})]
    case = write_case(tmp_path, ways, speeds="road,kmh\nprimary,60")
    assert prepare(load_case(case)).problem.roads.minutes[0, 1] == about(98)


def relation(tags, *members):
    parts = [f'<member type="{kind}" ref="{ref}" role="{role}"/>' for role, kind, ref in members]
    parts += [f'<tag k="{k}" v="{v}"/>' for k, v in {"type": "restriction", **tags}.items()]
    return f'<relation id="1">{"".join(parts)}</relation>'


# Ways 1 to 3 lead straight to A. Way 4 leaves them at node 2 and goes round, past a side road that is 100 m on.
JUNCTIONS = [
    (DIRECT[:2], {}),
    (DIRECT[1:3], {}),
    (DIRECT[2:], {}),
    ([(4, 0), (4, 0.1), (4, 5), (10, 5), (10, 0)], {}),
    ([(4, 0.1), (-5, 0.1)], {}),
]
AT_NODE = ("from", "way", 1), ("via", "node", 2)


@pytest.mark.parametrize(
    ("more", "light", "heavy"),
    [
        (relation({"restriction": "no_straight_on"}, *AT_NODE, ("to", "way", 2)), 20, 20),
        (relation({"restriction": "only_left_turn"}, *AT_NODE, ("to", "way", 4)), 20, 20),
        (relation({"restriction:hgv": "no_straight_on"}, *AT_NODE, ("to", "way", 2)), 10, 20),
        (relation({"restriction": "no_straight_on", "except": "hgv"}, *AT_NODE, ("to", "way", 2)), 20, 10),
        (
            relation({"restriction": "no_straight_on"}, AT_NODE[0], ("via", "way", 2), ("to", "way", 3)),
            20,
            20,
        ),
        (relation({"restriction": "only_left_turn"}, *AT_NODE, ("to", "way", 99)), 10, 10),
    ],
)
def test_a_turn_restriction_holds_one_way_and_no_u_turn_dodges_it(tmp_path, more, light, heavy):
    case = write_case(tmp_path, JUNCTIONS, more=more, fleet=FLEET)
    assert km(case)[:4] == [light, 10, heavy, 10]
    path = prepare(load_case(case)).geography.path("b lorry", "D", "A")
    assert (path[:, 1].max() > 0.01) == (heavy == 20)


def test_weight_limits_that_hold_for_no_one_are_a_warning(tmp_path):
    case = write_case(tmp_path, [(DIRECT, {"maxweight": "7.5"})], fleet=FLEET)
    assert "from 7,500 kg up, which do not hold for c unweighed." in warnings(prepare(load_case(case)))


def test_a_site_that_only_a_pickup_reaches_is_not_called_cut_off(tmp_path, pelln):
    case = write_case(tmp_path, [(DIRECT, {"hgv": "no"})], fleet=FLEET)
    assert not warnings(prepare(load_case(case)))
    assert "differ for a pickup" in pelln("roads", case, "times.csv").stdout
    pelln("roads", case, "times.csv", "--vehicle", "A pickup")
    assert pd.read_csv("times.csv")["minutes"].tolist() == about([20, 20])
    assert 'Did you mean "b lorry"?' in pelln("roads", case, "times.csv", "--vehicle", "b lory").stderr


def as_josm_saves(xml):
    xml = re.sub(r'(id|ref)="', r"\1='-", xml)
    return re.sub(r"('-\d+)\"", r"\1'", xml).replace("<way id='-1'", "<way id='-1' action='delete'")


def as_overpass_answers(xml):
    start, nodes, ways = re.fullmatch(r"(<osm.*?>)(.*?)(<way.*)</osm>", xml).groups()
    return f"{start}<note>Made up</note>{ways}{''.join(re.findall('<node.*?</node>', nodes)[::-1])}</osm>"


@pytest.mark.parametrize(("saved", "expected"), [(as_josm_saves, 20), (as_overpass_answers, 10)])
def test_a_file_from_an_editor_or_a_query_is_read(tmp_path, saved, expected):
    file = write_case(tmp_path, [(DIRECT, {}), ROUND]) / "map.osm"
    file.write_text(saved(file.read_text()))
    assert km(file.parent) == [expected] * 2


def test_a_path_that_osmium_cannot_open_is_read_from_a_buffer(tmp_path, monkeypatch):
    case = write_case(tmp_path, [(DIRECT, {})])
    with osmium.SimpleWriter(case / "région.osm.pbf") as writer:
        for one in osmium.FileProcessor(case / "map.osm"):
            writer.add(one)
    monkeypatch.setattr(osm_file, "OPENS_ANY_PATH", False)
    buffers, buffer = [], osmium.io.FileBuffer
    monkeypatch.setattr(buffer, "__init__", lambda *given, init=buffer.__init__: buffers.append(init(*given)))
    assert prepare(load_case(case, {"road_map": "région.osm.pbf"})).problem.roads.km[0, 1] == about(10)
    assert buffers
