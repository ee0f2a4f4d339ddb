import tempfile
from pathlib import Path

import pytest

from pelln_pipeline.prepare import load_case, prepare

SMALLEST = {
    "settings": "setting,value | vehicle_capacity_kg,1000 | periods,2",
    "items": "item,weight_kg,per_person | water,3,2 | food,1,1",
    "sites": "site,population | B,200 | A,100",
    "centres": "centre | C",
    "warehouses": "warehouse | W",
    "lanes": "origin,destination,minutes | W,C,10",
    "roads": "origin,destination,minutes,km | C,A,5,4 | C,B,7,6",
}


@pytest.fixture
def case_with(tmp_path):
    """A tiny case with some tables replaced. A bar separates rows, and "" leaves a table empty."""

    def load(overrides=None, **tables):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        for name, text in (SMALLEST | tables).items():
            (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"))
        return load_case(folder, overrides)

    return load


@pytest.fixture
def build(case_with):
    return lambda overrides=None, **tables: prepare(case_with(overrides, **tables))
