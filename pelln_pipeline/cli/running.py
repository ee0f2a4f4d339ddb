"""What the commands that run the pipeline share. Nothing slow is imported until a run is needed."""

import gc
import importlib
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pelln_pipeline.cli.printing import replay
from pelln_pipeline.flow.head_start import HeadStart, is_worth_a_head_start
from pelln_pipeline.flow.source import Source
from pelln_pipeline.store.answers import Answer, Question
from pelln_pipeline.store.atomic import locked
from pelln_pipeline.store.output import Output, read_record

if TYPE_CHECKING:
    from pelln_pipeline.flow.inputs import Inputs
    from pelln_pipeline.flow.session import Session

_NEEDED_BY_A_RUN = ("pelln_pipeline.assets.launch", "pelln_pipeline.report.page")


def ask(source: Source, *arguments: object) -> Question:
    """The working folder counts as an argument, since paths are shown relative to it."""
    return Question(source.case, Output(source.out), [*arguments, source.overrides, str(Path.cwd())])


def remember(question: Question, answer: Answer, session: "Session", scenarios: Sequence[str]) -> None:
    question.keep(
        answer, session.inputs.snapshot, session.inputs.origins, lambda: session.is_settled(scenarios)
    )


def show(answer: Answer) -> None:
    replay(answer.shown)
    if answer.exit_code:
        raise typer.Exit(answer.exit_code)


@contextmanager
def open_session(
    source: Source, force: bool, scenario: str | None, cluster: bool = False
) -> Iterator["Session"]:
    """Raises the case's faults before any run starts. Commands take turns. `scenario` is the first to be planned."""
    side_by_side = "dagster" not in sys.modules and is_worth_a_head_start(source)
    inputs = _with_head_start(source, scenario, cluster) if side_by_side else None
    from pelln_pipeline.cli.progress import progress_display
    from pelln_pipeline.flow.inputs import Inputs
    from pelln_pipeline.flow.session import Session

    inputs = inputs or Inputs.read(source)
    inputs.require_valid()
    with progress_display() as listener, locked(inputs.output.lock("command")):
        yield Session(inputs, listener, force=force)


def _with_head_start(source: Source, scenario: str | None, cluster: bool) -> "Inputs | None":
    with closing(HeadStart(source, scenario)) as ahead, _without_sweeps():
        from pelln_pipeline.assets.instance import open_instance

        for module in _NEEDED_BY_A_RUN:
            importlib.import_module(module)
        # The run opens the instance again, and mends it or says what is wrong.
        with suppress(Exception):
            output = Output(source.out)
            if ahead.is_busy and not cluster and read_record(output.stamp) is not None:
                open_instance(output).dispose()
        return ahead.inputs()


@contextmanager
def _without_sweeps() -> Iterator[None]:
    """What libraries make as they load lasts to the end, so the garbage collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
