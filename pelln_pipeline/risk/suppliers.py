"""The risk of each supplier: its priority under each criterion, weighted by the criteria."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import offers_by_item
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message
from pelln_pipeline.risk.comparison import compare
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.preparation import RISK

CRITERIA = "criteria"

_Rows = list[tuple[str, str, float]]


@dataclass(frozen=True, eq=False)
class RiskAssessment:
    weights: pd.DataFrame
    risks: pd.DataFrame
    consistency: pd.DataFrame
    notices: tuple[Message, ...]
    faults: tuple[Fault, ...]

    def scores(self, item: str) -> dict[str, float]:
        """The risk of each judged supplier for this item."""
        own = self.risks[self.risks["item"] == item]
        rows = own if len(own) else self.risks[self.risks["item"] == ""]
        return dict(zip(rows["supplier"], rows["risk"], strict=True))

    def require_consistent(self) -> None:
        if self.faults:
            raise CaseError(self.faults)


@dataclass
class _Findings:
    weights: _Rows = field(default_factory=list)
    risks: _Rows = field(default_factory=list)
    consistency: _Rows = field(default_factory=list)
    notices: list[Message] = field(default_factory=list)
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
        from_rows(RISK["weights"], found.weights),
        from_rows(RISK["risks"], found.risks),
        from_rows(RISK["consistency"], found.consistency),
        tuple(found.notices),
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
        if comparison.notice and comparison.notice not in found.notices:
            found.notices.append(comparison.notice)
        if comparison.priorities:
            scores.append(comparison.priorities.weights)
            found.consistency.append((item, criterion or CRITERIA, comparison.priorities.consistency_ratio))
            if not criterion:
                found.weights += [(item, *pair) for pair in zip(criteria, scores[0], strict=True)]
    if len(scores) == len(criteria) + 1:
        risks = scores[0] @ np.array(scores[1:])
        found.risks += [(item, *pair) for pair in zip(suppliers, risks, strict=True)]
