"""Fills a matrix of scores on all threads. A long row is cut at fixed places, so no result depends on the threads."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Flags, Floats, Indices, Integers
from ..io.tables.fields import MINUS
from ..model.threshold import ORIENTATIONS
from ..results.hit_arrays import Motifs
from ..results.matrices.cells import runs
from ..results.matrices.scores import Scores, Sites
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..structs import PIECE
from ..type_aliases import Progress, ScoreValue
from .targets import Targets

PIECE_WINDOWS = 1 << 14
_TASK_CELLS = 1 << 16
_TASK_WORK = 1 << 25  # windows times motifs
_TASK_WINDOWS = 1 << 20
_STRAND_LETTERS = np.array(list(b"+-."), np.uint32)


class _Partial(NamedTuple):
    """For rows, or for pieces of them."""

    rows: Indices
    values: Floats
    sites: Integers | None  # twice the start, plus one for the reverse strand; or -1

    def at(self, place: int) -> "_Partial":
        chosen = slice(place, place + 1)
        return _Partial(self.rows[chosen], self.values[chosen], None if self.sites is None else self.sites[chosen])


class _Found(NamedTuple):
    scores: _Partial
    best: _Partial | None  # if sites are wanted


_Task = tuple[Indices, NDArray[np.void]]  # the row of each piece, and the pieces


def flank_for(pipeline: Pipeline) -> int:
    """The bases on each side of a region that its scores depend on."""
    return pipeline.engine.reach if pipeline.settings.gate == "context" else 0


class Filler:
    """One run. `bases` counts what it has done so far."""

    def __init__(
        self, pipeline: Pipeline, targets: Targets, value: ScoreValue, sites: bool, progress: Progress
    ) -> None:
        self._pipeline, self._targets, self._value = pipeline, targets, value
        self._scorer = pipeline.scorer(weighs=value == "affinity")
        self._placer = pipeline.scorer(weighs=False) if sites else None
        self._motifs = Motifs(pipeline.labels)
        self._flank = flank_for(pipeline)
        self._is_oriented = np.array([each in ORIENTATIONS for each in pipeline.strands])
        self._progress, self._total, self.bases = progress, int((targets.limit - targets.first).sum()), 0

    def _tasks(self, rows: Indices) -> Iterator[_Task]:
        targets, models = self._targets, len(self._motifs.labels)
        counts = np.maximum(1, -((targets.first[rows] - targets.limit[rows]) // PIECE_WINDOWS))
        rows, skipped = np.repeat(rows, counts), runs(np.zeros_like(counts), counts) * PIECE_WINDOWS
        pieces = np.empty(len(rows), PIECE)
        pieces["first"] = targets.first[rows] + skipped
        pieces["last"] = np.minimum(pieces["first"] + PIECE_WINDOWS, targets.limit[rows])
        pieces["limit"] = np.minimum(pieces["last"] + _scan.MAX_WIDTH, targets.limit[rows])
        pieces["floor"] = np.maximum(pieces["first"] - self._flank, targets.floor[rows])
        pieces["ceiling"] = np.minimum(pieces["limit"] + self._flank, targets.ceiling[rows])
        pieces["start"] = targets.labels.start[rows] + skipped
        pieces["side"] = targets.sides[rows]
        shares = (pieces["ceiling"] - pieces["floor"]) / min(_TASK_WORK / models, _TASK_WINDOWS) + models / _TASK_CELLS
        cuts = np.flatnonzero(np.diff(np.cumsum(shares) // 1)) + 1
        return (
            (rows[first:last], pieces[first:last]) for first, last in pairwise([0, *cuts, len(rows)]) if first < last
        )

    def _scored(self, rows: Indices, pieces: NDArray[np.void]) -> _Found:
        letters, skip_masked = self._targets.gathered(pieces), self._pipeline.settings.skip_masked
        shape = len(rows), len(self._motifs.labels)

        def partial(scorer: _scan.Scorer, with_sites: bool) -> _Partial:
            values, sites = np.empty(shape), np.empty(shape if with_sites else 0, np.int64)
            scorer.fill(letters, pieces.data, skip_masked, self._value != "energy", values.data, sites.data)
            return _Partial(rows, values, sites if with_sites else None)

        best = partial(self._placer, True) if self._placer else None
        return _Found(best if best and self._scorer is self._placer else partial(self._scorer, False), best)

    def _joined(self, earlier: _Partial, later: _Partial, is_sum: bool) -> _Partial:
        """Two neighbouring parts of one row."""
        if is_sum:
            logs = (np.nan_to_num(each.values, nan=-np.inf) for each in (earlier, later))
            total = np.logaddexp2(*logs)
            return earlier._replace(values=np.where(total == -np.inf, np.nan, total))
        gain = (earlier.values - later.values) * (1 if self._value == "energy" else -1)
        wins_ties: Flags = self._is_oriented & (self._targets.sides[earlier.rows] == MINUS)
        wins = np.isnan(earlier.values) | (gain > 0) | ((gain == 0) & wins_ties)
        sites = None if earlier.sites is None or later.sites is None else np.where(wins, later.sites, earlier.sites)
        return _Partial(earlier.rows, np.where(wins, later.values, earlier.values), sites)

    def _joined_pieces(self, found: _Found, so_far: dict[int, _Found]) -> None:
        """Adds the pieces of long rows, in order, to what each row has so far."""
        for place, row in enumerate(found.scores.rows.tolist()):
            scores, best = found.scores.at(place), found.best and found.best.at(place)
            if earlier := so_far.get(row):
                scores = self._joined(earlier.scores, scores, self._value == "affinity")
                best = earlier.best and best and self._joined(earlier.best, best, False)
            so_far[row] = _Found(scores, best)

    def part(self, first: int, last: int, workers: Workers) -> Scores:
        """These rows."""
        targets, rows = self._targets, np.arange(first, last)
        values = np.empty((len(rows), len(self._motifs.labels)), np.float32)
        sites = Sites(np.empty(values.shape, np.int64), np.empty(values.shape, "U1")) if self._placer else None

        def store(found: _Found) -> None:
            chosen: Indices | slice = found.scores.rows - first
            if np.ptp(found.scores.rows) < len(found.scores.rows):  # neighbours, which are quicker to copy as a slice
                chosen = slice(found.scores.rows[0] - first, found.scores.rows[-1] + 1 - first)
            values[chosen] = found.scores.values
            if sites and found.best and found.best.sites is not None:
                codes = self._turned(found.best.rows, found.best.sites)
                sites.start[chosen] = codes >> 1
                sites.strand.view(np.uint32)[chosen] = _STRAND_LETTERS.take(np.minimum(codes & 1, codes))

        def fill(task: _Task) -> int:
            store(self._scored(*task))
            return _bases(task)

        def is_light(_: _Task) -> bool:
            return self._total * max(32, values.shape[1]) < _TASK_WORK

        is_long = targets.limit[rows] - targets.first[rows] > PIECE_WINDOWS
        for bases in workers.map(fill, self._tasks(rows[~is_long]), is_light):
            self._advance(bases)
        so_far: dict[int, _Found] = {}
        for bases, found in workers.map(
            lambda task: (_bases(task), self._scored(*task)), self._tasks(rows[is_long]), is_light
        ):
            self._joined_pieces(found, so_far)
            for row in list(so_far)[:-1]:
                store(so_far.pop(row))
            self._advance(bases)
        for found in so_far.values():
            store(found)
        labels = targets.labels.between(first, last)
        return Scores(values, self._value, labels, self._motifs.names, self._motifs.factors, sites)

    def _turned(self, rows: Indices, codes: Integers) -> Integers:
        """The sites of a record that was cut from the minus strand are mirrored."""
        labels, turned = self._targets.labels, self._targets.turned
        if turned is None:
            return codes
        mirrors = 2 * ((labels.start[rows] + labels.end[rows])[:, np.newaxis] - self._motifs.widths) + 1
        return np.where(turned[rows, np.newaxis] & (codes >= 0), mirrors - codes, codes)

    def _advance(self, bases: int) -> None:
        self.bases += bases
        self._progress("scoring", self.bases, self._total)


def _bases(task: _Task) -> int:
    return int((task[1]["last"] - task[1]["first"]).sum())
