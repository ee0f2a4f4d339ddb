"""What can be bought, and what the public gives."""

from itertools import compress

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.grid import Axes, spread, winning_rows
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.problem import Donations, Offers
from pelln_pipeline.risk.suppliers import RiskAssessment


def build_offers(case: Case, risk: RiskAssessment) -> Offers:
    """An offer with neither a risk nor a judgement is as risky as the item's riskiest source."""
    rows, offered = case.tables["supply"], _offer_rows(case)
    known = _known_risks(case, risk)
    riskiest = np.maximum(np.nan_to_num(known).max(axis=(0, 2), initial=0), build_donations(case).risk)
    return Offers(
        case.names("supply"),
        capacity=spread(rows["capacity"], offered, np.inf, 0),
        price=spread(rows["price"], offered, 0, 0),
        risk=np.where(np.isnan(known), riskiest[:, None], known),
    )


def assumed_risk_notices(case: Case, risk: RiskAssessment) -> list[Message]:
    """An item with one source leaves the federation no choice, so its risk does not matter."""
    unknown = np.isnan(_known_risks(case, risk)).any(axis=2)
    sources = (_offer_rows(case) >= 0).any(axis=2).sum(axis=0) + build_donations(case).limit.any(axis=1)
    assumed = unknown & (sources > 1)
    if not assumed.any():
        return []
    suppliers = compress(case.names("supply"), assumed.any(axis=1))
    return [
        message("risk_assumed", suppliers=suppliers, items=compress(case.names("items"), assumed.any(axis=0)))
    ]


def _offer_rows(case: Case) -> Ints:
    axes: Axes = {"supplier": case.names("supply"), "item": case.names("items"), "period": case.periods}
    return winning_rows(case.tables["supply"], axes)


def _known_risks(case: Case, risk: RiskAssessment) -> Floats:
    """[supplier, item, period]: given, else judged, else nan. 0 where there is no offer."""
    scores = [risk.scores(item) for item in case.names("items")]
    judged = np.array([[score.get(name, np.nan) for name in case.names("supply")] for score in scores]).T
    given = spread(case.tables["supply"]["risk"], _offer_rows(case), np.nan, 0)
    return np.where(np.isnan(given), judged[:, :, None], given)


def build_donations(case: Case) -> Donations:
    risk = case.column("items", "donation_risk")
    is_donated = ~np.isnan(risk) & bool(case.names("warehouses"))
    limit = np.where(is_donated, case.column("items", "donation_limit", np.inf), 0)
    return Donations(
        limit=np.repeat(limit[:, None], case.settings.periods, axis=1),
        risk=np.nan_to_num(risk),
        effectiveness=case.column("items", "donation_effectiveness", 0),
        target=case.settings.donation_target,
    )
