"""The resource that tells the assets which case to plan."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

import dagster as dg

from pelln_pipeline.assets.versions import announced_source
from pelln_pipeline.store.output import Output
from pelln_pipeline.store.source import Source


class CaseSource(dg.ConfigurableResource):
    """A case, its output folder and any `--set` values."""

    case: str = "sari"
    out: str | None = None
    overrides: dict[str, str] = {}  # noqa: RUF012
    snapshot: str | None = None  # for a worker, which reads the case's copy in the output folder

    @classmethod
    def of(cls, source: Source) -> Self:
        return cls(
            case=str(source.case),
            out=str(source.out),
            overrides=dict(source.overrides),
            snapshot=source.snapshot,
        )

    @classmethod
    def from_environment(cls) -> Self:
        overrides = json.loads(os.environ.get("PELLN_SET", "{}"))
        return cls.of(
            Source.named(os.environ.get("PELLN_CASE", "sari"), os.environ.get("PELLN_OUT"), overrides)
        )

    def environment(self) -> dict[str, str]:
        return {"PELLN_CASE": self.case, "PELLN_OUT": self.out or "", "PELLN_SET": json.dumps(self.overrides)}

    @property
    def source(self) -> Source:
        return replace(Source.named(self.case, self.out, self.overrides), snapshot=self.snapshot)

    @property
    def output(self) -> Output:
        return Output(self.source.out)

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        """A worker knows no case of its own. For a run from the UI, it takes the one that was last announced."""
        if "PELLN_WORKER" in os.environ and self.snapshot is None and context.instance:
            yield type(self)(**announced_source(context.instance))
        else:
            yield self
