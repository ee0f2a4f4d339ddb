"""Sparse linear expressions whose terms carry one-letter axes, as in `numpy.einsum`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pelln_pipeline.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Terms:
    """Coefficients times columns, each at a position on the named axes."""

    coefficients: Floats
    columns: Ints
    positions: Mapping[str, Ints]

    def take(self, chosen: Ints) -> "Terms":
        positions = {axis: at[chosen] for axis, at in self.positions.items()}
        return Terms(self.coefficients[chosen], self.columns[chosen], positions)

    def look_up(self, table: np.ndarray, axes: str) -> tuple["Terms", np.ndarray]:
        """The terms, repeated along the axes that they lack, beside their non-zero entries of `table`."""
        known = [axis for axis in axes if axis in self.positions]
        new = [axis for axis in axes if axis not in self.positions]
        arranged = table.transpose([axes.index(axis) for axis in known + new])
        if known:
            entries = arranged[tuple(self.positions[axis] for axis in known)]
        else:
            entries = np.broadcast_to(arranged, (len(self.columns), *arranged.shape))
        found = np.nonzero(entries)
        terms = self.take(found[0])
        positions = {**terms.positions, **dict(zip(new, found[1:], strict=True))}
        return Terms(terms.coefficients, terms.columns, positions), entries[found]


@dataclass(frozen=True, eq=False)
class Expression:
    parts: tuple[Terms, ...]

    def __add__(self, other: "Expression") -> "Expression":
        return Expression(self.parts + other.parts)

    def __sub__(self, other: "Expression") -> "Expression":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "Expression":
        return self.times(factor, "")

    def times(self, table: ArrayLike, axes: str) -> "Expression":
        """Multiply by a table, matching axes by name. A zero entry drops the term."""
        found = [part.look_up(np.asarray(table, dtype=float), axes) for part in self.parts]
        return Expression(
            tuple(Terms(p.coefficients * factor, p.columns, p.positions) for p, factor in found)
        )

    def sum(self, axes: str) -> "Expression":
        return self.rename(dict.fromkeys(axes, ""))

    def rename(self, names: Mapping[str, str]) -> "Expression":
        """Give axes other names. An axis renamed to "" is summed."""
        parts = []
        for part in self.parts:
            positions = {names.get(axis, axis): at for axis, at in part.positions.items()}
            positions.pop("", None)
            parts.append(Terms(part.coefficients, part.columns, positions))
        return Expression(tuple(parts))

    def mix(self, axis: str, weights: ArrayLike) -> "Expression":
        """Position `new` of the axis becomes the sum over `old` of `weights[old, new]` times position `old`."""
        return self.times(weights, axis + "_").rename({axis: "", "_": axis})

    def dense(self, size: int) -> Floats:
        """The coefficient of every column, summed over all axes."""
        row = np.zeros(size)
        for part in self.parts:
            np.add.at(row, part.columns, part.coefficients)
        return row

    def total(self, solution: Floats) -> float:
        return float(sum(part.coefficients @ solution[part.columns] for part in self.parts))


@dataclass(frozen=True, eq=False)
class Variables(Expression):
    """An array of variables. `index` holds each one's column, and -1 where there is none."""

    index: Ints

    @property
    def columns(self) -> Ints:
        return self.parts[0].columns

    def value(self, solution: Floats) -> Floats:
        values = np.zeros(self.index.shape)
        values[self.index >= 0] = solution[self.columns]
        return values
