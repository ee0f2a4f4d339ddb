import pytest

from pelln_pipeline.case.schema import reference as inputs
from pelln_pipeline.schemas import reference as derived
from tests.support import CHECKOUT


@pytest.mark.parametrize(("module", "name"), [(inputs, "input"), (derived, "tables")])
def test_a_generated_page_is_what_its_source_gives(module, name):
    page = f"docs/reference/{name}.md"
    committed = (CHECKOUT / page).read_text(encoding="utf-8")
    assert committed == module.page(), f"Run: python -m {module.__name__} > {page}"
