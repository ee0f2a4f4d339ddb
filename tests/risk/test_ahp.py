import numpy as np
import pytest

from pelln_pipeline.risk import ahp


def consistent(*weights):
    return np.divide.outer(np.array(weights, float), weights)


@pytest.mark.parametrize("size", [1, 2, 3, 20])
def test_consistent_judgements_give_back_their_weights(size):
    weights = np.arange(1, size + 1)
    found = ahp.priorities(consistent(*weights))
    assert found.weights == pytest.approx(weights / weights.sum())
    assert found.consistency_ratio == pytest.approx(0, abs=1e-9)


def test_a_chain_of_judgements_implies_the_missing_pairs():
    ratios = consistent(8, 4, 2, 1)
    ratios[np.abs(np.subtract.outer(range(4), range(4))) > 1] = np.nan
    assert ahp.groups(ratios) == [[0, 1, 2, 3]]
    assert ahp.priorities(ratios).weights == pytest.approx(np.array([8, 4, 2, 1]) / 15)
    ratios[1, 2] = ratios[2, 1] = np.nan
    assert ahp.groups(ratios) == [[0, 1], [2, 3]]


def test_an_inverted_judgement_is_found_and_its_true_ratio_suggested():
    ratios = consistent(8, 6, 4, 2, 1)
    ratios[1, 3], ratios[3, 1] = 1 / 3, 3
    assert ahp.priorities(ratios).consistency_ratio > 0.1
    assert ahp.most_at_odds(ratios) == (1, 3, pytest.approx(3))


@pytest.mark.parametrize("size", [16, 30])
def test_random_judgements_beyond_the_table_have_a_ratio_near_one(size):
    scale = np.log([*range(1, 10), *(1 / np.arange(2, 10))])
    upper = np.triu(np.random.default_rng(0).choice(scale, (100, size, size)), 1)
    ratios = [ahp.priorities(np.exp(logs - logs.T)).consistency_ratio for logs in upper]
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)
