"""Tandem repeats, and flanks that are copies of one another."""

import math
from itertools import count

import numpy as np

from ..array_types import Codes, Flags
from .duplicates import UNKNOWN, complemented
from .log_pvalues import binomial_tail

SIMPLE_PERIOD = 6
# So many of so many bases equal the one a period on. Random DNA meets either less than once in a million places.
_SIMPLE_RULES = ((12, 12), (19, 24))
_PIECE = 1 << 20
_SORTED_BASES = 16
_CHANCE_COPIES = 0.05  # the share of unrelated flanks that may be taken for copies


def periodic(codes: Codes, period: int, matches: int, window: int) -> Flags:
    """The bases of each stretch in which `matches` of `window` equal the base a period later."""
    same = (codes[period:] == codes[:-period]) & (codes[period:] != UNKNOWN)
    totals = np.cumsum(np.append(False, same), dtype=np.int32)
    starts = np.flatnonzero(totals[window:] - totals[:-window] >= matches)
    if not len(starts):
        return np.zeros(len(codes), bool)
    edges = np.zeros(len(codes) + 1, np.int8)
    edges[starts] += 1
    edges[starts + window + period] -= 1
    return np.cumsum(edges[:-1], dtype=np.int32) > 0


def mask_simple_repeats(codes: Codes) -> None:
    """Makes runs such as CACACA... unknown, in place."""
    margin, found = 64, np.zeros(len(codes), bool)
    for start in range(0, len(codes), _PIECE):
        piece = slice(start, start + _PIECE + margin)
        for period in range(1, SIMPLE_PERIOD + 1):
            for rule in _SIMPLE_RULES:
                found[piece] |= periodic(codes[piece], period, *rule)
    codes[found] = UNKNOWN


def copied(flanks: Codes) -> Flags:
    """The rows that are at least half identical to an earlier one, on either strand; more, if chance would do that.

    Rows are sorted by the bases from each few columns on, and only neighbours are compared, so the time is near linear.
    """
    rows, width = flanks.shape
    both = np.concatenate([flanks, complemented(flanks[:, ::-1])])
    chance = float(((np.bincount(both.ravel(), minlength=4) / both.size) ** 2).sum())
    limit = math.log(_CHANCE_COPIES / len(both))
    needed = next(n for n in count(-(-width // 2)) if n >= width or binomial_tail(n, width, chance) <= limit)
    found = np.zeros(rows, bool)
    for column in range(0, max(1, width - 7), 3):
        keys = np.zeros(len(both), np.int64)
        for bases in both.T[column : column + _SORTED_BASES]:
            keys = keys << 2 | bases
        order = np.argsort(keys * rows + np.arange(len(both)) % rows)
        ordered, owners = both[order], order % rows
        alike = (np.count_nonzero(ordered[1:] == ordered[:-1], axis=1) >= needed) & (owners[1:] != owners[:-1])
        found[np.maximum(owners[1:], owners[:-1])[alike]] = True
    return found
