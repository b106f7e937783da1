"""Which model is kept, on held-out scores that are set by hand."""

import numpy as np
import pytest

from condpwm_fast.training import model_selection
from condpwm_fast.training.model_selection import CONTENDERS, Contest


@pytest.fixture
def contest(monkeypatch):
    """Each model is its peaks' energies. The controls' are 0 to 1 in even steps."""

    def held(**peaks):
        size = len(peaks["retrained"])
        monkeypatch.setattr(model_selection, "best_energies", lambda model, side: side(np.array(model, float)))
        (made := Contest()).add_fold(peaks, lambda own: own, lambda _: (np.arange(size) + 0.5) / size)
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
