"""The resource that tells the assets which case to plan."""

import json
import os
from collections import OrderedDict
from pathlib import Path

import dagster as dg

from pelln_pipeline.errors import PellnError
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.listener import Logged
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.output import Output

_SESSIONS: OrderedDict[str, Session] = OrderedDict()
_SESSIONS_KEPT = 2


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
            if worker := os.environ.get("PELLN_WORKER"):
                _SESSIONS[run_id].cores = int(os.environ["PELLN_WORKER_CORES"])
                context.instance.add_run_tags(run_id, {"pelln/worker": worker})
        return _SESSIONS[run_id]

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
    while len(_SESSIONS) > _SESSIONS_KEPT:
        _SESSIONS.popitem(last=False)[1].close()
