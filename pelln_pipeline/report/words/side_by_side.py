"""A planner's plan beside Pelln's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pelln_pipeline.plan.figures import Figures
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.plan.verify import Violation
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.report.words.fleet import vehicles_in_brief
from pelln_pipeline.report.words.need import percent
from pelln_pipeline.wording import days_and_hours, money, number

SIDE_BY_SIDE = "Your plan beside Pelln's"


@dataclass(frozen=True, eq=False)
class Measured:
    """A plan, valid or not."""

    problem: Problem
    plan: Plan
    figures: Figures
    violations: tuple[Violation, ...] = ()

    @property
    def headline(self) -> dict[str, float]:
        """`share_met` is of the units of all items together. What a site gets beyond its need does not count."""
        figures, (met, required) = self.figures, (self.sites[name].sum() for name in ("met", "required"))
        return {
            "minutes": round(figures.minutes, 6),
            "cost": round(figures.guaranteed, 2),
            "waiting": round(figures.waiting, 6),
            "share_met": float(met / required) if required else 1.0,
        }

    @property
    def sites(self) -> pd.DataFrame:
        """The units `met` and `required`, and the `day` of the last delivery in any period."""
        problem, tally = self.problem, tally_plan(self.problem, self.plan)
        day = np.zeros(len(problem.sites))
        np.maximum.at(day, tally.stops.site, self.figures.driving.timing.shift)
        met = np.minimum(tally.delivered, problem.required).sum(axis=(1, 2))
        return pd.DataFrame(
            {"met": met, "required": problem.required.sum(axis=(1, 2)), "day": day}, problem.sites
        )

    def in_words(self) -> dict[str, str]:
        figures, last_day = self.figures, self.sites["day"].max()
        return {
            "Need met": percent(self.headline["share_met"]),
            "Minutes": number(round(figures.minutes, 1)),
            "Guaranteed cost": money(figures.guaranteed, self.problem.currency),
            "Mean wait": days_and_hours(figures.waiting),
            "Last delivery": f"day {last_day:.0f}" * bool(last_day and self.problem.days > 1),
            "Trips": f"{len(self.plan.trips):,}",
            "Km": number(round(figures.km)),
            "Vehicles": vehicles_in_brief(self.plan),
            "Broken rules": f"{len(self.violations):,}",
        }


@dataclass(frozen=True, eq=False)
class SideBySide:
    yours: Measured
    pelln: Measured | None  # None if Pelln has no plan

    @property
    def totals(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {"yours": self.yours.in_words(), "Pelln's": self.pelln.in_words() if self.pelln else ""}
        )
        return table[(table != "").any(axis=1)].rename_axis("figure").reset_index()

    @property
    def sites(self) -> pd.DataFrame:
        """Where the two differ, the largest difference first."""
        if self.pelln is None:
            return pd.DataFrame()
        yours, pelln = (own.sites.query("required > 0") for own in (self.yours, self.pelln))
        shares = [own["met"] / own["required"] for own in (yours, pelln)]
        table = pd.DataFrame(
            {"need_met_in_yours": shares[0].map(percent), "in_Pelln's": shares[1].map(percent)}
        )
        if self.yours.problem.days > 1:
            table[["last_day_in_yours", "last_day_in_Pelln's"]] = np.column_stack(
                [yours["day"], pelln["day"]]
            )
        apart = pd.DataFrame(
            {"share": (shares[0] - shares[1]).abs(), "day": (yours["day"] - pelln["day"]).abs()}
        )
        order = apart[apart.any(axis=1)].sort_values(["share", "day"], ascending=False).index
        return table.loc[order].replace(0, np.nan).rename_axis("site").reset_index()

    @property
    def broken_rules(self) -> list[str]:
        return [f"{violation.rule}: {violation}" for violation in self.yours.violations]
