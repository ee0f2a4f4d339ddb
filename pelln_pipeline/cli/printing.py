"""The terminal. Users' text is never read as markup, and cannot carry control codes."""

import json
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from pelln_pipeline.errors import CaseError, PellnError

if TYPE_CHECKING:
    import pandas as pd

    from pelln_pipeline.plan.plan import Plan

_FAULTS_SHOWN = 200
_LABEL_WIDTH = 17  # "Guaranteed cost" and two spaces
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    BROKEN_RULE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERRUPTED = 130


def console(*, stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 120
    )


def say(text: str = "", style: str | None = None, *, stderr: bool = False) -> None:
    terminal = console(stderr=stderr)
    terminal.print(plain(text), style=style, soft_wrap=not terminal.is_terminal)


def say_fact(label: str, text: str) -> None:
    """In a terminal, a long text wraps within its own column. In a log it stays on one line."""
    terminal, start = console(), f"{label:<{_LABEL_WIDTH}}"
    if terminal.is_terminal:
        say(textwrap.fill(text, terminal.width, initial_indent=start, subsequent_indent=" " * _LABEL_WIDTH))
    else:
        say(start + text)


def plain(text: object) -> str:
    return _CONTROL.sub("?", str(text))


def print_json(document: Any) -> None:
    sys.stdout.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def exit_unless_planned(plan: "Plan") -> None:
    if not plan.has_decisions:
        raise typer.Exit(Exit.INFEASIBLE if plan.status == "infeasible" else Exit.NO_PLAN)


def records(table: "pd.DataFrame") -> Any:
    """Rows as JSON takes them, with null for what is missing."""
    return json.loads(table.to_json(orient="records", double_precision=12, date_format="iso"))


def print_list(title: str, sentences: Iterable[object], *, stderr: bool = False) -> None:
    if lines := [f"- {sentence}" for sentence in sentences]:
        say(f"\n{title}", "bold", stderr=stderr)
        say("\n".join(lines), stderr=stderr)


def print_table(title: str, table: "pd.DataFrame", most: int = 24, rest: str = "") -> None:
    """Leaves out an empty table, and columns that are blank throughout."""
    if table.empty:
        return
    cells = {name: [_cell(value) for value in column.head(most)] for name, column in table.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    numeric = [
        table[name].dtype.kind in "iuf" or all(cell[-1:] in "%" for cell in cells[name]) for name in cells
    ]
    say(f"\n{title}", "bold")
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, is_numeric in zip(cells, numeric, strict=True):
        heading = plain(name).replace("_", " ")
        shown.add_column(heading, justify="right" if is_numeric else "left", overflow="fold")
    for row in zip(*cells.values(), strict=True):
        shown.add_row(*map(plain, row))
    console().print(shown)
    if len(table) > most:
        say(f"and {len(table) - most:,} more rows{rest}", "dim")


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if str(value) in ("None", "nan", "<NA>", "NaT"):
        return ""
    if isinstance(value, float):
        decimals = 0 if abs(value) >= 1e4 else 1 if abs(value) >= 100 else 4
        return f"{round(value, decimals) + 0.0:,.4f}".rstrip("0").rstrip(".")
    return f"{value:,}" if type(value) is int else str(value)


@contextmanager
def plain_errors(as_json: bool = False) -> Iterator[None]:
    """Turn what a user can mend into a message and exit code 2."""
    try:
        yield
    except KeyboardInterrupt:
        say("Interrupted.", stderr=True)
        raise typer.Exit(Exit.INTERRUPTED) from None
    except PellnError as error:
        faults = error.faults if isinstance(error, CaseError) else ()
        if as_json:
            print_json(
                {"status": "error", "message": str(error), "errors": [asdict(fault) for fault in faults]}
            )
        if faults:
            count = f"{len(faults):,} faults" if len(faults) > 1 else "1 fault"
            print_list(f"The case has {count}:", faults[:_FAULTS_SHOWN], stderr=True)
            if len(faults) > _FAULTS_SHOWN:
                say(f"The first {_FAULTS_SHOWN} are shown; --json lists all.", stderr=True)
        else:
            say(str(error), stderr=True)
        raise typer.Exit(Exit.BAD_INPUT) from None
