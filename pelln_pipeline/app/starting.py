"""Start the server on loopback, or find the one that is running."""

import os
import socket
import threading
import time
import webbrowser
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from filelock import FileLock, Timeout

from pelln_pipeline.app.operations import Home, Operation
from pelln_pipeline.data import locate
from pelln_pipeline.errors import PellnError
from pelln_pipeline.store.atomic import StorageError, remove
from pelln_pipeline.store.output import Output, read_record, write_record
from pelln_pipeline.store.source import Source

# The same each time, so that a page which is still open finds the app again. No common program uses it.
_USUAL_PORT = 8473
_WAIT_FOR_THE_OTHER_S = 60  # It may still be copying a large case.


def find_home(case: str | None, out: Path | None) -> Home:
    """With a case, its usual output folder is the operation. Without, operations lie in `out` or in ~/Pelln."""
    if case is not None:
        path = locate(case).resolve()
        own = next(filter(None, map(Operation.at, (path, *path.parents[1:2]))), None)
        out = (
            own.out
            if own and path in (own.out, own.case) and out is None
            else Source.named(case, out, {}).out
        )
    folder = (out or Path.home() / "Pelln").resolve()
    return Home(folder / "operations", folder) if case is not None or Operation.at(folder) else Home(folder)


def run(home: Home, case: str | None, port: int | None, opens: bool, say: Callable[[str], None]) -> None:
    """Until it is closed."""
    if case is not None and not locate(case).exists():
        raise PellnError(
            f"There is nothing at {case}. Give a case, or leave it out to start from the first screen."
        )
    lock, address = FileLock(home.own / "server.lock"), home.own / "server.json"
    try:
        home.own.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        _show(url := _address_of_the_other(address), opens)
        say(f"Pelln is already running at {url}")
        return
    except OSError as error:
        raise StorageError.at(home.own, error) from None
    try:
        remove(address)
        with _listen(port) as listener:
            # This takes a second, which a second start need not wait.
            from pelln_pipeline.app.server import serve

            operation = _operation(home, case, say)
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/"

            def when_ready() -> None:
                write_record(address, {"url": url})
                say(f"Pelln is running at {url}\nClose it from the page, or press Ctrl-C here.")
                _show(url + (f"o/{quote(operation.key)}/" if operation else ""), opens)

            serve(home, listener, when_ready)
    finally:
        remove(address)
        lock.release()


def _operation(home: Home, case: str | None, say: Callable[[str], None]) -> Operation | None:
    """That of the command, made from its case the first time."""
    from pelln_pipeline.app.tables.editing import forget_edits
    from pelln_pipeline.app.tables.taking_in import take_in
    from pelln_pipeline.store.snapshot import snapshot_id

    if home.given is None:
        return None
    if (operation := Operation.at(home.given)) is None and case is not None:
        source = Source.named(case, home.given, {})
        operation = Operation(
            Output.open(home.given).root, source.title, str(source.case), snapshot_id(source.case)
        )
        if operation.case.exists():
            raise PellnError(
                f"{operation.case} is in the way, and Pelln did not make it. Choose another --out."
            )
        for sentence in take_in(operation, source.case, is_upload=False):
            say(sentence)
        forget_edits(operation)
        operation.save()
    if operation is not None:
        say(f"The app edits its own copy of {operation.origin or 'the case'}, in {operation.case}")
    return operation


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server(("127.0.0.1", 0))
        reason, remedy = os.strerror(error.errno or 0), "Choose another with --port, or leave that out."
        raise PellnError(f"Port {port} cannot be used ({reason}). {remedy}") from None


def _address_of_the_other(file: Path) -> str:
    until = time.monotonic() + _WAIT_FOR_THE_OTHER_S
    while (record := read_record(file)) is None:
        if time.monotonic() > until:
            raise PellnError("Pelln is already starting or closing. Wait a moment, and start it again.")
        time.sleep(0.2)
    return str(record["url"])


def _show(url: str, opens: bool) -> None:
    if opens:  # A browser in a terminal would not return until it is closed.
        threading.Thread(target=webbrowser.open, args=(url,)).start()
