"""From a specificity, p-value or energy to each detector's cutoff E_c."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .. import _scan
from ..arguments import is_number
from ..errors import OptionError, ThresholdError
from ..messages import excerpt
from ..type_aliases import Detector, Gate, Strand
from .counts import IUPAC, from_word, is_word
from .energy import NAT, UNIFORM_GC, Energies, partner_search, to_units
from .model import DETECTORS, Model
from .naming import may_be_a_factor

GATES: dict[Gate, tuple[Detector, ...]] = {
    "or": ("DC", "DU"),
    "context": ("DC", "DU"),
    "dc": ("DC",),
    "du": ("DU",),
    "cb": ("CB",),
}
STRANDS: dict[Strand, int] = {"both": 3, "forward": 1, "reverse": 2, "sense": 1, "antisense": 2}  # as bits
ORIENTATIONS: dict[Strand, int] = {"sense": 1, "antisense": 2}  # those that follow a region's own strand
KINDS = ("specificity", "pvalue", "energy", "min_bits", "relative_score")
DEFAULT_SPECIFICITY = 1e-4


class Threshold(NamedTuple):
    kind: str
    value: float

    @classmethod
    def choose(
        cls,
        specificity: float | None = None,
        pvalue: float | None = None,
        energy: float | None = None,
        min_bits: float | None = None,
        relative_score: float | None = None,
    ) -> "Threshold":
        options = zip(KINDS, (specificity, pvalue, energy, min_bits, relative_score), strict=True)
        given = [(kind, value) for kind, value in options if value is not None]
        if len(given) > 1:
            raise ThresholdError(f"give only one of {', '.join(KINDS)}")
        kind, value = given[0] if given else ("specificity", DEFAULT_SPECIFICITY)
        if not is_number(value):
            raise ThresholdError(f"the {kind} must be a finite number, not {value!r}")
        if kind == "relative_score" and not 0 <= value <= 1:
            raise ThresholdError(f"the relative_score is a share from 0 to 1, such as 0.8 for 80%, not {value:g}")
        if kind in ("specificity", "pvalue") and not 0 < value <= 1:
            raise ThresholdError(f"the {kind} must be above 0 and at most 1, such as 1e-4, not {value:g}")
        return cls(kind, float(value))

    def __str__(self) -> str:
        return f"{self.kind} {self.value:g}"


def _rounded_up(value: float) -> str:
    """Three digits that, typed back, are not below the value."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return f"{min(1.0, math.ceil(value / step * (1 - 1e-13)) * step):.3g}"


NO_THRESHOLD = Threshold("none", 0.0)  # for scores of every window, which need no distribution
EXACT_MATCHES = Threshold("energy", 0.0)  # of an IUPAC word
_WORD_ROWS = frozenset(from_word("".join(IUPAC)))


def is_iupac(model: Model) -> bool:
    """Whether it was given as a word. Its weak ends may have been trimmed since."""
    return is_word(model.name) and not model.conditional and _WORD_ROWS.issuperset(model.matrix())


def _word_hint(model: Model) -> str:
    if not is_iupac(model):
        return ""
    as_factor = (
        f" (for a factor of that name, try -m jaspar:{model.name})" if may_be_a_factor(model.name.lower()) else ""
    )
    return f"it is read as an IUPAC word{as_factor}, whose exact matches --energy 0 finds; or else "


