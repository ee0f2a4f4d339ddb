from pathlib import Path

from pelln_pipeline.case.reference import page


def test_the_input_page_is_what_the_description_generates():
    committed = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    assert committed == page(), "Run: python -m pelln_pipeline.case.reference > docs/input.md"
