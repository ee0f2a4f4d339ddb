"""A reason why there is no plan, with the change of the case that removes it."""

from dataclasses import dataclass, replace
from typing import Any

from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A reason why there is no plan and, once it is known, the change that removes it."""

    reason: Message
    advice: tuple[Message, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    removed: Problem | None = None  # the problem with the change made
    is_shortage: bool = True  # whether delivering less would get round it
    further: tuple[Message, ...] = ()  # reasons that the same change removes, each with its advice

    @property
    def messages(self) -> tuple[Message, ...]:
        return (self.reason.advising(*self.advice), *self.further)


def change_setting(
    removed: Problem, cause: str, reason: Message, name: str, value: float, advice: str = "raise_setting"
) -> Obstacle:
    value = int(value) if value == int(value) else value
    remedy = Remedy(cause=cause, table="settings", row={"setting": name}, column="value", value=value)
    return Obstacle(reason, (message(advice, setting=name, value=value),), (remedy,), removed)


def with_kind(problem: Problem, at: int, **changes: Any) -> Problem:
    kinds = tuple(
        replace(kind, **changes) if number == at else kind for number, kind in enumerate(problem.fleet.kinds)
    )
    return replace(problem, fleet=replace(problem.fleet, kinds=kinds))


def change_kind(problem: Problem, at: int, cause: str, reason: Message, **cells: float) -> Obstacle:
    """Raise some cells of a row of the table fleet."""
    name = problem.fleet.kinds[at].name
    raised = [{"column": column, "value": value} for column, value in cells.items()]
    remedies = (
        Remedy(cause=cause, table="fleet", row={"vehicle": name}, column=column, value=value)
        for column, value in cells.items()
    )
    return Obstacle(
        reason,
        (message("raise_in_fleet", vehicle=name, cells=raised),),
        tuple(remedies),
        with_kind(problem, at, **cells),
    )
