"""Log-odds and energy matrices, back to the probabilities that they stand for."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .draft import Draft, Rows

BITS = math.log(2)
CENTIBITS = BITS / 100  # MEME's and PWMScan's unit
ENERGY = -1.0
UNITS = {
    1.0: "nats",
    BITS: "bits",
    CENTIBITS: "hundredths of a bit",
    math.log(10): "powers of ten",
    BITS / 10: "tenths of a bit",
    BITS / 2: "half bits",
}
KILOJOULES = 1 / (8.314462618e-3 * 298.15)  # a mole; 1 / RT at 25 °C
KCAL = 4.184 * KILOJOULES
PHYSICAL_UNITS = {KCAL: "kcal/mol at 25 °C", KILOJOULES: "kJ/mol at 25 °C"}  # never guessed
_UNIFORM = (0.25,) * 4
# How far a position's probabilities may sum from 1, on average: with two decimals of rounding, and with one.
_TIGHT, _LOOSE = 0.004, 0.04


class Fit(NamedTuple):
    scale: float | None
    is_sure: bool = False


def _odds(rows: Rows, scale: float) -> Rows:
    return [[math.exp(min(scale * score, 50)) for score in row] for row in rows]


def _fit(rows: Rows, scale: float) -> tuple[float, Sequence[float]]:
    """How far the odds are from averaging 1 over the background that suits them best, and that background."""
    sums = [((a + t) / 2, (c + g) / 2) for a, c, g, t in _odds(rows, scale)]

    def misfit(gc: float, total: float = 1) -> float:
        return sum(abs(total * ((1 - gc) * weak + gc * strong) - 1) for weak, strong in sums) / len(sums)

    spread = sum((strong - weak) ** 2 for weak, strong in sums)
    gc = min(0.85, max(0.15, sum((1 - weak) * (strong - weak) for weak, strong in sums) / spread)) if spread else 0.5
    uniform = min(misfit(0.5), misfit(0.5, 4))  # the second for logarithms of the probabilities themselves
    if uniform <= _TIGHT or uniform <= 2 * misfit(gc):
        return uniform, _UNIFORM
    return misfit(gc), ((1 - gc) / 2, gc / 2, gc / 2, (1 - gc) / 2)


def is_anchored(rows: Rows) -> bool:
    """Whether each position was shifted to have 0 at one end, or as its mean. That leaves no trace of the unit."""
    top = max(abs(score) for row in rows for score in row if math.isfinite(score)) if rows else 0
    is_centred = all(abs(sum(row)) <= 0.01 * top for row in rows)
    return is_centred or not any(map(max, rows)) or not any(map(min, rows))


def fitted_scale(matrices: Sequence[Rows], negative: bool | None = None) -> Fit:
    """The unit in which matrices of (A, C, G, T) rows are log-odds. `negative` says whether lower is better."""
    if 2 * sum(map(is_anchored, matrices)) > len(matrices):
        return Fit(None)
    # At a scale near zero any odds are near 1, so the best base must be well above that.
    top = max(abs(score) for rows in matrices for row in rows for score in row if math.isfinite(score))
    scales = [each for each in (*UNITS, ENERGY, -BITS) if abs(each) * top > 0.5 and negative in (None, each < 0)]
    misfits = sorted(
        (sorted(_fit(rows, scale)[0] for rows in matrices)[(len(matrices) - 1) // 2], scale) for scale in scales
    )
    (best, scale), (second, _) = [*misfits, (math.inf, 0), (math.inf, 0)][:2]
    return Fit(scale, best <= _TIGHT and second > 2 * best) if best <= _LOOSE else Fit(None)


def fitted_background(rows: Rows, scale: float) -> Sequence[float]:
    """That the scores were made against. It is uniform unless the numbers clearly show another."""
    misfit, background = _fit(rows, scale)
    is_clear = misfit <= _TIGHT or (misfit <= _LOOSE and all(round(x, 1) == x for row in rows for x in row))
    return background if is_clear and not is_anchored(rows) else _UNIFORM


def to_shares(rows: Rows, scale: float, background: Sequence[float]) -> Rows:
    """In proportion to each position's probabilities."""
    best = max if scale > 0 else min
    relative = [[score - best(row) for score in row] for row in rows]
    return [[odds * share for odds, share in zip(row, background, strict=True)] for row in _odds(relative, scale)]


class BestSite(NamedTuple):
    motif: str
    is_array: bool
    given: float  # the sum of its entries
    given_bits: float
    bits: float  # once the scores are probabilities, on the background that they were made against


def best_site(draft: Draft) -> BestSite:
    """Of a draft of log-odds that has become a model."""
    assert draft.reading and draft.reading.scale and draft.background
    scale = draft.reading.scale
    given = sum(map(max, draft.rows))
    bits = -sum(math.log2(sum(row)) for row in to_shares(draft.rows, scale, draft.background))
    return BestSite(draft.name, not draft.origin, given, given * scale / BITS, bits)
