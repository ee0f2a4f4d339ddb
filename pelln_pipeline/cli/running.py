"""What every command that runs the pipeline does first."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pelln_pipeline.cli.progress import progress_display
from pelln_pipeline.flow.inputs import Inputs
from pelln_pipeline.flow.session import Session
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.atomic import locked


@contextmanager
def open_session(
    case: str, out: Path | None, overrides: Mapping[str, str], force: bool = False
) -> Iterator[tuple[Source, Session]]:
    """The case is checked before Dagster is loaded, so that faults come back at once. Commands take turns."""
    source = Source.named(case, out, overrides)
    inputs = Inputs.read(source)
    inputs.require_valid()
    with progress_display() as listener, locked(inputs.output.lock("command")):
        yield source, Session(inputs, listener, force=force)
