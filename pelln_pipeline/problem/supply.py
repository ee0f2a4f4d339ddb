"""What can be bought, and what the public gives."""

import numpy as np

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import spread, winning_rows
from pelln_pipeline.problem.problem import Donations, Offers
from pelln_pipeline.risk.suppliers import RiskAssessment


def build_offers(case: Case, risk: RiskAssessment) -> Offers:
    rows, suppliers, items = case.tables["supply"], case.names("supply"), case.names("items")
    offered = winning_rows(rows, {"supplier": suppliers, "item": items, "period": case.periods})
    scores = [risk.scores(item) for item in items]
    judged = np.array([[score.get(supplier, np.nan) for supplier in suppliers] for score in scores]).T
    given = spread(rows["risk"], offered, np.nan, 0)
    return Offers(
        suppliers,
        capacity=spread(rows["capacity"], offered, np.inf, 0),
        price=spread(rows["price"], offered, 0, 0),
        risk=np.where(np.isnan(given), judged[:, :, None], given),
    )


def build_donations(case: Case) -> Donations:
    risk = case.column("items", "donation_risk")
    limit = np.where(np.isnan(risk), 0, case.column("items", "donation_limit", np.inf))
    return Donations(
        limit=np.repeat(limit[:, None], case.settings.periods, axis=1),
        risk=np.nan_to_num(risk),
        effectiveness=case.column("items", "donation_effectiveness", 0),
        target=case.settings.donation_target,
    )
