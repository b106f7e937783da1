"""Known sites against their surroundings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Floats
from ..errors import InputError
from ..model.model import Model
from ..type_aliases import Gate
from .results import DetectionCurves
from .scoring import block_energies, cutoff_at, hit_energies, lowest_energy
from .statistics import channel_information, count_at_most

COMPARED_GATES: tuple[Gate, ...] = ("or", "cb")
FPR_LIMIT = 0.1  # of the partial AUC; about where the paper's ROC ends
_SCANNED_PVALUE = 0.03  # passes enough windows to reach that rate


class Trial(NamedTuple):
    """One gate's energies. A negative is a stretch of one site's width, since overlapping hits are masked."""

    positives: Floats
    false_hits: Floats
    negatives: float
    ceiling: float  # false hits above this energy were not sought

    def false_rate(self, energies: Floats) -> Floats:
        return np.minimum(1.0, count_at_most(self.false_hits, energies) / self.negatives)

    def true_rate(self, energies: Floats) -> Floats:
        return count_at_most(self.positives, energies) / len(self.positives)

    def area_shares(self) -> Floats:
        """For each site, the share of rates up to FPR_LIMIT at which it is found. Their mean is the partial AUC."""
        before = self.false_rate(np.nextafter(self.positives, -np.inf))
        through = self.false_rate(self.positives)
        shares = (np.maximum(0, 1 - before / FPR_LIMIT) + np.maximum(0, 1 - through / FPR_LIMIT)) / 2
        return np.where(self.positives <= self.ceiling, shares, 0.0)

    def sensitivity(self, false_rate: float) -> float:
        return float(np.mean((self.false_rate(self.positives) <= false_rate) & (self.positives <= self.ceiling)))

    def curves(self) -> DetectionCurves:
        energies = np.unique(np.concatenate([self.positives, self.false_hits]))
        energies = energies[energies <= self.ceiling]
        energies = energies[np.unique(np.linspace(0, len(energies) - 1, min(len(energies), 400)).astype(int))]
        true_rate, false_rate = self.true_rate(energies), self.false_rate(energies)
        return {
            "partial_auc": float(self.area_shares().mean()),
            "energy": energies.tolist(),
            "tpr": true_rate.tolist(),
            "fpr": false_rate.tolist(),
            "information": channel_information(0.5, true_rate, false_rate).tolist(),
        }


def run_trial(model: Model, gate: Gate, blocks: Sequence[str], negatives: Sequence[str]) -> Trial:
    ceiling = max(cutoff_at(model, gate, _SCANNED_PVALUE), lowest_energy(model, gate))
    room = sum(len(run) // model.width for letters in negatives for run in letters.split("N"))
    return Trial(block_energies(model, gate, blocks), hit_energies(model, gate, negatives, ceiling), room, ceiling)


def pooled(trials: Sequence[Trial]) -> Trial:
    """Energies of different folds compare, since CB's best k-mer is 0 in each."""
    if not any(trial.negatives for trial in trials):
        raise InputError("the sequences hold nothing but known sites; give them with their surroundings")
    return Trial(
        np.concatenate([trial.positives for trial in trials]),
        np.concatenate([trial.false_hits for trial in trials]),
        sum(trial.negatives for trial in trials),
        min(trial.ceiling for trial in trials),
    )
