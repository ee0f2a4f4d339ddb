import math
from dataclasses import replace

import numpy as np
import pytest

from pelln_pipeline.arrays import Floats
from pelln_pipeline.uncertainty.margin import FactorSet, Method

DRO: list[Method] = ["dro-ellipsoid", "dro-budget"]


@pytest.fixture(scope="module")
def env():
    import gurobipy as gp

    with gp.Env(empty=True) as env:
        env.setParam("OutputFlag", 0)
        env.setParam("Threads", 1)
        env.setParam("BarQCPConvTol", 1e-8)
        env.start()
        yield env


def random_factors(method: Method, seed: int) -> tuple[FactorSet, Floats]:
    """Includes factors with no exposure, intervals that reach the box, and a mean pinned to its edge."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 17))
    low, high = np.sort(rng.uniform(-1.1, 1.1, (2, count)).clip(-1, 1), axis=0)
    exposure = rng.exponential(1, count) * (rng.random(count) > 0.15)
    return FactorSet(method, float(rng.uniform(0.01, 0.95)), low, high), exposure


def equal_factors(method: Method, count: int, half_width: float = 0.1836) -> FactorSet:
    return FactorSet(method, 0.35, np.full(count, -half_width), np.full(count, half_width))


def solve_published_system(env, factors: FactorSet, exposure: Floats) -> float:
    """The least room under the budget, -(u0 + z0), that (30) or (34) accepts."""
    count, radius = len(exposure), math.sqrt(2 * math.log(1 / factors.epsilon))
    import gurobipy as gp

    with gp.Model(env=env) as model:
        u, z, mean_term = (model.addMVar(count, lb=-np.inf) for _ in range(3))
        size_of_u, spread, norm = model.addMVar(count), model.addMVar(count, lb=-np.inf), model.addMVar(1)
        model.addConstr(u + z == exposure)
        model.addConstr(size_of_u >= u)
        model.addConstr(size_of_u >= -u)
        model.addConstr(mean_term >= factors.mean_low * z)
        model.addConstr(mean_term >= factors.mean_high * z)
        model.addConstr(spread == factors.sigmas * z)
        if factors.method == "dro-ellipsoid":
            model.addConstr(spread @ spread <= norm @ norm)
        else:
            radius *= math.sqrt(count)
            model.addConstr(norm >= spread)
            model.addConstr(norm >= -spread)
        model.setObjective(size_of_u.sum() + mean_term.sum() + radius * norm.sum())
        model.optimize()
        return float(model.ObjVal)


@pytest.mark.parametrize("method", DRO)
@pytest.mark.parametrize("seed", range(40))
@pytest.mark.gurobi
def test_the_margin_equals_the_published_system(env, method: Method, seed: int) -> None:
    factors, exposure = random_factors(method, seed)
    expected = solve_published_system(env, factors, exposure)
    assert factors.margin(exposure) == pytest.approx(expected, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_margins_are_ordered_by_caution(seed: int) -> None:
    factors, exposure = random_factors("nominal", seed)
    factors = replace(factors, mean_high=np.abs(factors.mean_high))
    methods: list[Method] = ["nominal", *DRO, "robust"]
    margins = [replace(factors, method=method).margin(exposure) for method in methods]
    assert (margins[0], margins[-1]) == pytest.approx((0, exposure.sum()))
    assert (np.diff(margins) >= -1e-12).all()


@pytest.mark.parametrize("method", [*DRO, "saa"])
@pytest.mark.parametrize("seed", range(10))
def test_a_lower_epsilon_never_shrinks_a_margin(method: Method, seed: int) -> None:
    factors, exposure = random_factors(method, seed)
    margins = [replace(factors, epsilon=epsilon).margin(exposure) for epsilon in np.linspace(0.99, 0.01, 15)]
    assert (np.diff(margins) >= -1e-12).all()


@pytest.mark.parametrize("method", DRO)
@pytest.mark.parametrize("seed", range(20))
def test_a_higher_confidence_never_shrinks_a_margin(method: Method, seed: int) -> None:
    factors, exposure = random_factors(method, seed)
    low, high = factors.mean_low, factors.mean_high
    margins = [
        replace(factors, mean_low=np.maximum(low - wider, -1), mean_high=np.minimum(high + wider, 1)).margin(
            exposure
        )
        for wider in np.linspace(0, 1, 15)
    ]
    assert (np.diff(margins) >= -1e-12).all()


@pytest.mark.parametrize("method", DRO)
@pytest.mark.parametrize("seed", range(10))
def test_the_worst_case_of_one_plan_is_a_valid_cut_for_any_other(method: Method, seed: int) -> None:
    factors, exposure = random_factors(method, seed)
    worst = factors.worst(exposure)
    for other in np.random.default_rng(seed).exponential(1, (20, len(exposure))):
        assert other @ worst <= factors.margin(other) + 1e-9


@pytest.mark.parametrize("method", DRO)
@pytest.mark.parametrize("half_width", [0.1836, 0.2817])
def test_at_the_published_settings_dro_is_simply_robust(method: Method, half_width: float) -> None:
    assert equal_factors(method, 2, half_width).margin(np.full(2, 0.05)) == pytest.approx(0.1)


@pytest.mark.parametrize(("count", "percent"), [(4, 90), (8, 69), (16, 54)])
def test_more_factors_need_less_of_the_robust_margin(count: int, percent: int) -> None:
    assert round(equal_factors("dro-ellipsoid", count).margin(np.full(count, 100 / count))) == percent


@pytest.mark.parametrize(("epsilon", "samples", "failures"), [(0.35, 50, 17), (0.01, 50, 0), (0.29, 100, 29)])
def test_saa_lets_only_the_allowed_draws_fail(epsilon: float, samples: int, failures: int) -> None:
    factors = replace(equal_factors("saa", 3), epsilon=epsilon, saa_samples=samples)
    exposure = np.array([1.0, 2.0, 0.5])
    outcomes, margin = factors.draws @ exposure, factors.margin(exposure)
    assert (outcomes > margin + 1e-12).sum() == failures
    assert (outcomes > margin - 1e-12).sum() == failures + 1


def test_saa_approaches_the_uniform_quantile_and_follows_its_seed() -> None:
    factors = replace(equal_factors("saa", 1), saa_samples=20_000)
    margin = factors.margin(np.ones(1))
    assert margin == pytest.approx(1 - 2 * 0.35, abs=0.02)
    assert replace(factors).margin(np.ones(1)) == margin != replace(factors, seed=1).margin(np.ones(1))


@pytest.mark.parametrize("method", [*DRO, "robust", "saa", "nominal"])
def test_no_exposure_means_no_margin(method: Method) -> None:
    assert equal_factors(method, 0).margin(np.zeros(0)) == 0
    assert equal_factors(method, 3).margin(np.zeros(3)) == 0
