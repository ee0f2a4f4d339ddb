import json
from pathlib import Path

import pytest

from pelln_pipeline.errors import PellnError
from pelln_pipeline.plan.files import plan_json, read_plan
from pelln_pipeline.plan.plan import Plan, Status


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_survives_a_round_trip(tmp_path: Path, plan: Plan, encoding: str) -> None:
    named = plan.model_copy(update={"scenario": "سیل", "minutes": 79, "supply_risk": 17.2})
    (tmp_path / "plan.json").write_text(plan_json(named), encoding=encoding)
    assert read_plan(tmp_path / "plan.json") == named


def test_the_text_is_made_for_reading(plan: Plan) -> None:
    text = plan_json(plan.model_copy(update={"scenario": "سیل"}))
    assert '\n  "scenario": "سیل",\n' in text
    assert '"quantity": 20\n' in text
    assert "reasons" not in json.loads(text)


@pytest.mark.parametrize("status", ["infeasible", "no_plan"])
def test_without_decisions_there_are_only_reasons(status: Status) -> None:
    document = json.loads(plan_json(Plan(status=status, reasons=("The budget is too small.",))))
    assert document["reasons"] == ["The budget is too small."]
    assert not document.keys() & {"centres", "purchases", "donations", "transfers", "trips"}


def test_unknown_keys_are_ignored(tmp_path: Path) -> None:
    (tmp_path / "plan.json").write_text(
        '{"note": 1, "trips": [{"period": 1, "centre": "A", "stops": [], "x": 2}]}'
    )
    assert read_plan(tmp_path / "plan.json").trips[0].centre == "A"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not valid JSON: line 1"),
        (b'{"trips": [\n,]}', "line 2, column 1"),
        (b'{"scenario": "\xe9"}', "not UTF-8"),
        (b"[]", "is not a plan"),
        (b'{"scenarios": []}', "is not a plan"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"format": 2, "trips": "elsewhere"}', "has plan format 2"),
        (b'{"status": "best"}', "status: should be 'optimal'"),
        (b'{"trips": [{"period": 1, "stops": []}]}', "trips, entry 1, centre: missing"),
        (b'{"trips": [], "minutes": "12"}', 'minutes: should be a number, not "12"'),
        (b'{"trips": [], "minutes": true}', "minutes: should be a number, not true"),
        (b'{"trips": [], "minutes": NaN}', "NaN is not a number"),
        (b'{"trips": [], "minutes": 1' + b"0" * 400 + b"}", "not a number that a plan can hold"),
        (b'{"trips": [{}, {}, {}, {}]}', "and 2 more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_explained(tmp_path: Path, content: bytes, words: str) -> None:
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(PellnError, match=words):
        read_plan(tmp_path / "plan.json")


def test_a_missing_file_or_a_folder_is_explained(tmp_path: Path) -> None:
    with pytest.raises(PellnError, match="no plan file"):
        read_plan(tmp_path / "plan.json")
    with pytest.raises(PellnError, match="cannot be read"):
        read_plan(tmp_path)
