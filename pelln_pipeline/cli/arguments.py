"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.errors import CaseError, Fault

CaseArgument = Annotated[
    str,
    typer.Argument(metavar="CASE", help="A folder of CSV files, an .xlsx workbook, or sari for the example."),
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a setting. May be repeated.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where a run writes.", show_default="pelln-out/<case name>"),
]
ScenarioOption = Annotated[str, typer.Option(metavar="NAME", help="A row of the scenarios table.")]
ForceOption = Annotated[bool, typer.Option("--force", help="Solve again even what is cached.")]
ClusterOption = Annotated[
    bool, typer.Option("--cluster", help="Solve on the workers of PELLN_BROKER and PELLN_DATABASE.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def overrides(pairs: list[str] | None) -> dict[str, str]:
    split = [pair.partition("=") for pair in pairs or ()]
    remedy = "Write it as KEY=VALUE, such as budget=900000000."
    if faults := [Fault("--set", 'It has no "=".', remedy, value=key) for key, sign, _ in split if not sign]:
        raise CaseError(faults)
    return {key.strip(): value.strip() for key, _, value in split}
