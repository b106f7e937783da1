"""Peaks and controls, weighted so that neither length nor composition can tell them apart."""

from typing import NamedTuple

import numpy as np

from ..array_types import Flags, Floats
from ..model.model import Model
from ..peaks.best_sites import best_energies, placements
from ..peaks.enrichment import strata_of
from ..peaks.peak_set import PeakSet


class Sample(NamedTuple):
    peaks: PeakSet
    controls: PeakSet
    peak_weights: Floats
    control_weights: Floats

    @classmethod
    def of(cls, peaks: PeakSet, controls: PeakSet) -> "Sample":
        return cls(peaks, controls, *np.split(strata_of(peaks, controls).weights(), [len(peaks)]))

    def chosen(self, peaks: Flags, controls: Flags) -> "Sample":
        return Sample(
            self.peaks.chosen(peaks),
            self.controls.chosen(controls),
            self.peak_weights[peaks],
            self.control_weights[controls],
        )

    def placements(self, model: Model) -> tuple[Floats, Floats]:
        """Of each peak among the controls, and of each control among the peaks, by their best windows."""
        ours, theirs = best_energies(model, self.peaks), best_energies(model, self.controls)
        return placements(ours, theirs, self.control_weights), placements(theirs, ours, self.peak_weights)

    def auc(self, model: Model) -> float:
        ours, theirs = best_energies(model, self.peaks), best_energies(model, self.controls)
        return float(np.average(placements(ours, theirs, self.control_weights), weights=self.peak_weights + 1e-12))
