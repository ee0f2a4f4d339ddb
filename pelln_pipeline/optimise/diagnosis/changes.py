"""A reason why there is no plan, with the change of the case that removes it."""

from dataclasses import dataclass, replace
from typing import Any

from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.plan.wording import number, some
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A reason why there is no plan and, once it is known, the change that removes it."""

    reason: str
    advice: str = ""
    remedies: tuple[Remedy, ...] = ()
    removed: Problem | None = None  # the problem with the change made
    is_shortage: bool = True  # whether delivering less would get round it

    def __str__(self) -> str:
        return f"{self.reason} {self.advice}".rstrip()


def change_setting(
    removed: Problem, cause: str, reason: str, name: str, value: float, verb: str = "Raise"
) -> Obstacle:
    value = int(value) if value == int(value) else value
    remedy = Remedy(cause=cause, table="settings", row={"setting": name}, column="value", value=value)
    return Obstacle(reason, f"{verb} {name} to {number(value)}.", (remedy,), removed)


def with_kind(problem: Problem, at: int, **changes: Any) -> Problem:
    kinds = tuple(
        replace(kind, **changes) if number == at else kind for number, kind in enumerate(problem.fleet.kinds)
    )
    return replace(problem, fleet=replace(problem.fleet, kinds=kinds))


def change_kind(problem: Problem, at: int, cause: str, reason: str, **cells: float) -> Obstacle:
    """Raise some cells of a row of the table fleet."""
    name = problem.fleet.kinds[at].name
    raised = [f"{column} to {number(value)}" for column, value in cells.items()]
    remedies = (
        Remedy(cause=cause, table="fleet", row={"vehicle": name}, column=column, value=value)
        for column, value in cells.items()
    )
    return Obstacle(
        reason,
        f"In fleet, for {name}, raise {some(raised, raised)}.",
        tuple(remedies),
        with_kind(problem, at, **cells),
    )
