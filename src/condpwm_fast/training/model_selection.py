"""Four models on held-out peaks: their AUCs with paired intervals, and which of them to keep."""

import math
from collections.abc import Mapping

import numpy as np

from ..array_types import Floats
from ..model.model import Model
from ..model.training_record import Contender, Estimate, HeldOut, PartnerRecord
from ..peaks.best_sites import best_energies, placements
from ..peaks.peak_set import PeakSet

CONTENDERS: dict[Contender, str] = {
    "given": "given PWM",
    "retrained": "retrained PWM",
    "wide": "wide PWM",
    "conditional": "conditional model",
}
ROC_STEPS = 50
SMALLEST_GAIN = 0.005  # an interval leaves out the noise of training, so clearing zero is not quite enough
_Z_95 = 1.96


class Contest:
    """A sequence is ranked only within its fold, where one model scored all. Intervals are DeLong's."""

    def __init__(self) -> None:
        self._folds: dict[Contender, list[tuple[Floats, Floats]]] = {name: [] for name in CONTENDERS}

    def add_fold(self, models: Mapping[Contender, Model], peaks: PeakSet, controls: PeakSet) -> None:
        for name, folds in self._folds.items():
            model = models.get(name, models["retrained"])
            ours, theirs = best_energies(model, peaks), best_energies(model, controls)
            folds.append((placements(ours, theirs), placements(theirs, ours)))

    def _placements(self, name: Contender) -> list[Floats]:
        return [np.concatenate(side) for side in zip(*self._folds[name], strict=True)]

    def auc(self, name: Contender, less: Contender | None = None) -> Estimate:
        sides = self._placements(name)
        if less:
            sides = [ours - theirs for ours, theirs in zip(sides, self._placements(less), strict=True)]
        value, reach = float(sides[0].mean()), _Z_95 * math.sqrt(sum(side.var(ddof=1) / len(side) for side in sides))
        return {"value": round(value, 5), "interval": [round(value - reach, 5), round(min(1, value + reach), 5)]}

    def held_out(self, name: Contender) -> HeldOut:
        false_rates = np.sort(1 - self._placements(name)[0])
        roc = np.searchsorted(false_rates, np.linspace(0, 1, ROC_STEPS + 1) + 1e-9) / len(false_rates)
        return {"auc": self.auc(name), "gain": self.auc(name, "retrained"), "roc": np.round(roc, 4).tolist()}

    def beats(self, name: Contender, other: Contender) -> bool:
        gain = self.auc(name, other)
        return gain["value"] >= SMALLEST_GAIN and gain["interval"][0] > 0

    def best_site(self) -> Contender:
        return "given" if self.auc("given", "retrained")["value"] > 0 else "retrained"

    def winner(self, has_partner: bool) -> Contender:
        """A model that spans the partner must clearly beat both that do not."""
        spanning: list[Contender] = ["wide", "conditional"] if has_partner else []
        clear = [name for name in spanning if self.beats(name, "given") and self.beats(name, "retrained")]
        return max(clear, key=lambda name: self.auc(name)["value"], default=self.best_site())

    def verdict(self, partner: PartnerRecord | None, obstacle: str) -> str:
        chosen, rival = self.winner(partner is not None), self.best_site()
        outcome = f"The {CONTENDERS[chosen]} is kept, with a held-out AUC of {self.auc(chosen)['value']:.3f}."
        if self.auc(chosen)["interval"][0] <= 0.5:
            outcome += " That is no better than chance, so the anchor may be the wrong one."
        if partner is None:
            return f"A plain PWM is best, as {obstacle}. {outcome}"
        place = f"{partner['factor']} {partner['side']} at a spacer of {partner['spacer']}"
        over_site = f"{gain_text(self.auc('conditional', rival))} against the {CONTENDERS[rival]}"
        over_wide = f"{gain_text(self.auc('conditional', 'wide'))} against one wide PWM"
        if chosen == rival:
            return f"A plain PWM is best: with {place}, conditioning gives no clear gain ({over_site}). {outcome}"
        if chosen == "wide":
            return f"A plain PWM is best: {place} helps, but two classes add nothing ({over_wide}). {outcome}"
        lead = "too" if self.beats("conditional", "wide") else "only narrowly"
        return (
            f"Conditioning wins: with {place}, it tells held-out peaks from controls better ({over_site}). It leads a "
            f"single matrix of the same span {lead} ({over_wide}). {outcome} A gain does not prove which factor binds."
        )


def gain_text(gain: Estimate) -> str:
    return "AUC {:+.3f}, 95% interval {:+.3f} to {:+.3f},".format(gain["value"], *gain["interval"])
