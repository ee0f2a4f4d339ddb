import pytest

from pelln_pipeline.store.source import Source

# One truck makes one trip a day, to one of three villages that each fill it.
VILLAGES = {
    "settings": "setting,value | shift_start,08:00 | method,nominal | solver,highs | work_limit,2",
    "items": "item,weight_kg,per_person | rice,1,1",
    "sites": "site,population | Ash,100 | Birch,100 | Cedar,100",
    "centres": "centre | Depot",
    "stock": "place,item,initial | Depot,rice,1000",
    "roads": "origin,destination,minutes | Depot,Ash,130 | Depot,Birch,140 | Depot,Cedar,150",
    "fleet": "vehicle,capacity_kg,count,shift_minutes,shifts | truck,100,1,480,5",
}


@pytest.fixture
def villages(tmp_path):
    """Writes that case, or the tables that are given over it. A bar separates rows, and None removes a table."""
    folder = tmp_path / "case"

    def write(**tables):
        tables = tables if folder.exists() else VILLAGES | tables
        folder.mkdir(exist_ok=True)
        for name, text in tables.items():
            if text is None:
                (folder / f"{name}.csv").unlink(missing_ok=True)
            else:
                (folder / f"{name}.csv").write_text(text.replace(" | ", "\n"), encoding="utf-8")
        return Source(folder, tmp_path / "out", {})

    return write