class Calibration:
    """One model, gate and threshold. If no k-mer can pass, `cutoffs` is empty and `obstacle` says why."""

    def __init__(self, energies: Energies, gate: Gate, threshold: Threshold) -> None:
        model = energies.model
        if gate not in GATES:
            raise OptionError(f"the gate must be one of {', '.join(GATES)}, not {gate!r}")
        if not model.conditional and gate not in ("or", "cb"):
            raise OptionError(
                f"gate '{gate}' needs DC and DU classes, but {excerpt(model.name)} is a plain PWM; use gate 'cb'"
            )
        self.energies = energies
        self.threshold = threshold
        self.by_context = gate == "context"
        self.detectors: tuple[Detector, ...] = GATES[gate] if model.conditional else ("CB",)
        self.cutoffs: list[int] = []
        self.distributions: list[_scan.Distribution] = []
        self.obstacle = ""
        self.given: tuple[bytes, float, int] | None = None  # a caller's own entries, threshold and sure energy
        self.nearest = threshold.value  # that the model can reach
        try:
            if threshold != NO_THRESHOLD:
                self._calibrate()
        except ThresholdError as error:
            self.cutoffs, self.distributions = [], []
            self.obstacle = (
                f"no {model.width}-mer of {excerpt(model.name)} reaches {threshold}; {_word_hint(model)}{error}"
            )

    def _by_probability(self, detectors: Sequence[Detector]) -> tuple[int, _scan.Distribution]:
        matrices = [self.energies.matrices[detector] for detector in detectors]
        gc, probability = self.energies.gc, self.threshold.value
        ceiling = min(_scan.ceiling_for(matrix, gc, probability) for matrix in matrices)
        distribution = _scan.Distribution(matrices, gc, ceiling)
        cutoff = distribution.cutoff(probability)
        if cutoff is None:
            self.nearest = float(smallest := _rounded_up(distribution.probability(distribution.lowest)))
            raise ThresholdError(f"the smallest {self.threshold.kind} that works is {smallest}")
        return cutoff, distribution

    def _by_energy(self, detectors: Sequence[Detector], cutoff: int) -> tuple[int, _scan.Distribution]:
        matrices = [self.energies.matrices[detector] for detector in detectors]
        ceiling = min(cutoff, max(matrix.worst for matrix in matrices))
        return cutoff, _scan.Distribution(matrices, self.energies.gc, ceiling)

    def _shared_cutoff(self) -> int:
        (kind, value), neutral = self.threshold, self.energies.neutral
        matrices = [self.energies.matrices[detector] for detector in self.detectors]
        best = min(matrix.best for matrix in matrices)
        worst = self.energies.highest(self.detectors)
        if kind == "relative_score":
            return best + math.floor((1 - value) * (worst - best))
        if kind == "min_bits":
            cutoff = neutral - math.ceil(max(-4000, min(4000, value)) * math.log(2) * NAT)
            if cutoff < best:
                self.nearest = math.floor((neutral - best) / NAT / math.log(2) * 1e4) / 1e4
                raise ThresholdError(f"the highest min_bits that works is {self.nearest:.4f}")
            return min(cutoff, worst)
        cutoff = to_units(value) if kind == "energy" else self._by_probability(["CB"])[0]
        if cutoff < best:
            self.nearest = math.ceil(best / NAT * 1e5) / 1e5 if kind == "energy" else 1.0
            raise ThresholdError(f"the lowest energy that works is {math.ceil(best / NAT * 1e5) / 1e5:.5f}")
        return cutoff

    def _calibrate(self) -> None:
        # Each group of detectors shares a cutoff and the distribution that its p-values come from.
        groups = [(detector,) for detector in self.detectors] if self.by_context else [self.detectors]
        kind = self.threshold.kind
        if kind == "pvalue" or (kind == "specificity" and self.detectors == ("CB",)):
            results = [self._by_probability(group) for group in groups]
        else:
            cutoff = self._shared_cutoff()
            results = [self._by_energy(group, cutoff) for group in groups]
        for group, (cutoff, distribution) in zip(groups, results, strict=True):
            has_limit = not self.energies.model.pseudocount
            self.cutoffs += [min(cutoff, self.energies.highest(group)) if has_limit else cutoff] * len(group)
            self.distributions += [distribution] * len(group)

    @property
    def cutoffs_in_nats(self) -> dict[Detector, float]:
        return {detector: cutoff / NAT for detector, cutoff in zip(self.detectors, self.cutoffs, strict=False)}

    @property
    def pass_rate(self) -> float:
        """The share of background k-mers that pass on one strand; for `context`, the larger of the two."""
        return max(map(_scan.Distribution.probability, self.distributions, self.cutoffs), default=0.0)

    @property
    def passes_mismatches(self) -> bool:
        """Whether it is an IUPAC word, and a k-mer that does not match it can pass."""
        if not self.cutoffs or not is_iupac(model := self.energies.model):
            return False
        rows = zip(model.matrix(), self.energies.matrices["CB"].excess, strict=True)
        excesses = [cost for counts, row in rows for count, cost in zip(counts, row, strict=True) if not count]
        return self.energies.matrices["CB"].best + min(excesses, default=math.inf) <= self.cutoffs[0]

    def passing_kmers(self) -> int:
        """How many k-mers pass the first cutoff, whatever the background."""
        matrices = [self.energies.matrices[detector] for detector in self.detectors]
        uniform = _scan.Distribution(matrices, UNIFORM_GC, min(self.cutoffs[0], self.distributions[0].ceiling))
        return round(uniform.probability(self.cutoffs[0]) * 4.0**self.energies.model.width)

    def compile(self, strand: Strand) -> _scan.Gate:
        model = self.energies.model
        return _scan.Gate(
            [self.energies.matrices[detector] for detector in self.detectors],
            [DETECTORS.index(detector) for detector in self.detectors],
            self.cutoffs,
            self.distributions,
            partner_search(model.partner, model.window, model.layout) if model.partner and model.window else None,
            self.by_context,
            STRANDS[strand],
            self.given,
        )
