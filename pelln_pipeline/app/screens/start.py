"""Start: open an operation, or make one."""

import datetime
from pathlib import Path
from typing import Any

from pelln_pipeline.app.operations import Home
from pelln_pipeline.app.pages import link
from pelln_pipeline.app.screens.reply import Reply
from pelln_pipeline.app.tables.editing import editing, forget_edits
from pelln_pipeline.app.tables.taking_in import take_in
from pelln_pipeline.data import STARTER
from pelln_pipeline.store.atomic import remove
from pelln_pipeline.store.output import Output


def page(home: Home) -> dict[str, Any]:
    return {"operations": home.operations().values(), "folder": home.folder}


def from_files(home: Home, files: Path, name: str = "") -> Reply:
    stems = [file.stem for file in files.iterdir()]
    return _create(
        home, name or (stems[0] if len(stems) == 1 else f"Operation of {datetime.date.today()}"), files
    )


def from_the_example(home: Home) -> Reply:
    return _create(home, "Made-up example", STARTER)


def from_nothing(home: Home, name: str = "") -> Reply:
    return _create(home, name or f"Operation of {datetime.date.today()}", None)


def _create(home: Home, name: str, source: Path | None) -> Reply:
    operation = home.new_operation(name)
    try:
        Output.open(operation.out)
        told = take_in(operation, source, is_upload=True) if source else []
        with editing(operation, "") as tables:
            if not tables["settings"].records():
                tables.set_setting(
                    "allow_shortage", True
                )  # A first plan is more use than a proof that there is none.
        forget_edits(operation)
        operation.save()
    except BaseException:
        remove(operation.out)
        raise
    return {"go": link(f"/o/{operation.key}/data"), "say": told}


ACTIONS = (from_files, from_the_example, from_nothing)
