"""The codes in the source and the sentences in the catalogue fit each other."""

import ast
import json
import re
from pathlib import Path

import jinja2.nodes
import pytest

from pelln_pipeline import load_case, plan_case, plan_json, read_plan
from pelln_pipeline.messages.message import message
from pelln_pipeline.messages.sentences import catalogue, in_order, sentences, warnings_among
from pelln_pipeline.optimise.shortage.bottlenecks import without_idle_kinds
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.prepare import prepare
from tests.support import CASES, CHECKOUT

SOURCES = [file.read_text(encoding="utf-8") for file in (CHECKOUT / "pelln_pipeline").rglob("*.py")]
CALLS = [
    node
    for source in SOURCES
    for node in ast.walk(ast.parse(source))
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "message"
    if isinstance(node.args[0], ast.Constant)
]


def test_each_code_has_a_sentence_and_each_sentence_is_used():
    assert {call.args[0].value for call in CALLS} <= catalogue().keys()
    assert catalogue().keys() <= set(re.findall(r'"(\w+)"', " ".join(SOURCES)))


def test_each_message_has_the_fields_that_its_sentence_needs():
    for call in (call for call in CALLS if all(keyword.arg for keyword in call.keywords)):
        template = jinja2.Environment().parse(catalogue()[call.args[0].value].template)
        needed = {name.name for name in template.find_all(jinja2.nodes.Name)}
        assert needed <= {keyword.arg for keyword in call.keywords}, call.args[0].value


def test_notices_come_once_and_heaviest_first():
    codes = ("roads_as_matrix", "speeds_without_map", "interrupted", "records_unheeded", "speeds_without_map")
    ordered = in_order(map(message, codes))
    assert [one.code for one in ordered] == [
        "records_unheeded",
        "speeds_without_map",
        "interrupted",
        "roads_as_matrix",
    ]
    assert warnings_among(ordered) == sentences(ordered[:1])


@pytest.mark.parametrize("allow_shortage", [True, False])
def test_stock_that_lies_out_of_reach_is_named_in_words_and_as_data(allow_shortage, pelln):
    case = CASES / "field" / "stock-elsewhere"
    Path("plan.json").write_text(plan_json(plan_case(load_case(case, {"allow_shortage": allow_shortage}))))
    plan = read_plan("plan.json")
    assert {name: sentences(own) for name, own in plan.codes} == {
        name: getattr(plan, name) for name, _ in plan.codes
    }
    if allow_shortage:
        (told,) = plan.codes.bottlenecks
        assert (told.code, told.fields["centres"], told.fields["more"]) == ("stock_elsewhere", ["Edge"], 70)
        assert "300 lie unused at Hub" in plan.bottlenecks[0]
    else:
        assert "70 kit at Edge" in " ".join(plan.reasons) or "from Hub to Cedar" in " ".join(plan.reasons)
    (shortage,) = json.loads(pelln("check", case, "--json").stdout)["shortages"]
    assert shortage.startswith("Cedar can be served only from Edge, where 70 more kit")


def test_advice_names_each_kind_and_leaves_out_one_that_stands_idle(villages):
    fleet = "vehicle,capacity_kg,count,shift_minutes | lorry,100,2,480 | van,100,1,480"
    problem = prepare(load_case(villages(fleet=fleet).case)).problem
    trips = tuple(
        Trip(period=1, centre="Depot", stops=(), vehicle=kind, number=1) for kind in ("lorry", "van")
    )
    lifts = [message("lift_count", vehicle=kind) for kind in ("lorry", "van")]
    found = [
        message("no_single_limit", lifts=lifts),
        message("vehicles_bind", vehicle="lorry", lift=lifts[0]),
    ]
    (told,) = sentences(without_idle_kinds(problem, Plan(trips=trips), found))
    assert told.endswith("One of these may help: raise the count of van in fleet.")
