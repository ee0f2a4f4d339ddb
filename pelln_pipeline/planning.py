"""From a prepared scenario to a plan that has passed the verifier."""

from collections.abc import Sequence

from pelln_pipeline.messages.sentences import in_order, sentences, warnings_among
from pelln_pipeline.plan.notices import plan_notices
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.verify import Violation, verify
from pelln_pipeline.plan.waybills import numbered
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.report.words.guarantee import cuts, guarantee


class WithheldPlanError(RuntimeError):
    """The engine gave a plan that breaks a rule."""

    def __init__(self, violations: Sequence[Violation]) -> None:
        self.violations = tuple(violations)
        super().__init__(self.violations)

    def __str__(self) -> str:
        broken = " ".join(violation.message for violation in self.violations)
        return f"A plan failed verification and was withheld. This is a fault in Pelln. {broken}"


def release(prepared: Prepared, plan: Plan, scenario: str) -> Plan:
    """The plan as users see it: verified, named, and with its waybills' numbers, its guarantee and every notice."""
    notices = [*prepared.messages, *plan.codes.notices]
    if plan.has_decisions:
        verdict = verify(prepared.problem, plan)
        if plan.shortfalls and any(violation.rule == "reserve" for violation in verdict.violations):
            plan = _without_reserve_where_short(plan)
            verdict = verify(prepared.problem, plan)
        if not verdict.ok or verdict.figures is None:
            raise WithheldPlanError(verdict.violations)
        notices += plan_notices(prepared.problem, plan, verdict.figures)
        promised = guarantee(prepared.problem, prepared.promise, plan)
        plan = numbered(plan).model_copy(update={"guarantee": promised, "cuts": cuts(prepared.promise)})
    return worded(plan.model_copy(update={"scenario": scenario}).with_codes(notices=in_order(notices)))


def worded(plan: Plan) -> Plan:
    """With a sentence for each of its codes."""
    texts = {name: sentences(messages) for name, messages in plan.codes}
    return plan.model_copy(update={**texts, "warnings": warnings_among(plan.codes.notices)})


def _without_reserve_where_short(plan: Plan) -> Plan:
    """Shares that are not proven fairest can leave goods that a trip had room for. Those are no reserve."""
    short = {(row.item, row.period) for row in plan.shortfalls}
    kept = tuple(row for row in plan.reserve if (row.item, row.period) not in short)
    return plan.model_copy(update={"reserve": kept})
