import tempfile
from pathlib import Path

import pytest

from pelln_pipeline import load_case

# One truck, and two villages that are 60 and 120 minutes from the depot, and 90 from each other.
TABLES = {
    "settings": "setting,value | shift_start,08:00 | stop_minutes,30 | method,nominal | solver,highs",
    "items": "item,weight_kg,per_person | rice,1,1",
    "sites": "site,population | Ash,100 | Birch,300",
    "centres": "centre | Depot",
    "stock": "place,item,initial | Depot,rice,10000",
    "roads": "origin,destination,minutes,km | Depot,Ash,60,30 | Depot,Birch,120,60 | Ash,Birch,90,45",
    "fleet": "vehicle,capacity_kg,count,shift_minutes,shifts | truck,1000,1,480,3",
}


@pytest.fixture
def folder_with(tmp_path):
    """That case with some tables replaced. A bar separates rows, and None leaves a table out."""

    def write(**tables):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        for name, text in (TABLES | tables).items():
            if text is not None:
                (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return folder

    return write


@pytest.fixture
def case_with(folder_with):
    return lambda settings_=None, **tables: load_case(folder_with(**tables), settings_)
