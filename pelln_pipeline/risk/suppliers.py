"""The risk of each supplier: its priority under each criterion, weighted by the criteria."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import offers_by_item
from pelln_pipeline.errors import Fault
from pelln_pipeline.risk.comparison import compare

CRITERIA = "criteria"

_Rows = list[tuple[str, str, float]]


@dataclass(frozen=True, eq=False)
class RiskAssessment:
    """An item of "" stands for every item that has no judgements of its own."""

    weights: pd.DataFrame  # item, criterion, weight
    risks: pd.DataFrame  # item, supplier, risk
    consistency: pd.DataFrame  # item, comparison ("criteria", or a criterion), ratio
    notices: tuple[str, ...]
    faults: tuple[Fault, ...]

    def scores(self, item: str) -> dict[str, float]:
        """The risk of each judged supplier for this item."""
        own = self.risks[self.risks["item"] == item]
        rows = own if len(own) else self.risks[self.risks["item"] == ""]
        return dict(zip(rows["supplier"], rows["risk"], strict=True))


@dataclass
class _Findings:
    weights: _Rows = field(default_factory=list)
    risks: _Rows = field(default_factory=list)
    consistency: _Rows = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def assess(case: Case) -> RiskAssessment:
    """Contradictory or unlinked judgements are returned as faults, never raised."""
    judgements = case.tables["judgements"]
    offers = offers_by_item(case.tables["supply"], case.names("items"))
    scopes = sorted(judgements["item"].unique())
    needed = {item if item in scopes else "" for item in offers.loc[offers["risk"].isna(), "item"]}
    found = _Findings()
    for item in scopes:
        # An item's own rows come last, and so replace the general ones.
        rows = judgements[judgements["item"].isin(["", item])].sort_values(["item", "a", "b"])
        _assess_item(found, item, rows, item in needed)
    return RiskAssessment(
        _frame(found.weights, "criterion", "weight"),
        _frame(found.risks, "supplier", "risk"),
        _frame(found.consistency, "comparison", "ratio"),
        tuple(dict.fromkeys(found.notices)),
        tuple(dict.fromkeys(found.faults)),
    )


def _assess_item(found: _Findings, item: str, rows: pd.DataFrame, needed: bool) -> None:
    of_criteria, of_suppliers = rows[rows["criterion"] == ""], rows[rows["criterion"] != ""]
    criteria = sorted({*of_criteria["a"], *of_criteria["b"], *of_suppliers["criterion"]})
    suppliers = sorted({*of_suppliers["a"], *of_suppliers["b"]})
    scores = []
    for criterion in ["", *criteria] if suppliers else [""]:
        own = rows[rows["criterion"] == criterion]
        subject = f"suppliers on {criterion}" if criterion else CRITERIA
        if (own["item"] != "").any():
            subject += f" for {item}"
        comparison = compare(own, suppliers if criterion else criteria, subject)
        # General rows may be incomplete alone, if every item completes them or has its risks given.
        if comparison.fault and (needed or comparison.priorities):
            found.faults.append(comparison.fault)
        if comparison.notice:
            found.notices.append(comparison.notice)
        if comparison.priorities:
            scores.append(comparison.priorities.weights)
            found.consistency.append((item, criterion or CRITERIA, comparison.priorities.consistency_ratio))
            if not criterion:
                found.weights += [(item, *pair) for pair in zip(criteria, scores[0], strict=True)]
    if len(scores) == len(criteria) + 1:
        risks = scores[0] @ np.array(scores[1:])
        found.risks += [(item, *pair) for pair in zip(suppliers, risks, strict=True)]


def _frame(rows: _Rows, name: str, value: str) -> pd.DataFrame:
    types = {"item": "str", name: "str", value: "float64"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
