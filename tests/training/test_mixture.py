"""The matrices that are fitted to peaks."""

import numpy as np
import pytest
from peak_data import ANCHOR, PARTNER, background, soft

from condpwm_fast import Layout
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.training.mixture import PSEUDO_SITES, _Fitter, fit_span, retrained

BESIDE = {"counts": soft(PARTNER).matrix(), "spacer": 3, "side": "downstream", "factor": "p"}


def test_retraining_adds_the_sites_to_pseudo_sites_of_the_given_matrix():
    counts = np.array(retrained(soft(ANCHOR), PeakSet.of([f"CC{ANCHOR}CC"] * 7)).matrix())
    given = (np.array(soft(ANCHOR).matrix()) + 0.1) / 33.4
    assert counts == pytest.approx(7 * (given > 0.5) + PSEUDO_SITES * given, abs=1e-3)


@pytest.mark.parametrize("gc", [0.5, 0.25])
def test_columns_like_the_peaks_at_large_are_flat_whatever_their_gc_share(gc):
    generator, sequences = np.random.default_rng(0), []
    for index in range(800):
        left, gap, other, right = (background(generator, size, gc) for size in (200, 3, 7, 200))
        sequences.append(left + ANCHOR + gap + (PARTNER if index % 2 else other) + right)
    span = fit_span(soft(ANCHOR), BESIDE, PeakSet.of(sequences))

    def informative(counts):
        return [column for column, row in enumerate(counts) if len(set(row)) > 1]

    site, partner = [*range(1, 10)], [*range(13, 20)]
    assert informative(span.wide.matrix()) == informative(span.conditional.matrix("DC")) == site + partner
    assert informative(span.conditional.matrix("DU")) == site


def test_a_rare_partners_class_stays_small():
    """With the classes held equally likely, chance matches to a weak partner would swell it."""
    generator = np.random.default_rng(0)
    ends = (PARTNER[:4] if index % 10 == 0 else background(generator, 4) for index in range(3000))
    sequences = [f"{background(generator, 9)}{ANCHOR}{background(generator, 3)}{end}ACGT" for end in ends]
    weak = BESIDE | {"counts": soft(PARTNER[:4], strength=4).matrix()}
    near = fit_span(soft(ANCHOR), weak, PeakSet.of(sequences)).conditional.matrix("DC")
    assert 300 <= sum(near[0]) - PSEUDO_SITES < 450


def test_a_flat_column_has_the_background_of_both_strands_for_telling_classes_apart():
    peaks = PeakSet.of(["AAAAAAACGT" * 50])
    fitter = _Fitter(soft("ACGT"), Layout((0, 4), (5, 6)), 6, peaks)
    windows = np.eye(4, dtype=bool)[np.tile([0, 0, 0, 0, 3, 3, 3, 3, 1, 2], (6, 10)).T]
    assert fitter.fitted(windows, np.ones(100))[1][4] == pytest.approx([0.4, 0.1, 0.1, 0.4], abs=0.002)
