"""The resource that tells the assets which case to plan."""

import json
import os
from contextlib import suppress
from pathlib import Path

import dagster as dg
from pelln_pipeline.assets.partitions import scenario_keys
from pelln_pipeline.assets.ranges import keys_in_range

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.listener import Logged
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.output import Output

_SESSIONS: dict[str, Session] = {}  # by the id of the run


class CaseSource(dg.ConfigurableResource):
    """A case, its output folder and any `--set` values."""

    case: str = "sari"
    out: str | None = None
    overrides: dict[str, str] = {}  # noqa: RUF012
    snapshot: str | None = None  # for a worker, which reads the case's copy in the output folder

    @classmethod
    def of(cls, source: Source) -> "CaseSource":
        return cls(case=str(source.case), out=str(source.out), overrides=dict(source.overrides))

    @classmethod
    def from_environment(cls) -> "CaseSource":
        overrides = json.loads(os.environ.get("PELLN_SET", "{}"))
        return cls.of(
            Source.named(os.environ.get("PELLN_CASE", "sari"), os.environ.get("PELLN_OUT"), overrides)
        )

    def environment(self) -> dict[str, str]:
        return {"PELLN_CASE": self.case, "PELLN_OUT": self.out or "", "PELLN_SET": json.dumps(self.overrides)}

    @property
    def source(self) -> Source:
        return Source.named(self.case, self.out, self.overrides)

    def session(self, context: dg.AssetExecutionContext) -> Session:
        """The same for every step of a run, so that they all see one version of the files."""
        run_id = context.run.run_id
        if run_id not in _SESSIONS:
            attach(run_id, Session(self._inputs(), Logged(context.log.info)))
            with suppress(PellnError):  # The step that checks the case reports its faults.
                _expect(_SESSIONS[run_id], keys_in_range(context.instance, context.run.tags))
            if worker := os.environ.get("PELLN_WORKER"):
                _SESSIONS[run_id].cores = int(os.environ["PELLN_WORKER_CORES"])
                context.instance.add_run_tags(run_id, {"pelln/worker": worker})
        return _SESSIONS[run_id]

    def teardown_after_execution(self, context: dg.InitResourceContext) -> None:
        """The run's process cannot end while the session's workers wait for more."""
        if context.run and (session := _SESSIONS.pop(context.run.run_id, None)):
            session.close()

    def _inputs(self) -> Inputs:
        if self.snapshot is None or self.out is None:
            return Inputs.read(self.source)
        if not Output(Path(self.out)).inputs(self.snapshot).is_dir():
            raise PellnError(
                f"This worker cannot see {self.out}. Mount the output folder at the same path everywhere."
            )
        return Inputs(Output.open(Path(self.out)), self.snapshot, self.overrides)


def attach(run_id: str, session: Session) -> None:
    """Have a run in this process use a session that its caller has begun."""
    _SESSIONS[run_id] = session


def _expect(session: Session, keys: list[str]) -> None:
    """A range's workers load their libraries while the first steps run."""
    if keys:
        names = scenario_keys(session.inputs.case)
        session.expect([names[key] for key in keys if key in names])
