"""Dagster's one-file event log, on connections that are kept.

Dagster builds a new engine for each event, and so compiles each statement anew. That is most of the time of
a small run. Instances name this class in their `dagster.yaml`, so it must stay importable from here.
"""

from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage, SqlPollingEventWatcher

_BUSY_TIMEOUT_S = 60


class EventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        url = sqlalchemy.URL.create("sqlite", database=self.get_db_path())
        engine = sqlalchemy.create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_S}, max_overflow=-1)
        # With a write-ahead log this cannot damage the file; a power cut may lose the last events.
        sqlalchemy.event.listen(engine, "connect", lambda raw, _: raw.execute("PRAGMA synchronous = NORMAL"))
        return engine

    def run_connection(self, run_id: str | None) -> AbstractContextManager[Any]:
        return self._engine.begin()

    def index_connection(self) -> AbstractContextManager[Any]:
        return self._engine.begin()

    def watch(self, run_id: str, cursor: str | None, callback: Any) -> None:
        self._poller.watch_run(run_id, cursor, callback)

    def end_watch(self, run_id: str, handler: Any) -> None:
        self._poller.unwatch_run(run_id, handler)

    @cached_property
    def _poller(self) -> SqlPollingEventWatcher:
        """Kept connections write to the log beside the file, where Dagster's file watcher would not look."""
        return SqlPollingEventWatcher(self)

    def dispose(self) -> None:
        if "_poller" in vars(self):
            self._poller.close()
        self._engine.dispose()
