"""Counts to conditional energies, in fixed point so that ties are exact on every CPU."""

import math
from collections.abc import Iterable

from .. import _scan
from ..arguments import is_number
from ..errors import ModelError, OptionError, warn
from ..messages import excerpt
from ..type_aliases import Detector
from .counts import BASES, IUPAC, pseudocount_for
from .model import Layout, Model, Partner, Window

NAT = _scan.UNITS_PER_NAT
UNIFORM_GC = 0.5
GC_RANGE = (0.01, 0.99)
_ASYMMETRY = 0.01 + 1e-9  # how far a background frequency may move unremarked


def to_units(nats: float) -> int:
    # Matrices span less than 2,000 nats, so the clamp changes no decision.
    return round(max(-2040.0, min(2040.0, nats)) * NAT)


def gc_of(background: float | Iterable[object]) -> float:
    """A background averaged with its complement is fixed by its GC share."""
    if is_number(background):
        gc = float(background)
    else:
        given = list(background) if isinstance(background, Iterable) else []
        if hasattr(background, "keys") and sorted(map(str, background.keys())) == list(BASES):
            given = [background[base] for base in BASES]  # type: ignore[index]
        shares = [share for share in given if is_number(share) and share >= 0]
        if not len(given) == len(shares) == 4:
            raise OptionError(f"the background must be a GC share or four frequencies (A, C, G, T), not {background!r}")
        if abs(math.fsum(shares) - 1) > 0.02:
            raise OptionError(f"the background frequencies sum to {math.fsum(shares):g}; they must sum to 1")
        gc = float(shares[1] + shares[2]) / math.fsum(shares)
        moved = max(abs(shares[0] - shares[3]), abs(shares[1] - shares[2])) / 2
        if moved > _ASYMMETRY:
            warn(
                f"the background is averaged with its complement, which moves a frequency by {moved:.3f}: A and T "
                f"become {(1 - gc) / 2:.3f}, and C and G {gc / 2:.3f}; Scanner.from_scores keeps log-odds as they are"
            )
    if not GC_RANGE[0] <= gc <= GC_RANGE[1]:
        raise OptionError(
            f"the background's GC share is {gc:g}; it must lie from {GC_RANGE[0]} to {GC_RANGE[1]}, as in 0.43"
        )
    return gc


class Energies:
    """A model's energy matrices under one background."""

    entries = b""  # of a caller's own score matrix
    is_whole = True  # whether even the windows that cannot be hits have their true energy

    def __init__(self, model: Model, gc: float = UNIFORM_GC) -> None:
        self.model = model
        self.gc = gc
        try:
            self.matrices = {each: self._matrix(each) for each in model.detectors}
            constant = -self.matrices["CB"].best
            for matrix in self.matrices.values():
                matrix.shift(constant)
        except (OverflowError, ValueError):
            raise ModelError(
                f"model {excerpt(model.name)}: its energies span over 2,000 nats; raise its pseudocount"
            ) from None
        # The energy of a k-mer whose log-odds score is zero.
        self.neutral = constant + round(model.width * math.log(4) * NAT)

    def _matrix(self, detector: Detector) -> _scan.Matrix:
        counts = self.model.matrix(detector)
        return _scan.Matrix.from_counts(counts, pseudocount_for(counts, self.model.pseudocount), self.gc)

    def highest(self, detectors: Iterable[Detector]) -> int:
        """The energy of the worst k-mer. With no pseudocount, a k-mer with a base that was never seen lies above it."""
        if self.model.pseudocount:
            return max(self.matrices[each].worst for each in detectors)
        worst, ruled_out = [], []
        for detector in detectors:
            matrix, span = self.matrices[detector], 0
            for counts, costs in zip(self.model.matrix(detector), matrix.excess, strict=True):
                seen = [cost for count, cost in zip(counts, costs, strict=True) if count] or costs
                span += max(seen)
                ruled_out += [matrix.best + cost - 1 for cost in costs if cost > max(seen)]
            worst.append(matrix.best + span)
        return min([max(worst), *ruled_out])


def partner_search(partner: Partner, window: Window, layout: Layout | None = None) -> _scan.Partner:
    place = (*window, layout.partner[0] if layout else -1)
    if isinstance(partner, str):
        mismatches = [[int(base not in IUPAC[letter]) for base in BASES] for letter in partner]
        return _scan.Partner(_scan.Matrix(mismatches, 0), 0, *place)
    plain = Model("partner", {"CB": partner.counts}, pseudocount=partner.pseudocount)
    return _scan.Partner(Energies(plain).matrices["CB"], to_units(partner.energy), *place)
