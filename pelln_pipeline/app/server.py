"""The routes. A screen is a page, and each of its forms posts JSON to an action."""

import logging
import secrets
import socket
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any
from urllib.parse import quote

import uvicorn
from pydantic import ConfigDict, ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from pelln_pipeline.app import uploads
from pelln_pipeline.app.guard import Guard
from pelln_pipeline.app.jobs.control import latest_job, stop_job
from pelln_pipeline.app.opened import Opened
from pelln_pipeline.app.operations import Home
from pelln_pipeline.app.pages import WEB, render
from pelln_pipeline.app.screens import adjust, compare, data, downloads, frame, plan, start, today
from pelln_pipeline.app.tables.editing import last_edit
from pelln_pipeline.app.tables.sheet import ConflictError
from pelln_pipeline.errors import PellnError
from pelln_pipeline.report.page.html import REPORT_FILES
from pelln_pipeline.store.atomic import StorageError

_SCREENS = {"data": data, "plan": plan, "adjust": adjust, "compare": compare, "today": today}
_VIEWS = {"map": frame.page, "sheets": today.sheets}  # pages without the app's own frame
_CLOSING_S = 3  # for the requests that are under way


def _by_name(actions: Iterable[Callable[..., Any]]) -> dict[str, Callable[..., Any]]:
    """Each takes a form's text as the types of its parameters."""
    config = ConfigDict(arbitrary_types_allowed=True)
    return {action.__name__: validate_call(config=config)(action) for action in actions}


_ACTIONS = _by_name(action for screen in _SCREENS.values() for action in screen.ACTIONS)
_OF_THE_START = _by_name(start.ACTIONS)


class App:
    def __init__(self, home: Home, close: Callable[[], None]) -> None:
        self.token = secrets.token_urlsafe()
        self._home, self._close, self._opened = home, close, dict[str, Opened]()

    def routes(self) -> list[Route | Mount]:
        return [
            Route("/", self._start),
            Route("/state", self._state),
            Route("/close", self._shut, methods=["POST"]),
            Route("/do/{action}", self._act, methods=["POST"]),
            Route("/uploads/{batch}", partial(uploads.receive, self._home), methods=["PUT"]),
            Route("/o/{key}/", self._enter),
            Route("/o/{key}/state", self._state),
            Route("/o/{key}/do/{action}", self._act, methods=["POST"]),
            Route("/o/{key}/files/{name}", self._download),
            Route("/o/{key}/{screen}", self._screen),
            Mount("/static/report", StaticFiles(directory=REPORT_FILES)),
            Mount("/static", StaticFiles(directory=WEB)),
        ]

    def open(self, key: str) -> Opened:
        if key not in self._opened:
            if (operation := self._home.operations().get(key)) is None:
                raise HTTPException(404)
            self._opened.setdefault(key, Opened(operation))
        return self._opened[key]

    def failure(self, request: Request, error: Exception) -> Response:
        status, text = 400, str(error)
        if isinstance(error, HTTPException):
            status, text = error.status_code, "There is no such page. Go to the start, and open an operation."
        elif isinstance(error, ValidationError):
            wrong = ", ".join(str(one["loc"][0]) for one in error.errors())
            text = f"Something is missing or cannot be used: {wrong}. Fill it in and try again."
        elif isinstance(error, OSError):
            text = str(StorageError.at(self._home.given or self._home.folder, error))
        elif isinstance(error, ConflictError):
            status = 409
        elif not isinstance(error, PellnError):
            status = 500
            text = "Pelln met a fault of its own. Your tables are whole. Load the page and try again."
        if request.method != "GET":
            return JSONResponse({"error": text}, status)
        return HTMLResponse(render("app/failure.html", token=self.token, text=text), status)

    def _start(self, _: Request) -> Response:
        return HTMLResponse(render("app/start.html", token=self.token, **start.page(self._home)))

    def _enter(self, request: Request) -> Response:
        shown = self.open(request.path_params["key"]).shown()
        return RedirectResponse("data" if shown is None else "today" if shown.revision else "plan")

    def _screen(self, request: Request) -> Response:
        opened, name = self.open(request.path_params["key"]), request.path_params["screen"]
        if name in _VIEWS:
            return HTMLResponse(_VIEWS[name](opened, request.query_params))
        if name not in _SCREENS:
            raise HTTPException(404)
        state, operation = plan.state(opened), opened.operation
        values = _SCREENS[name].page(opened, request.query_params)
        if "redirect" in values:
            return RedirectResponse(values["redirect"])
        around = {"operation": operation, "screen": name, "screens": _SCREENS, "undoes": last_edit(operation)}
        job, faults = latest_job(operation), len(opened.checked.faults)
        page = render(
            f"app/{name}.html", token=self.token, state=state, job=job, fault_count=faults, **around, **values
        )
        return HTMLResponse(page)

    def _state(self, request: Request) -> Response:
        """What an open page asks for every second."""
        key = request.path_params.get("key")
        return JSONResponse({"token": self.token, **(plan.state(self.open(key)) if key else {})})

    def _download(self, request: Request) -> Response:
        name, content = downloads.file(self.open(request.path_params["key"]), request.path_params["name"])
        disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
        return Response(content, headers=disposition, media_type="application/octet-stream")

    async def _act(self, request: Request) -> Response:
        key, form = request.path_params.get("key"), await uploads.form(request)
        if (action := (_ACTIONS if key else _OF_THE_START).get(request.path_params["action"])) is None:
            raise HTTPException(404)

        def act() -> dict[str, Any]:
            with uploads.files_of(self._home, form) as given:
                return dict(action(self.open(key) if key else self._home, **given) or {})

        return JSONResponse(await run_in_threadpool(act))

    def _shut(self, _: Request) -> Response:
        """A solve ends as with Stop, so its best plan is there at the next start."""
        for opened in self._opened.values():
            with suppress(PellnError):
                stop_job(opened.operation)
        self._close()
        return JSONResponse({})


def serve(home: Home, listener: socket.socket, when_ready: Callable[[], None]) -> None:
    app = App(home, close=lambda: setattr(server, "should_exit", True))
    uploads.clear(home)
    handled = (HTTPException, PellnError, ValidationError, OSError, Exception)
    web = Starlette(
        routes=app.routes(),
        middleware=[Middleware(Guard, port=listener.getsockname()[1], token=app.token)],
        exception_handlers=dict.fromkeys(handled, app.failure),
    )
    # Started from an icon, there is no terminal for uvicorn's own log.
    logging.basicConfig(filename=home.own / "server.log", filemode="w", level=logging.WARNING)
    options: dict[str, Any] = {"log_config": None, "access_log": False, "lifespan": "off", "ws": "none"}
    server = uvicorn.Server(
        uvicorn.Config(web, timeout_graceful_shutdown=_CLOSING_S, proxy_headers=False, **options)
    )
    for key in list(home.operations())[:1]:  # the one that is likeliest to be opened
        plan.read_ahead(app.open(key))
    when_ready()
    with suppress(KeyboardInterrupt):
        server.run([listener])
