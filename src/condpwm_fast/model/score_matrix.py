"""A caller's own score matrix. Its energies only filter and rank: the caller's entries decide what is a hit."""

import math
from array import array
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import chain
from numbers import Real
from operator import add
from typing import NamedTuple

from .. import _scan
from ..errors import ModelError, OptionError, ThresholdError
from ..type_aliases import Untyped
from .counts import BASES, Counts, from_probabilities
from .energy import NAT, UNIFORM_GC, Energies
from .model import Model, model_from_counts
from .threshold import NO_THRESHOLD, Calibration

LARGEST_ENTRY = 1e150
_ROOM = 1900.0  # nats that the engine can hold
_LEAST_SPAN = 1 / 16  # below this, its rounding would blur the p-values
_LARGEST_SUM = 2.0**30
_SUM_ERROR = 1e-13  # relative; over three times that of adding 64 doubles twice
_OUTLIER = 32  # times the most that a hit can lose: such a penalty stands for minus infinity


class ScoreMatrix(NamedTuple):
    rows: Counts  # (A, C, G, T) for each position
    threshold: float


def _listed(values: Untyped) -> list[Untyped]:
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _unlabelled(matrix: Untyped, bases: str) -> Untyped:
    """A data frame's labels say in what order its bases come."""
    if not hasattr(matrix, "to_numpy"):
        return matrix
    labels = [
        str(each).upper().replace("U", "T") for each in getattr(matrix, "index" if bases == "rows" else bases, ())
    ]
    if sorted(labels) != list(BASES):
        return matrix.to_numpy()
    return matrix.to_numpy().take([labels.index(base) for base in BASES], int(bases == "columns"))


def _checked_rows(matrix: Untyped, bases: str, label: str) -> Counts:
    try:
        table = [array("d", _listed(line)) for line in _listed(_unlabelled(matrix, bases))]
    except (TypeError, OverflowError):
        raise ModelError(f"{label} is not a table of numbers; give an array, or a list of lists") from None
    lengths = set(map(len, table))
    if len(lengths) != 1:
        raise ModelError(f"{label} is empty, or has rows of different lengths")
    rows = tuple(zip(*table, strict=True) if bases == "rows" else map(tuple, table))
    if not 1 <= len(rows) <= _scan.MAX_WIDTH or len(rows[0]) != 4:
        raise ModelError(
            f"{label} has {len(table)} rows and {lengths.pop()} columns; with bases={bases!r} it needs 4 {bases}, "
            f"for A, C, G and T, and from 1 to {_scan.MAX_WIDTH} positions"
        )
    is_plain = sum(map(abs, chain.from_iterable(rows))) <= LARGEST_ENTRY
    for position, row in () if is_plain else enumerate(rows):
        if not all(abs(each) <= LARGEST_ENTRY or each == -math.inf for each in row) or max(row) == -math.inf:
            raise ModelError(
                f"{label}, position {position}: {list(row)} must be numbers within {LARGEST_ENTRY:g} of zero; "
                "up to three may be minus infinity"
            )
    return rows


def score_matrices(matrices: Iterable[object], thresholds: object, bases: str) -> list[ScoreMatrix]:
    """Messages count matrices and positions from 0, as the caller's program does."""
    if bases not in ("rows", "columns"):
        raise OptionError(f"bases must be 'rows' or 'columns', not {bases!r}")
    if not isinstance(matrices, Iterable) or hasattr(matrices, "keys"):
        raise ModelError("matrices go by position, so give a list of them; their names go in names=")
    tables = [_checked_rows(each, bases, f"matrix {index}") for index, each in enumerate(matrices)]
    if not tables:
        raise ModelError("give at least one matrix")
    given: Untyped = thresholds.tolist() if hasattr(thresholds, "tolist") else thresholds
    if hasattr(given, "keys"):
        raise ThresholdError("thresholds go by position, so give a list of them")
    values = list(given) if isinstance(given, Iterable) else [given] * len(tables)
    if len(values) != len(tables):
        raise ThresholdError(f"there are {len(tables):,} matrices and {len(values):,} thresholds; give one for each")
    for index, value in enumerate(values):
        if not isinstance(value, Real) or math.isnan(value):
            raise ThresholdError(f"the threshold of matrix {index} must be a number, not {value!r}")
    return [ScoreMatrix(rows, float(value)) for rows, value in zip(tables, values, strict=True)]


