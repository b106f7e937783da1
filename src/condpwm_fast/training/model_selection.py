"""Four models on held-out peaks: their AUCs with paired intervals, and which of them to keep."""

import math
from collections.abc import Mapping

import numpy as np

from ..array_types import Floats
from ..model.model import Model
from ..model.training_record import Contender, Estimate, HeldOut, PartnerRecord
from ..peaks.own_motif import own_motif_text
from .sample import Sample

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
        self._weights: list[tuple[Floats, Floats]] = []

    def add_fold(self, models: Mapping[Contender, Model], sample: Sample) -> None:
        self._weights.append((sample.peak_weights, sample.control_weights))
        for name, folds in self._folds.items():
            folds.append(sample.placements(models.get(name, models["retrained"])))

    def _shares(self) -> list[Floats]:
        """Each sequence's share of its side's weight."""
        return [(weights := np.concatenate(side)) / weights.sum() for side in zip(*self._weights, strict=True)]

    def _placements(self, name: Contender) -> list[Floats]:
        return [np.concatenate(side) for side in zip(*self._folds[name], strict=True)]

    def auc(self, name: Contender, less: Contender | None = None) -> Estimate:
        sides = self._placements(name)
        if less:
            sides = [ours - theirs for ours, theirs in zip(sides, self._placements(less), strict=True)]
        shares = self._shares()
        parts = [(share * (side - side @ share)) ** 2 for side, share in zip(sides, shares, strict=True)]
        variance = sum(part.sum() / max(1e-9, 1 - share @ share) for part, share in zip(parts, shares, strict=True))
        value, reach = float(sides[0] @ shares[0]), _Z_95 * math.sqrt(variance)
        return {"value": round(value, 5), "interval": [round(value - reach, 5), round(min(1, value + reach), 5)]}

    def held_out(self, name: Contender) -> HeldOut:
        order = np.argsort(false_rates := 1 - self._placements(name)[0])
        found = np.append(0, np.cumsum(self._shares()[0][order]))
        roc = found[np.searchsorted(false_rates[order], np.linspace(0, 1, ROC_STEPS + 1) + 1e-9)]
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

    def _two_classes(self) -> str:
        """What the interval shows of two matrices against one of the same span."""
        gain = self.auc("conditional", "wide")
        low, high = gain["interval"]
        if self.beats("conditional", "wide"):
            outcome = "beat"
        else:
            outcome = "do worse than" if high < 0 else "barely beat" if low > 0 else "tie with"
        return f"Two classes {outcome} one wide PWM ({gain_text(gain)})."

    def verdict(self, partner: PartnerRecord | None, obstacle: str) -> str:
        chosen, rival = self.winner(partner is not None), self.best_site()
        outcome = f"The {CONTENDERS[chosen]} is kept, with a held-out AUC of {self.auc(chosen)['value']:.3f}."
        if self.auc(chosen)["interval"][0] <= 0.5:
            outcome += " Its interval reaches chance, so the anchor may be the wrong one."
        if partner is None:
            return f"A plain PWM will do, as {obstacle}. {outcome}"
        place = f"{partner['factor']} {partner['side']} at a spacer of {partner['spacer']}"
        spanning: Contender = "conditional" if chosen == rival else chosen
        gain = f"{gain_text(self.auc(spanning, rival))}, against the {CONTENDERS[rival]}"
        own = f" {own_motif_text(partner)}." if "part_of" in partner else ""
        if chosen == rival:
            return (
                f"A plain PWM will do: with {place}, conditioning gives no clear gain of {SMALLEST_GAIN} or more "
                f"({gain}). {outcome}{own}"
            )
        winner = "Conditioning" if chosen == "conditional" and self.beats("conditional", "wide") else "The wider span"
        return (
            f"{winner} wins: with {place}, it tells held-out peaks from controls better ({gain}). "
            f"{self._two_classes()} {outcome}{own or ' A gain does not prove which factor binds.'}"
        )


def gain_text(gain: Estimate) -> str:
    """With a fourth decimal where three would hide which side of 0 an end lies on."""
    decimals = 4 if any(0 < abs(each) < 0.0005 for each in gain["interval"]) else 3
    return "AUC {}, 95% interval {} to {}".format(
        *(f"{each:+z.{decimals}f}" for each in (gain["value"], *gain["interval"]))
    )
