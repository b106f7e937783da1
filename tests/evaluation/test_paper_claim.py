import numpy as np
import paper_claim
import pytest


def test_one_term_gives_the_odds_ratio_of_its_table():
    has_it, bound = np.repeat([[1, 1, 0, 0], [1, 0, 1, 0]], [12, 2000, 40, 30_000], axis=1)
    ((ratio, low, high),) = paper_claim.odds_ratios([has_it], bound, np.arange(len(bound)) % 97, 40)
    assert ratio == pytest.approx(12 / 2000 / (40 / 30_000))
    assert low < ratio < high


def test_the_interval_allows_for_sites_that_share_a_peak_and_for_strength():
    """The class goes with strength, and only strength with binding. Sites come in tens that are bound together."""
    excluded = 0
    for seed in range(20):
        generator = np.random.default_rng(seed)
        strength = generator.normal(size=600)
        is_dc = generator.normal(strength) > 0
        bound = generator.random(600) < 1 / (1 + np.exp(2 - strength))
        strength, is_dc, bound, blocks = (np.repeat(each, 10) for each in (strength, is_dc, bound, np.arange(600) // 6))
        _, (_, low, high) = paper_claim.odds_ratios([strength, is_dc], bound, blocks, 100)
        excluded += not low < 1 < high
    assert excluded <= 3
