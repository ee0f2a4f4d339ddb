"""A problem small enough to work out on paper, and a valid plan for it.

Two periods. Hill and Lake each need 10 rice (2 kg) and 5 soap (1 kg) in period 1; in period 2 only Hill needs
anything, 10 rice. Safe is the less risky supplier, but has only 20 of each item a period.
"""

import numpy as np
import pytest

from pelln_pipeline.plan.plan import Donation, Plan, Purchase, Stop, Transfer, Trip
from pelln_pipeline.problem.problem import (
    CostUncertainty,
    Donations,
    Fleet,
    Lanes,
    Offers,
    Places,
    Problem,
    Roads,
)
from pelln_pipeline.uncertainty.margin import FactorSet


@pytest.fixture
def problem() -> Problem:
    required = np.array([[[10, 10], [5, 0]], [[10, 0], [5, 0]]])
    # East, West, Hill, Lake. Lake to East is slower than East to Lake.
    minutes = np.array([[0, 30, 10, 12], [30, 0, 20, 15], [10, 20, 0, 5], [14, 15, 5, 0]], dtype=float)
    return Problem(
        periods=2,
        items=("rice", "soap"),
        weight_kg=np.array([2.0, 1.0]),
        sites=("Hill", "Lake"),
        nominal=required.astype(float),
        required=required,
        warehouses=Places(("Depot",), np.full((1, 2), 100.0), np.array([[4.0, 0.0]]), np.array([[1.0, 1.0]])),
        centres=Places(("East", "West"), np.full((2, 2), 100.0), np.zeros((2, 2)), np.full((2, 2), 2.0)),
        opening_cost=np.array([1000.0, 1500.0]),
        max_centres=None,
        offers=Offers(
            suppliers=("Risky", "Safe"),
            capacity=np.stack([np.full((2, 2), np.inf), np.full((2, 2), 20.0)]),
            price=np.stack([np.full((2, 2), 8.0), np.full((2, 2), 10.0)]),
            risk=np.stack([np.full((2, 2), 0.6), np.full((2, 2), 0.4)]),
        ),
        donations=Donations(
            np.array([[0.0, 0.0], [6.0, 6.0]]), np.array([0.0, 0.8]), np.array([0.0, 0.5]), 2.0
        ),
        supply_lanes=Lanes(np.array([[3.0], [7.0]]), np.ones((2, 1, 2), dtype=bool), np.ones((2, 1, 2))),
        transfer_lanes=Lanes(
            np.array([[20.0, 25.0]]), np.ones((1, 2, 2), dtype=bool), np.full((1, 2, 2), 3.0)
        ),
        roads=Roads(minutes, minutes / 2),
        fleet=Fleet(capacity_kg=50.0, cost_per_km=4.0, vehicles=None, split_deliveries=True),
        budget=np.inf,
        cost_uncertainty=CostUncertainty(
            FactorSet("robust", 0.05, np.zeros(2), np.zeros(2)), np.array([[0.1, 0.1, 0.0], [0.0, 0.0, 0.5]])
        ),
        leftover_limit=np.full(2, np.inf),
        currency="EUR",
    )


@pytest.fixture
def plan() -> Plan:
    """Everything moves to East in period 1; 10 rice wait there for period 2."""
    ration = {"rice": 10, "soap": 5}
    return Plan(
        centres=("East",),
        purchases=(
            Purchase(period=1, supplier="Safe", warehouse="Depot", item="rice", quantity=20),
            Purchase(period=1, supplier="Risky", warehouse="Depot", item="rice", quantity=6),
            Purchase(period=1, supplier="Safe", warehouse="Depot", item="soap", quantity=6),
        ),
        donations=(Donation(period=1, warehouse="Depot", item="soap", quantity=4),),
        transfers=(
            Transfer(period=1, warehouse="Depot", centre="East", item="rice", quantity=30),
            Transfer(period=1, warehouse="Depot", centre="East", item="soap", quantity=10),
        ),
        trips=(
            Trip(
                period=1,
                centre="East",
                stops=(Stop(site="Hill", load=ration), Stop(site="Lake", load=ration)),
            ),
            Trip(period=2, centre="East", stops=(Stop(site="Hill", load={"rice": 10}),)),
        ),
    )
