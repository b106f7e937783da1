"""Which model is kept, on held-out scores that are set by hand."""

import numpy as np
import pytest

from condpwm_fast.peaks.best_sites import placements
from condpwm_fast.training.model_selection import CONTENDERS, Contest


class Scored:
    """Each model is its peaks' energies. The controls' are 0 to 1 in even steps."""

    def __init__(self, size):
        self.peak_weights = self.control_weights = np.ones(size)
        self.theirs = (np.arange(size) + 0.5) / size

    def placements(self, model):
        ours = np.array(model, float)
        return placements(ours, self.theirs, self.control_weights), placements(self.theirs, ours, self.peak_weights)


@pytest.fixture
def contest():
    def held(**peaks):
        (made := Contest()).add_fold(peaks, Scored(len(peaks["retrained"])))
        return made

    return held


def scores(size, found):
    """`found` peaks beat every control, and the rest none."""
    return [-1] * found + [2] * (size - found)


@pytest.mark.parametrize(
    ("size", "more", "kept"),
    [
        (100, 20, "wide"),
        (100, 2, "retrained"),  # a gain of 0.02 whose interval holds 0
        (10_000, 30, "retrained"),  # an interval above 0, but a gain of 0.003
    ],
)
def test_a_gain_must_be_both_large_and_certain(contest, size, more, kept):
    held = contest(retrained=scores(size, size // 2), wide=scores(size, size // 2 + more))
    assert held.auc("wide", "retrained")["value"] == pytest.approx(more / size)
    assert held.winner(has_partner=True) == kept
    assert held.winner(has_partner=False) == "retrained"


@pytest.mark.parametrize(("given", "retrained", "kept"), [(79, 50, "given"), (50, 79, "retrained"), (50, 50, "wide")])
def test_a_wide_model_must_beat_both_plain_ones(contest, given, retrained, kept):
    held = contest(given=scores(100, given), retrained=scores(100, retrained), wide=scores(100, 80))
    assert held.winner(has_partner=True) == kept


def test_the_roc_curve_is_the_share_of_peaks_found_at_each_share_of_controls(contest):
    held = contest(**dict.fromkeys(CONTENDERS, [-1] * 60 + [0.2] * 30 + [2] * 10)).held_out("given")
    assert held["roc"] == [0.6] * 10 + [0.9] * 40 + [1]
    assert held["auc"]["value"] == pytest.approx(0.6 + 0.3 * 0.8)


def test_the_interval_counts_the_noise_of_both_peaks_and_controls(contest):
    """DeLong's variance, where each side's placements are uniform."""
    low, high = contest(retrained=np.arange(300) / 300).auc("retrained")["interval"]
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(2 / 12 / 300), rel=0.01)


@pytest.mark.parametrize(
    ("size", "wide", "conditional", "words"),
    [
        (100, 70, 90, ["Conditioning wins", "classes beat one"]),
        (100, 80, 81, ["The wider span wins", "classes tie with"]),
        (10_000, 8000, 8030, ["The wider span wins", "classes barely beat"]),
        (100, 90, 70, ["The wider span wins", "classes do worse than", "wide PWM is kept"]),
        (100, 50, 51, ["A plain PWM will do", "no clear gain"]),
    ],
)
def test_the_verdict_claims_only_what_the_interval_shows(contest, size, wide, conditional, words):
    held = contest(retrained=scores(size, size // 2), wide=scores(size, wide), conditional=scores(size, conditional))
    verdict = held.verdict({"factor": "f", "side": "upstream", "spacer": 1}, "")
    assert verdict.startswith(words[0])
    assert all(each in verdict for each in words), verdict
