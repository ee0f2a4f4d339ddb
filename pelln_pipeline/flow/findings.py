"""What can be said for or against one scenario's plan: the rules by family, the gap, and the backtest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pelln_pipeline.flow.scenario import ScenarioRun
from pelln_pipeline.plan.verify import RULES, Violation, verify
from pelln_pipeline.problem.factors import factor_settings
from pelln_pipeline.store.cache import cache_key
from pelln_pipeline.store.published import Record
from pelln_pipeline.uncertainty.coverage import Trial

# The modules of `plan/rules/` in each family. They are paired because every finding costs a study an event
# for each scenario.
_FAMILY_MODULES = {
    "deliveries": ("sites", "quantities"),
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
_VIOLATIONS_TOLD = 5  # enough to see a pattern; the figure `violations` counts them all


@dataclass(frozen=True)
class Finding:
    name: str  # a family, GAP or GUARANTEE
    passed: bool
    note: str
    figures: Mapping[str, float | None] = field(default_factory=dict)
    is_fault: bool = False  # failing is an error, and not just a warning


class Findings:
    """Remembers the backtests, which most scenarios of a study share."""

    def __init__(self) -> None:
        self._backtests: dict[str, Mapping[str, Finding]] = {}

    def of_published(self, run: ScenarioRun, record: Record) -> Iterator[Finding]:
        """A plan is published only once the verifier has passed it, so it is not verified again."""
        summary = record.summary
        if summary["minutes"] is None:
            yield Finding(GAP, False, f"There is no plan. {summary['reasons']}".strip())
            return
        for family in FAMILIES:
            figures = {name: summary[name] for name in _FAMILY_FIGURES.get(family, ())}
            yield _family_finding(family, [], figures)
        yield _gap(run, record)
        yield from self._guarantee(run, record)

    def of_failed(self, run: ScenarioRun, reason: str) -> Iterator[Finding]:
        """If the solver's plan was withheld, the verifier says which rules it breaks."""
        yield Finding(GAP, False, f"There is no plan. {reason}", is_fault=True)
        solved = run.stored_solution() if "outline" in vars(run) else None
        if solved is not None and solved.plan.has_decisions:
            violations = verify(run.prepared.problem, solved.plan).violations
            for family, rules in FAMILIES.items():
                # An unknown name, period or vehicle stops the verifier before any family is checked.
                own = [one for one in violations if one.rule in rules or one.rule not in RULES]
                yield _family_finding(family, own, {})

    def _guarantee(self, run: ScenarioRun, record: Record) -> Iterator[Finding]:
        """Nothing if the method promises nothing, or the history is too short to test it."""
        if short := record.summary["short_units"]:
            yield Finding(GUARANTEE, False, "Nothing is guaranteed in a shortage.", {"short_units": short})
            return
        statistics, factors = run.inputs.statistics(run.case), run.inputs.parts.get(factor_settings, run.case)
        epsilon = run.case.settings.epsilon

        def backtest() -> dict[str, Finding]:
            return {
                one.method: Finding(
                    GUARANTEE,
                    bool(one.kept),
                    f"{one.method} promised {one.promised:.0%} and achieved {one.achieved:.0%}.",
                    {"promised": one.promised, "achieved": one.achieved, "dates": one.dates},
                )
                for one in Trial(statistics.value.histories.values(), factors).compare(epsilon)
                if one.kept is not None
            }

        key = cache_key(statistics.key, factors, epsilon)
        if key not in self._backtests:
            self._backtests[key] = run.inputs.cache.through("guarantee", key, backtest).value
        if finding := self._backtests[key].get(run.case.settings.method):
            yield finding


def _family_finding(family: str, violations: list[Violation], figures: Mapping[str, float | None]) -> Finding:
    note = " ".join(f"{one.rule}: {one.message}" for one in violations[:_VIOLATIONS_TOLD])
    return Finding(family, not violations, note, {"violations": len(violations), **figures}, is_fault=True)


def _gap(run: ScenarioRun, record: Record) -> Finding:
    summary, allowed = record.summary, run.case.settings.gap
    gap = summary["gap"]
    closed = summary["status"] == "optimal" or (gap is not None and gap <= allowed)
    note = (
        "" if closed else "A faster plan may exist. Raise time_limit_s, or accept more with the setting gap."
    )
    figures = {name: summary[name] for name in ("gap", "minutes", "bound", "solve_seconds")}
    return Finding(GAP, closed, note, {**figures, "allowed_gap": allowed})
