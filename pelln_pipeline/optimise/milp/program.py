"""A mixed-integer linear program: built by name, handed to a solver as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.milp.expression import Expression, Terms, Variables


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost . x` with `row_lower <= matrix x <= row_upper` and `lower <= x <= upper`."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    priority: Floats  # [column]: a hint that higher ones are to be branched on first

    def fixing(self, columns: Ints, values: ArrayLike) -> "Program":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return self.within(lower, upper)

    def within(self, lower: Floats, upper: Floats) -> "Program":
        return replace(self, lower=lower, upper=upper)

    def relaxing(self, columns: Ints | slice = slice(None)) -> "Program":
        integer = self.integer.copy()
        integer[columns] = False
        return replace(self, integer=integer)

    def capping(self, expression: Expression | Floats, upper: float) -> "Program":
        """The program with one more row: `expression <= upper`."""
        dense = expression.dense(len(self.cost)) if isinstance(expression, Expression) else expression
        row = sparse.csr_array(dense[None, :])
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, row], format="csr"),
            row_lower=np.append(self.row_lower, -np.inf),
            row_upper=np.append(self.row_upper, upper),
        )

    @cached_property
    def _signed(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        rises, falls = self.matrix.maximum(0).tocsr(), self.matrix.minimum(0).tocsr()
        rises.eliminate_zeros()
        falls.eliminate_zeros()
        return rises, falls

    def _activity(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        rises, falls = self._signed
        return rises @ lower + falls @ upper, rises @ upper + falls @ lower

    def propagate(self, lower: Floats, upper: Floats) -> bool:
        """Fix, in place, the columns of every row that has no slack within the bounds. False on a conflict."""
        rises, falls = self._signed
        while True:
            least, most = self._activity(lower, upper)
            if (least > self.row_upper + 1e-6).any() or (most < self.row_lower - 1e-6).any():
                return False
            at_least, at_most = least >= self.row_upper - 1e-10, most <= self.row_lower + 1e-10
            down = (at_least @ rises > 0) | (at_most @ falls < 0)
            up = (at_most @ rises > 0) | (at_least @ falls < 0)
            free = lower < upper
            if not (free & (down | up)).any():
                return True
            upper[free & down] = lower[free & down]
            lower[free & up] = upper[free & up]

    def reduced(self, lower: Floats, upper: Floats) -> "tuple[Program, Ints, Floats] | None":
        """The program within these bounds, less the columns and rows that they settle. None if they conflict.

        Also returns the columns that remain, and the values of all the others.
        """
        lower, upper = lower.copy(), upper.copy()
        if not self.propagate(lower, upper):
            return None
        free = lower < upper
        least, most = self._activity(lower, upper)
        settled, columns = np.where(free, 0, lower), np.flatnonzero(free)
        rows = np.flatnonzero((least < self.row_lower - 1e-9) | (most > self.row_upper + 1e-9))
        matrix = self.matrix[rows]
        shift = matrix @ settled
        part = Program(
            self.cost[columns],
            lower[columns],
            upper[columns],
            self.integer[columns],
            matrix[:, columns],
            self.row_lower[rows] - shift,
            self.row_upper[rows] - shift,
            self.priority[columns],
        )
        return part, columns, settled


class Builder:
    """Collects named arrays of variables and families of constraints."""

    def __init__(self) -> None:
        self.variables: dict[str, Variables] = {}
        self.families: list[tuple[str, int]] = []
        self._columns: list[tuple[Floats, Floats, Bools]] = []
        self._rows: list[tuple[Floats, Floats]] = [(np.zeros(0), np.zeros(0))]
        self._entries: list[tuple[Floats, Ints, Ints]] = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
        self.size = 0
        self._row_count = 0
        self._priority: dict[str, ArrayLike] = {}

    def add(
        self,
        name: str,
        axes: str,
        upper: ArrayLike,
        lower: ArrayLike = 0.0,
        *,
        where: ArrayLike | None = None,
        integer: bool = False,
    ) -> Variables:
        """Variables wherever `where` holds: by default, wherever the upper bound is positive."""
        exists = np.asarray(upper) > 0 if where is None else np.asarray(where, dtype=bool)
        count = int(exists.sum())
        columns = np.arange(self.size, self.size + count)
        index = np.full(exists.shape, -1)
        index[exists] = columns
        self.size += count
        low, high = (
            np.broadcast_to(np.asarray(b, dtype=float), exists.shape)[exists] for b in (lower, upper)
        )
        self._columns.append((low, high, np.full(count, integer)))
        positions = dict(zip(axes, np.nonzero(exists), strict=True)) if axes else {}
        self.variables[name] = Variables((Terms(np.ones(count), columns, positions),), index)
        return self.variables[name]

    def binaries(self, name: str, axes: str, where: ArrayLike, lower: ArrayLike = 0.0) -> Variables:
        return self.add(name, axes, 1.0, lower, where=where, integer=True)

    def require(
        self,
        name: str,
        axes: str,
        where: ArrayLike,
        expression: Expression,
        *,
        at_least: ArrayLike = -np.inf,
        at_most: ArrayLike = np.inf,
        equal: ArrayLike | None = None,
    ) -> None:
        """A row wherever `where` holds. Axes of the expression that the rows lack are summed."""
        if equal is not None:
            at_least = at_most = equal
        shape = np.shape(where)
        low, high = (np.broadcast_to(np.asarray(b, dtype=float), shape) for b in (at_least, at_most))
        exists = np.asarray(where, dtype=bool) & (np.isfinite(low) | np.isfinite(high))
        count = int(exists.sum())
        number = np.zeros(shape, dtype=np.int64)
        number[exists] = np.arange(1, count + 1)
        for part in expression.parts:
            terms, rows = part.look_up(number, axes)
            self._entries.append((terms.coefficients, rows + (self._row_count - 1), terms.columns))
        self._rows.append((low[exists], high[exists]))
        self._row_count += count
        self.families.append((name, count))

    def hint(self, priority: Mapping[str, ArrayLike]) -> None:
        """Name the variables to branch on first."""
        self._priority.update(priority)

    def program(self, objective: Expression) -> Program:
        lower, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        row_lower, row_upper = (np.concatenate(part) for part in zip(*self._rows, strict=True))
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((values, (rows, columns)), shape=(self._row_count, self.size))
        matrix.eliminate_zeros()
        priority = np.zeros(self.size)
        for name in self._priority.keys() & self.variables.keys():
            index = self.variables[name].index
            priority[index[index >= 0]] = np.broadcast_to(self._priority[name], index.shape)[index >= 0]
        cost = objective.dense(self.size)
        return Program(cost, lower, upper, integer, matrix, row_lower, row_upper, priority)

    def values(self, solution: Floats) -> dict[str, Floats]:
        """A solution by variable name, in which form it carries over to another model of the same problem."""
        return {name: variables.value(solution) for name, variables in self.variables.items()}

    def solution(self, values: Mapping[str, Floats]) -> Floats:
        """The inverse of `values`, with NaN for the variables that are not given."""
        solution = np.full(self.size, np.nan)
        for name, variables in self.variables.items():
            if name in values and values[name].shape == variables.index.shape:
                solution[variables.columns] = values[name][variables.index >= 0]
        return solution
