"""The whole model, in the paper's formulation, as a file for any MILP solver."""

import re
from collections.abc import Sequence
from pathlib import Path

import highspy
import numpy as np

from pelln_pipeline.errors import PellnError
from pelln_pipeline.optimise.milp import highs
from pelln_pipeline.optimise.model.formulations.three_index import MOST_BINARIES, ThreeIndex, size
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.problem.problem import Problem


def write_model(problem: Problem, path: Path) -> list[str]:
    """The suffix, .mps or .lp, picks the format. Returns what a reader of the file must know."""
    if size(problem) > MOST_BINARIES:
        raise PellnError(
            f"The exact model of this case has {size(problem):,} routing variables, and a file takes at most "
            f"{MOST_BINARIES:,}. Export a part of the case, with fewer sites or periods."
        )
    model = Model(problem.delivering(problem.required), ThreeIndex, paper=True)
    shortfall = model.cost.cut_finely()
    solver = highs.load(model.program(model.figure(problem.objective)[0], whole_units=True))
    for column, name in enumerate(_column_names(problem, model)):
        highs.check(solver.passColName(column, name), "name a variable")
    rows = (family for family, count in model.builder.families for _ in range(count))
    for row, family in enumerate(rows):
        highs.check(solver.passRowName(row, f"{family}_{row}"), "name a constraint")
    if solver.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(0, "the solver could not write it")
    notes = [f"It minimises {problem.objective}. Money is counted in units of {model.cost.unit:g}."]
    if problem.allows_shortage:
        notes.append(
            "It delivers all that is required. Fair shares take a sequence of models, which no file holds."
        )
    if shortfall:
        notes.append(
            "The cost margin is curved, which these formats cannot hold. Its tangent planes understate it by at "
            f"most {shortfall:.4%} of the transport spend, as measured between them."
        )
    return notes


def _column_names(problem: Problem, model: Model) -> list[str]:
    stops = (*problem.centres.names, *problem.sites)
    labels = {
        axis: _labels(axis, names)
        for axis, names in {
            "s": problem.offers.suppliers,
            "w": problem.warehouses.names,
            "c": problem.centres.names,
            "n": problem.sites,
            "i": problem.items,
            "a": stops,
            "b": stops,
            "t": [f"t{period}" for period in problem.period_numbers],
        }.items()
    }
    names = []
    for family, variables in model.builder.variables.items():
        places = [
            [
                labels[axis][at] if axis in labels else f"{axis}{at + 1}"
                for at in np.asarray(positions).tolist()
            ]
            for axis, positions in variables.parts[0].positions.items()
        ]
        names += (
            [f"{family}({','.join(cell)})" for cell in zip(*places, strict=True)]
            if places
            else [family] * len(variables.columns)
        )
    return names


def _labels(axis: str, names: Sequence[str]) -> list[str]:
    """The names, if the formats can hold them all and still tell them apart; else their places in sorted order."""
    plain = [re.sub(r"[^A-Za-z0-9]+", "_", name)[:30] for name in names]
    return plain if len(set(plain) - {"_"}) == len(names) else [f"{axis}{at + 1}" for at in range(len(names))]
