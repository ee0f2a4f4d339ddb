"""`report.html`: one file with its own scripts, which asks nothing of any network."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from pelln_pipeline.case.case import Case
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tables import plan_tables
from pelln_pipeline.problem.build import Prepared
from pelln_pipeline.report.areas import with_areas
from pelln_pipeline.report.page.plan_data import history_data, plan_data
from pelln_pipeline.report.words import backtest, fleet, margins, need, served
from pelln_pipeline.report.words.comparison import PlanComparison
from pelln_pipeline.report.words.deliveries import deliveries_in_words, goods_in_words
from pelln_pipeline.report.words.findings import findings, worth_showing
from pelln_pipeline.report.words.headline import facts, reasons, verdict
from pelln_pipeline.report.words.side_by_side import SIDE_BY_SIDE, SideBySide
from pelln_pipeline.risk.suppliers import RiskAssessment
from pelln_pipeline.wording import number

_RTL = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_RTL_RUN = re.compile(f"[{_RTL}](?:[{_RTL}\u200c\u200d ]*[{_RTL}])?")
_MOST_MOVES = 8_000  # over all comparisons
# In the order in which they build on each other.
MAP_SCRIPTS = (
    *("page.js", "tables.js", "charts.js", "trips.js", "filters.js"),
    *("map_view.js", "map_details.js", "map.js", "timeline.js", "trip_list.js"),
)
_SCRIPTS = (*MAP_SCRIPTS, "served.js", "flows.js", "plan.js", "study.js")
REPORT_FILES = Path(__file__).parent / "web"
_CHARTED = ("sensitivity", "methods", "frontier", "stress", "backtest", "backtest_methods")


@dataclass(frozen=True, eq=False)
class Content:
    title: str
    case: Case
    prepared: Prepared
    plan: Plan
    risk: RiskAssessment
    history: pd.DataFrame  # the table `series`
    summaries: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # of a study
    comparisons: Mapping[str, PlanComparison] = field(default_factory=dict)  # with base, by scenario
    news: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of a re-plan, by heading
    beside: SideBySide | None = None  # a planner's own plan


def report_html(content: Content) -> str:
    case, plan = content.case, content.plan
    summaries = worth_showing(case, content.summaries)
    tables = plan_tables(content.prepared.problem, plan)
    shown = max(min(_MOST_MOVES // max(len(content.comparisons), 1), 40), 3)
    data = {
        "plan": plan_data(case, content.prepared, plan, tables) if plan.has_decisions else None,
        "history": history_data(content.prepared, content.history),
        "study": {
            name: json.loads(summaries[name].to_json(orient="records"))
            for name in _CHARTED
            if name in summaries
        },
        "comparisons": [
            [name, own.sentences, [list(vars(move).values()) for move in own.moves[:shown]], len(own.moves)]
            for name, own in content.comparisons.items()
        ],
    }
    environment = page_environment(jinja2.FileSystemLoader(REPORT_FILES))
    return environment.get_template("report.html").render(
        content=content,
        plan=plan,
        verdict=verdict(plan),
        reasons=reasons(plan),
        with_areas=partial(with_areas, case),
        need=need,
        fleet=fleet,
        margins=margins,
        served=served,
        backtest=backtest,
        side_by_side=SIDE_BY_SIDE,
        reserve=goods_in_words(tables["reserve"]),
        facts=dict(facts(case, plan, tables["trips"])) if plan.has_decisions else {},
        budget_used=plan.cost
        and content.prepared.problem.budget
        and plan.cost.guaranteed / content.prepared.problem.budget,
        tables=tables,
        deliveries=deliveries_in_words(tables),
        summaries=summaries,
        findings=findings(summaries),
        data=data,
        style=Markup(_own_file("report.css") + _own_file("map.css")),
        scripts=[Markup(_own_file(name)) for name in _SCRIPTS],
    )


def page_environment(loader: jinja2.BaseLoader) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(text=_text, cell=_cell, percent=need.percent)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _own_file(name: str) -> str:
    return (REPORT_FILES / name).read_text(encoding="utf-8")


def _text(value: object) -> Markup:
    """Escaped, with each right-to-left name isolated so that it does not reorder its neighbours."""
    return Markup(_RTL_RUN.sub(r"<bdi>\g<0></bdi>", str(escape(value))))


def _cell(value: Any) -> Markup:
    if isinstance(value, str):
        return _text(value)
    if pd.isna(value):
        return Markup("")
    if isinstance(value, bool):
        return Markup("yes" if value else "no")
    return _text(number(round(value, 0 if abs(value) >= 1e4 else 1 if abs(value) >= 100 else 4)))
