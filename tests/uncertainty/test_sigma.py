import numpy as np
import pytest

from pelln_pipeline.uncertainty.sigma import sigma

SYMMETRIC = [(0.0, 0.0), (-0.1836, 0.1836), (-0.9, 0.9), (-1.0, 1.0)]
ASYMMETRIC = [(-0.1, 0.6), (-0.7, 0.2), (-1.0, 0.3), (-0.3, 1.0)]
ONE_SIDED = [
    (0.0, 0.5),
    (0.2, 0.4),
    (-0.6, -0.3),
    (0.5, 0.5),
    (0.9, 1.0),
    (-1.0, -0.99),
    (1.0, 1.0),
    (-1.0, -1.0),
]
RANDOM = [tuple(pair) for pair in np.sort(np.random.default_rng(0).uniform(-1, 1, (20, 2)))]


def maximise_equation_31(low: float, high: float) -> float:
    """Sigma squared, by a grid over t and the mean."""
    size = np.geomspace(1e-4, 100, 8000)
    t = np.concatenate([-size, size])
    mean = np.linspace(low, high, 11)[:, None]
    # ln(cosh t + mean sinh t), in a form that keeps its digits for large t.
    with np.errstate(divide="ignore"):
        log_moment = np.logaddexp(np.log((1 + mean) / 2) + t, np.log((1 - mean) / 2) - t)
    return float((2 * (log_moment - np.maximum(low * t, high * t)) / t**2).max())


@pytest.mark.parametrize(("low", "high"), SYMMETRIC + ASYMMETRIC + ONE_SIDED + RANDOM)
def test_the_closed_form_is_the_maximum_of_equation_31(low: float, high: float) -> None:
    # Where the supremum lies at t = 0, the grid stops short of it by up to 3e-5.
    assert -1e-6 < sigma(low, high) ** 2 - maximise_equation_31(low, high) < 4e-5


@pytest.mark.parametrize(("half_width", "published"), [(0.2817, 0.9595), (0.1836, 0.983)])
def test_the_published_sigmas_follow_from_their_intervals(half_width: float, published: float) -> None:
    assert sigma(-half_width, half_width) == pytest.approx(published, abs=5e-5)
