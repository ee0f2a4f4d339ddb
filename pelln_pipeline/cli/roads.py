"""`pelln roads`."""

from pathlib import Path
from typing import Annotated

import typer

from pelln_pipeline.cli.arguments import CaseArgument, ScenarioOption, SetOption, overrides
from pelln_pipeline.cli.printing import plain_errors, say
from pelln_pipeline.errors import PellnError


def roads(
    case: CaseArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write it, such as times.csv.")],
    vehicle: Annotated[
        str | None, typer.Option(metavar="KIND", help="Write the times of this kind of vehicle in fleet.")
    ] = None,
    scenario: ScenarioOption = "base",
    settings: SetOption = None,
) -> None:
    """Write the driving times that a plan would use, as a roads table."""
    with plain_errors():
        if file.suffix.lower() != ".csv":
            raise PellnError(f"The name {file} must end in .csv.")
        from pelln_pipeline.case.wording import known
        from pelln_pipeline.cli.progress import progress_display
        from pelln_pipeline.messages.sentences import warnings_among
        from pelln_pipeline.prepare import load_case, prepare
        from pelln_pipeline.problem.travel.roads import roads_table
        from pelln_pipeline.store.atomic import replacing
        from pelln_pipeline.wording import counted, listing

        loaded = load_case(case, overrides(settings)).for_scenario(scenario)
        if vehicle is not None:
            vehicle = known(vehicle, loaded.names("fleet"), "vehicle", "Give a name from the table fleet.")
        with progress_display() as progress:
            prepared = prepare(loaded, tell=progress.show)
        problem = prepared.problem
        table = roads_table(
            problem, next((kind for kind in problem.fleet.kinds if kind.name == vehicle), None)
        )
        with replacing(file) as draft:
            table.to_csv(draft, index=False)
    credit = f" {prepared.geography.credit}" if prepared.geography else ""
    say(f"Wrote {counted(len(table), 'row')} to {file}.{credit}")
    if vehicle is None and (
        own := [kind.name for kind in problem.fleet.kinds if kind.roads is not problem.roads]
    ):
        say(f"The times differ for {listing(own)}. Add --vehicle and a name to write those.")
    for warning in warnings_among(prepared.messages):
        say(warning, "yellow")
