"""What can be said for or against one scenario's plan: the rules by family, the gap, and the backtest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.verify import RULES, Violation
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.store.published import Record

# The modules of `plan/rules/` in each family. They are paired because every finding costs a study an event
# for each scenario.
_FAMILY_MODULES = {
    "deliveries": ("sites", "hours", "quantities"),
    "transport": ("trips", "vehicles"),
    "stock": ("stock", "reserve"),
    "supply": ("supply", "follower"),
    "totals": ("totals",),
}
FAMILIES = {
    family: [rule for rule, check in RULES.items() if check.__module__.rpartition(".")[2] in modules]
    for family, modules in _FAMILY_MODULES.items()
}
# The figures of a plan's summary that a family's rules bear on.
_FAMILY_FIGURES = {
    "deliveries": ("required_units", "short_units"),
    "transport": ("trips", "minutes"),
    "supply": ("supply_risk",),
    "totals": ("guaranteed_cost", "budget"),
}
GAP, GUARANTEE = "gap", "guarantee"
CHECKS = {
    **{family: f"The verifier's rules {', '.join(rules)}." for family, rules in FAMILIES.items()},
    GAP: "There is a plan, and it is proven optimal or within the setting gap.",
    GUARANTEE: "The scenario's method kept its promise on the history, with each date left out in turn.",
}
_VIOLATIONS_TOLD = 5  # enough to see a pattern; the figure `violations` counts them all


@dataclass(frozen=True)
class Finding:
    name: str  # a family, GAP or GUARANTEE
    passed: bool
    note: str
    figures: Mapping[str, float | None] = field(default_factory=dict)
    is_fault: bool = False  # failing is an error, and not just a warning


def findings(case: Case, prepared: Prepared, record: Record) -> Iterator[Finding]:
    """A plan is published only once the verifier has passed it, so it is not verified again."""
    summary = record.summary
    if summary["minutes"] is None:
        yield Finding(GAP, False, f"There is no plan. {summary['reasons']}".strip())
        return
    for family in FAMILIES:
        yield _family_finding(family, [], {name: summary[name] for name in _FAMILY_FIGURES.get(family, ())})
    yield _gap(case, record)
    promise = prepared.promise
    if short := summary["short_units"]:
        yield Finding(GUARANTEE, False, "Nothing is guaranteed in a shortage.", {"short_units": short})
    elif promise.kept is not None:  # Otherwise nothing is promised, or the history is too short to test it.
        note = f"{promise.method} promised {promise.tested:.0%} and achieved {promise.achieved:.0%}."
        figures = {"promised": promise.tested, "achieved": promise.achieved, "dates": promise.dates}
        yield Finding(GUARANTEE, promise.kept, note, figures)


def findings_of_withheld(violations: Sequence[Violation]) -> Iterator[Finding]:
    """Which rules the solver's plan breaks."""
    for family, rules in FAMILIES.items():
        # An unknown name, period or vehicle stops the verifier before any family is checked.
        own = [one for one in violations if one.rule in rules or one.rule not in RULES]
        yield _family_finding(family, own, {})


def _family_finding(family: str, violations: list[Violation], figures: Mapping[str, float | None]) -> Finding:
    note = " ".join(f"{one.rule}: {one.message}" for one in violations[:_VIOLATIONS_TOLD])
    return Finding(family, not violations, note, {"violations": len(violations), **figures}, is_fault=True)


def _gap(case: Case, record: Record) -> Finding:
    summary, allowed = record.summary, case.settings.gap
    gap = summary["gap"]
    closed = summary["status"] == "optimal" or (gap is not None and gap <= allowed)
    note = (
        "" if closed else "A better plan may exist. Raise time_limit_s, or accept more with the setting gap."
    )
    figures = {name: summary[name] for name in ("gap", "minutes", "bound", "solve_seconds")}
    return Finding(GAP, closed, note, {**figures, "allowed_gap": allowed})
