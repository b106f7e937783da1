"""Tandem repeats, and flanks that are copies of one another."""

import math
from itertools import count

import numpy as np

from .. import _scan
from ..array_types import Codes, Flags, Indices
from ..runtime import Workers
from .duplicates import UNKNOWN, best_stretches, complemented, families
from .log_pvalues import binomial_tail

_PIECE = 1 << 20
_SORTED_BASES = 16
_COMPARED_ROWS = 24
_MOTIF_EDGE = 2
_INDEL = 8
_KIN_SCORE = 17  # of both sides together; unrelated flanks of 50 bases score about 10
_CHANCE_COPIES = 0.05  # the share of unrelated flanks that may be taken for copies


def without_simple_repeats(codes: Codes, workers: Workers) -> Codes:
    """With runs such as CACACA... made unknown."""
    hidden = codes.copy()

    def hide(start: int) -> None:
        _scan.hide_simple_repeats(codes.data, hidden.data, start, min(start + _PIECE, len(codes)))

    for _ in workers.map(hide, range(0, len(codes), _PIECE), lambda _: len(codes) < _PIECE):
        pass
    return hidden


def copied(flanks: Codes, workers: Workers) -> Flags:
    """The rows that are at least half identical to an earlier one, on either strand; more, if chance would do that.

    Rows are sorted by the bases from each few columns on, and only neighbours are compared, so the time is near linear.
    """
    rows, width = flanks.shape
    both = np.concatenate([flanks, complemented(flanks[:, ::-1])])
    chance = float(((np.bincount(both.ravel(), minlength=4) / both.size) ** 2).sum())
    limit = math.log(_CHANCE_COPIES / len(both))
    needed = next(n for n in count(-(-width // 2)) if n >= width or binomial_tail(n, width, chance) <= limit)

    def later_copies(column: int) -> Indices:
        keys = np.zeros(len(both), np.int64)
        for bases in both.T[column : column + _SORTED_BASES]:
            keys = keys << 2 | bases
        order = np.argsort(keys * rows + np.arange(len(both)) % rows)
        ordered, owners = both.take(order, axis=0), order % rows
        alike = (np.count_nonzero(ordered[1:] == ordered[:-1], axis=1) >= needed) & (owners[1:] != owners[:-1])
        return np.asarray(np.maximum(owners[1:], owners[:-1])[alike])

    found = np.zeros(rows, bool)
    for copies in workers.map(later_copies, range(0, max(1, width - 7), 3), lambda _: both.size < _PIECE):
        found[copies] = True
    return found


def unrelated_share(flanks: Codes, site: slice) -> float:
    """Of some flanks that hold one motif at `site`, the share that is left when each family of relatives counts once.

    Old repeats have indels, so they pass the search for copies. But they show when just a few rows are compared, each
    side at its best shift.
    """
    rows = flanks[:: -(-len(flanks) // _COMPARED_ROWS)]
    rows = without_simple_repeats(rows.ravel(), Workers(1)).reshape(rows.shape)  # those are kept only if asked for
    rows[:, max(0, site.start - _MOTIF_EDGE) : site.stop + _MOTIF_EDGE] = UNKNOWN
    first, second = np.triu_indices(len(rows), 1)
    middle, scores = len(rows[0]) // 2, np.zeros(len(first), int)
    for side in (rows[:, :middle], rows[:, middle + 1 :]):
        padded = np.pad(side[second], ((0, 0), (_INDEL, _INDEL)), constant_values=UNKNOWN)
        shifted = np.lib.stride_tricks.sliding_window_view(padded, side.shape[1], axis=1)
        ours = side[first, np.newaxis]
        scores += best_stretches((shifted == ours) & (ours != UNKNOWN)).max(axis=1, initial=0)
    is_kin = scores >= _KIN_SCORE + 2 * math.log(max(1, middle / 50))
    return len(np.unique(families(len(rows), first[is_kin], second[is_kin]))) / len(rows)
