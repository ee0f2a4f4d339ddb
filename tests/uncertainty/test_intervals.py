import numpy as np
import pytest
from scipy import stats

from pelln_pipeline.uncertainty.intervals import mean_interval


def test_the_interval_is_the_t_interval_of_the_scaled_deviations():
    deviations = np.array([0.02, -0.01, 0.04, 0.0, 0.03])
    expected = stats.ttest_1samp(deviations / 0.1, 0).confidence_interval(0.9)
    found = mean_interval(5, deviations.mean(), deviations.std(ddof=1), 0.1, 0.9)
    assert found == pytest.approx((expected.low, expected.high))


def test_fewer_than_two_rows_or_no_share_say_nothing():
    low, high = mean_interval([0, 1, 9], [np.nan, 0.1, 0.1], [np.nan, np.nan, 0.1], [1, 1, 0], 0.95)
    assert (low.tolist(), high.tolist()) == ([-1, -1, -1], [1, 1, 1])


def test_the_interval_is_clipped_to_the_range_of_a_factor():
    low, high = mean_interval([2, 100], [0, 5], [1, 0.1], 0.1, 0.95)
    assert (low.tolist(), high.tolist()) == ([-1, 1], [1, 1])


def test_more_confidence_widens_the_interval():
    highs = [float(mean_interval(10, 0, 0.1, 1, confidence)[1]) for confidence in (0.8, 0.9, 0.99)]
    assert highs == pytest.approx([0.04374, 0.05797, 0.10277], abs=1e-5)