def stand_in(matrix: ScoreMatrix, name: str, index: int) -> Model:
    """The model whose natural log-odds the scores would be. It gives the name, the width and a logo."""
    tops = map(max, matrix.rows)
    odds = ([math.exp(score - top) for score in row] for top, row in zip(tops, matrix.rows, strict=True))
    try:
        return model_from_counts(name, from_probabilities(odds), "", "", False, pseudocount=0)
    except ModelError as error:
        raise ModelError(f"matrix {index}: {error}") from None


def _scale_for(span: float, needed: float, magnitude: float) -> float:
    """1 if that fits the engine. Or else the largest power of two that does, which keeps whole scores whole."""
    if needed <= _ROOM and magnitude <= _LARGEST_SUM and not 0 < span < _LEAST_SPAN:
        return 1.0
    largest = 1 / max(needed / _ROOM, magnitude / _LARGEST_SUM, 1e-290)
    return math.ldexp(0.5, math.frexp(largest)[1])


def _span(losses: Sequence[Sequence[float]], limit: float) -> float:
    return math.fsum(max(row) if max(row) < limit else max(each for each in row if each < limit) for row in losses)


class ScoreEnergies(Energies):
    """A window's energy is what it loses against the best score, rounded.

    Every hit has an energy up to `cutoff`, which is None if there can be none. Up to `sure`, every window is a hit.
    """

    def __init__(self, model: Model, matrix: ScoreMatrix) -> None:
        self.model = model
        self.gc = UNIFORM_GC
        padding = bytes(32 * (-len(matrix.rows) % 4))
        self.entries = array("d", chain.from_iterable(matrix.rows)).tobytes() + padding
        tops = list(map(max, matrix.rows))
        best = reduce(add, tops)  # in a scan's own order, so that no window's sum is higher
        losses = [[top - score for score in row] for top, row in zip(tops, matrix.rows, strict=True)]
        magnitude = math.fsum(map(abs, tops))
        span = _span(losses, math.inf)
        budget = max(0.0, min(best - matrix.threshold, span))
        error = _SUM_ERROR * (magnitude + budget)
        reach = budget + error

        # A loss from this limit on is in no hit, so it is stored as just too much.
        limit = math.inf
        if span > _ROOM:
            limit = math.nextafter(_OUTLIER * reach, math.inf)
            span = _span(losses, limit)
        clipped = sum(max(row) >= limit for row in losses)
        self.is_whole = not clipped
        units = NAT * _scale_for(span, span + clipped * reach, magnitude)
        cutoff = math.ceil(reach * units) + model.width
        costs = [[math.floor(each * units + 0.5) if each < limit else cutoff + 1 for each in row] for row in losses]
        self.matrices = {"CB": _scan.Matrix(costs, 0)}
        self.neutral = round(best * units)
        self.sure = math.floor((budget - error) * units) - model.width
        if matrix.threshold == -math.inf:
            self.sure = cutoff = self.matrices["CB"].worst
        self.cutoff = min(cutoff, self.matrices["CB"].worst) if best >= matrix.threshold else None


class ScoreCalibration(Calibration):
    def __init__(self, model: Model, matrix: ScoreMatrix) -> None:
        super().__init__(energies := ScoreEnergies(model, matrix), "cb", NO_THRESHOLD)
        self.given = (energies.entries, matrix.threshold, energies.sure)
        if energies.cutoff is None:
            self.obstacle = "no window reaches its threshold"
        else:
            self.cutoffs = [energies.cutoff]
            self.distributions = [self._by_energy(self.detectors, energies.cutoff)[1]]
