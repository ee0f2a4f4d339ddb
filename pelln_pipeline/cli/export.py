"""`pelln export`."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, ScenarioOption, SetOption, overrides
from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.errors import PellnError


def export(
    case: CaseArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it: model.mps or model.lp.")],
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
) -> None:
    """Write the model of one scenario as an MPS or LP file, for any solver."""
    with plain_errors():
        if file.suffix not in (".mps", ".lp"):
            raise PellnError(f"The name {file} must end in .mps or .lp, which picks the format.")
        from pelln_pipeline.optimise.export import write_model
        from pelln_pipeline.prepare import load_case, prepare
        from pelln_pipeline.store.atomic import replacing

        problem = prepare(load_case(case, overrides(settings)).for_scenario(scenario)).problem
        with replacing(file) as draft:
            notes = write_model(problem, draft)
    say(" ".join([f"Wrote {file}.", *notes]))
