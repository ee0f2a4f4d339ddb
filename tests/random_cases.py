"""Seeded tiny problems that mix every feature of the model."""

from dataclasses import replace

import numpy as np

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

METHODS = ("dro-ellipsoid", "dro-budget", "robust", "saa", "nominal")


def random_problem(seed, sites=3, periods=None):
    rng = np.random.default_rng(seed)
    periods = periods or int(rng.integers(1, 3))
    suppliers, warehouses, centres, items = 2, 2, 2, int(rng.integers(1, 3))

    def maybe(value, otherwise, chance=0.5):
        return value if rng.random() < chance else otherwise

    def whole(low, high, *shape):
        return rng.integers(low, high, shape).astype(float)

    def places(prefix, count, stocked):
        initial = whole(0, 6, count, items) * (rng.random((count, 1)) < stocked)
        capacity = maybe(whole(25, 70, count, periods), np.full((count, periods), np.inf))
        return Places(
            tuple(f"{prefix}{n}" for n in range(count)), capacity, initial, whole(0, 4, count, items)
        )

    def lanes(origins, ends):
        carries = rng.random((origins, ends, items)) < maybe(0.75, 1)
        minutes = np.where(carries.any(axis=2), whole(1, 20, origins, ends), np.inf)
        return Lanes(minutes, carries, whole(0, 5, origins, ends, items) * carries)

    required = rng.integers(0, 9, (sites, items, periods))
    weights = rng.choice([1.0, 1.5, 2.0, 3.0], items)
    split = bool(rng.random() < 0.7)
    heaviest = np.einsum("nit,i->nt", required, weights).max()
    minutes = whole(1, 30, centres + sites, centres + sites) + maybe(np.round(rng.random(), 2), 0, 0.3)
    minutes = maybe(minutes, np.minimum(minutes, minutes.T)) * (1 - np.eye(len(minutes)))
    offered = np.where(
        rng.random((suppliers, items, 1)) < 0.2, np.inf, whole(6, 22, suppliers, items, periods)
    )
    limit = rng.choice([0, 6, np.inf], (items, 1)).repeat(periods, axis=1)
    high = rng.uniform(0, 0.4, 4)
    factors = FactorSet(METHODS[seed % 5], 0.4, -high, high, saa_samples=8, seed=seed)
    return Problem(
        periods=periods,
        items=tuple(f"item{n}" for n in range(items)),
        weight_kg=weights,
        sites=tuple(f"site{n}" for n in range(sites)),
        nominal=required.astype(float),
        required=required,
        warehouses=places("warehouse", warehouses, 0.7),
        centres=places("centre", centres, 0.2),
        opening_cost=whole(0, 200, centres),
        max_centres=maybe(1, None, 0.2),
        offers=Offers(
            ("supplier0", "supplier1"),
            offered,
            whole(5, 30, suppliers, items, periods),
            rng.choice([0.2, 0.5, 0.5, 0.7], (suppliers, items, 1)).repeat(periods, axis=2),
        ),
        donations=Donations(
            limit,
            rng.choice([0.5, 0.8, 0.9], items),
            rng.choice([0.4, 1.0], items),
            maybe(2.0, 0.0) * limit.any(),
        ),
        supply_lanes=lanes(suppliers, warehouses),
        transfer_lanes=lanes(warehouses, centres),
        roads=Roads(minutes, whole(1, 20, *minutes.shape) * (minutes > 0)),
        fleet=Fleet(
            max(float(heaviest * rng.uniform(0.8 if split else 1, 2)) // 1 + 1, 3),
            maybe(2.0, 0.0, 0.8),
            maybe(2, None, 0.3),
            split,
        ),
        budget=maybe(float(required.sum() * rng.uniform(22, 40) + 150), np.inf, 0.6),
        cost_uncertainty=CostUncertainty(factors, 0.2 * (rng.random((4, 3)) < 0.6)),
        leftover_limit=np.full(items, maybe(3.0, np.inf, 0.3)),
    )


def routing_problem(seed, sites, splits, centres=2):
    """Points in a square, and one item. A warehouse holds it all, and each centre has room for most of it."""
    rng = np.random.default_rng(seed)
    required = rng.integers(2, 16, (sites, 1, 1))
    points = rng.uniform(0, 100, (centres + sites, 2))
    minutes = np.ceil(np.linalg.norm(points[:, None] - points, axis=2))
    nothing = np.zeros((centres, 1))
    other = random_problem(seed, periods=1)
    return replace(
        other,
        items=("goods",),
        weight_kg=np.ones(1),
        sites=tuple(f"site{n:03}" for n in range(sites)),
        nominal=required.astype(float),
        required=required,
        warehouses=Places(("store",), np.full((1, 1), np.inf), required.sum(axis=0) * 1.0, np.zeros((1, 1))),
        centres=Places(
            tuple(f"centre{n}" for n in range(centres)), nothing + 0.8 * required.sum(), nothing, nothing
        ),
        opening_cost=np.zeros(centres),
        max_centres=None,
        offers=Offers((), *np.zeros((3, 0, 1, 1))),
        donations=Donations(np.zeros((1, 1)), np.zeros(1), np.zeros(1), 0.0),
        supply_lanes=Lanes(np.zeros((0, 1)), np.zeros((0, 1, 1), bool), np.zeros((0, 1, 1))),
        transfer_lanes=Lanes(
            np.ones((1, centres)), np.ones((1, centres, 1), bool), np.zeros((1, centres, 1))
        ),
        roads=Roads(minutes, minutes),
        fleet=Fleet(25.0, 0.0, None, splits),
        budget=np.inf,
        leftover_limit=np.full(1, np.inf),
    )
