"""A case of any suite, by a short name."""

from pathlib import Path

from benchmarks.fleet_cases import bicol_fleet_case, large_clock_case, large_fleet_case
from benchmarks.made_up import SHAPES, made_up_case
from benchmarks.networks import FIELD
from benchmarks.public_cases import public_case
from benchmarks.scarce_cases import scarce_hours
from benchmarks.table import Run


def named_case(run: Run, name: str) -> Path:
    folder = run.scratch / name
    made = {
        "100 sites": lambda: made_up_case(folder, 100, *SHAPES[100]),
        "1,000 sites": lambda: made_up_case(folder, 1000, *SHAPES[1000]),
        "1,000 sites with a fleet": lambda: large_fleet_case(folder),
        "1,000 sites with hours": lambda: large_clock_case(folder),
        "scarce hours": lambda: scarce_hours(folder, 0, 300),
        "scarce hours at 1,000 sites": lambda: scarce_hours(folder, 0, 1000),
        "bicol-fleet": lambda: bicol_fleet_case(run.data, folder),
    }
    if name in made:
        return made[name]()
    if file := next((run.data / "public").glob(f"*/{name}.*"), None):
        return public_case(file, folder)
    return next((run.data / "cases").glob(f"**/{name}"), FIELD / name)
