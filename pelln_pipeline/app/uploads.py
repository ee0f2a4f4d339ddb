"""What a page sends. Its files come one by one into a batch, which an action then takes and which is removed."""

import json
import re
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from pelln_pipeline.app.operations import Home
from pelln_pipeline.case.files.attachments import MOST_MB, ROAD_MAPS
from pelln_pipeline.case.files.kinds import is_of
from pelln_pipeline.case.files.limits import MOST_FILE_MB
from pelln_pipeline.errors import PellnError
from pelln_pipeline.file_names import folder_name
from pelln_pipeline.store.atomic import remove, replacing

_MOST_FILES = 200  # a case has 30 tables, and a shapefile five files
_MOST_FORM_MB = 50  # a paste of about a million cells


async def receive(home: Home, request: Request) -> Response:
    folder, sent = (
        _batch(home, request.path_params["batch"]),
        PureWindowsPath(request.query_params.get("name", "")),
    )
    ending = sent.suffix if sent.suffix[1:].isalnum() else ""
    file = folder / (folder_name(sent.stem) + ending[:10])
    most = MOST_MB["road_map"] if is_of(file, ROAD_MAPS) else MOST_FILE_MB
    if len(list(folder.glob("*"))) >= _MOST_FILES:
        raise PellnError(
            f"Pelln takes at most {_MOST_FILES} files at a time. Choose only those with your tables."
        )
    with replacing(file, durable=False) as draft, draft.open("wb") as written:
        async for chunk in _limited(request, most, f'"{sent.name}"'):
            written.write(chunk)
    return JSONResponse({})


async def form(request: Request) -> dict[str, Any]:
    body = b"".join([chunk async for chunk in _limited(request, _MOST_FORM_MB, "What was sent")])
    try:
        return dict(json.loads(body or "{}"))
    except (ValueError, TypeError, RecursionError):
        raise PellnError("What was sent cannot be read. Load the page and try again.") from None


@contextmanager
def files_of(home: Home, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The form, with the folder of its batch under `files`."""
    if "files" not in given:
        yield given
        return
    folder = _batch(home, str(given["files"]))
    try:
        if not folder.is_dir():
            raise PellnError("No file has arrived. Choose your files again.")
        yield given | {"files": folder}
    finally:
        remove(folder)


def clear(home: Home) -> None:
    """Those that no action took."""
    remove(home.own / "uploads")


def _batch(home: Home, name: str) -> Path:
    if not re.fullmatch(r"[0-9a-f-]{8,40}", name):
        raise PellnError("The files cannot be found. Choose them again.")
    return home.own / "uploads" / name


async def _limited(request: Request, most_mb: int, what: str) -> AsyncIterator[bytes]:
    too_large = PellnError(
        f"{what} is larger than the {most_mb:,} MB that Pelln reads. Remove what the case does not need."
    )
    if int(request.headers.get("content-length", 0)) > most_mb * 1e6:
        raise too_large
    size = 0
    async for chunk in request.stream():
        if (size := size + len(chunk)) > most_mb * 1e6:
            raise too_large
        yield chunk
