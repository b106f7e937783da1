"""Which sequences are copies of one another: orthologs, repeats, a peak called twice.

Sequences that share a word are compared along that word's diagonal. Each copy of a word meets only the next, so
the time grows with the bases and not with the pairs; a family still joins up, link by link.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..array_types import Codes, Indices

UNKNOWN = 4
_CODES = bytes("ACGT".find(chr(byte).upper()) % (UNKNOWN + 1) for byte in range(256))
_REACH = 100  # bases compared on each side of a shared word
_PAIRS_AT_A_TIME = 1 << 13
_PASS_BASES = 1 << 22  # words sorted at a time, which bounds the memory
_FALSE_LINKS = 0.01  # expected among all pairs of unrelated sequences


def base_codes(letters: str) -> Codes:
    """0 to 3 for A, C, G and T, and UNKNOWN for anything else."""
    return np.frombuffer(letters.encode().translate(_CODES), np.uint8)


def complemented(codes: Codes) -> Codes:
    return np.where(codes == UNKNOWN, codes, 3 - codes)


def best_stretches(same: NDArray[np.bool_]) -> NDArray[np.int16]:
    """Along the last axis, the most that any stretch's matches outnumber its mismatches by."""
    totals = np.cumsum(2 * same.view(np.int8) - 1, axis=-1, dtype=np.int16)
    return np.asarray((totals - np.minimum(np.minimum.accumulate(totals, axis=-1), 0)).max(axis=-1))


def families(count: int, first: Indices, second: Indices) -> Indices:
    """For each of `count` items, the lowest item that a chain of the links (first, second) joins it to."""
    lowest = np.arange(count)
    while len(apart := np.flatnonzero(lowest[first] != lowest[second])):
        first, second = first[apart], second[apart]
        ends = lowest[first], lowest[second]
        np.minimum.at(lowest, np.maximum(*ends), np.minimum(*ends))
        while not np.array_equal(higher := lowest[lowest], lowest):
            lowest = higher
    return lowest


def _words(codes: Codes, length: int) -> NDArray[np.uint32]:
    count = len(codes) - length + 1
    words = np.zeros(count, np.uint32)
    for offset in range(length):
        words <<= 2
        words |= codes[offset : offset + count] & 3
    return words


class _Strands:
    """All sequences in one run, followed by its reverse complement."""

    def __init__(self, sequences: Sequence[str]) -> None:
        forward = base_codes("N" * _REACH + "N".join(sequences) + "N" * _REACH)
        self.codes = np.concatenate([forward, complemented(forward[::-1])])
        lengths = np.array([len(each) for each in sequences])
        starts = _REACH + np.cumsum(lengths + 1) - lengths - 1
        self._starts = np.concatenate([starts, (len(self.codes) - starts - lengths)[::-1]])
        self._lengths = np.concatenate([lengths, lengths[::-1]])
        self.word_length = min(16, max(11, math.ceil(math.log(len(forward), 4)) + 3))

    def seeds(self, share: int, shares: int) -> tuple[NDArray[np.uint32], Indices]:
        """One share of the words that hold no unknown base, each on the strand where it is lower, and their places."""
        length, size, found = self.word_length, len(self.codes), []
        for start in range(0, size // 2 - length + 1, _PASS_BASES):
            stop = min(start + _PASS_BASES + length - 1, size // 2)
            forward = _words(self.codes[start:stop], length)
            reverse = _words(self.codes[size - stop : size - start], length)[::-1]
            unknown = np.cumsum(np.append(False, self.codes[start:stop] == UNKNOWN), dtype=np.int32)
            words = np.minimum(forward, reverse)
            kept = np.flatnonzero((unknown[length:] == unknown[:-length]) & (words % shares == share))
            places = np.where(forward[kept] <= reverse[kept], start + kept, size - length - start - kept)
            found.append((words[kept], places))
        return np.concatenate([words for words, _ in found]), np.concatenate([places for _, places in found])

    def strand_of(self, places: Indices) -> Indices:
        return np.searchsorted(self._starts, places, "right") - 1

    def sequence_of(self, strands: Indices) -> Indices:
        return np.asarray(np.minimum(strands, len(self._starts) - 1 - strands))

    def off_centre(self, places: Indices, strands: Indices) -> Indices:
        return np.asarray(places - self._starts[strands] - self._lengths[strands] // 2)

    def around(self, places: Indices) -> Codes:
        strands, steps = self.strand_of(places), np.arange(-_REACH, _REACH)
        offsets = (places - self._starts[strands])[:, np.newaxis] + steps
        inside = (offsets >= 0) & (offsets < self._lengths[strands][:, np.newaxis])
        return np.where(inside, self.codes[places[:, np.newaxis] + steps], np.uint8(UNKNOWN))


def alike_pairs(sequences: Sequence[str], shared: int = 0, slack: int | None = None) -> tuple[Indices, Indices]:
    """Links between sequences that match, on either strand, over a longer stretch than chance allows.

    `shared` matching bases count for nothing, as when every sequence holds one motif. With `slack`, the match
    must bring the sequences' centres within that many bases of each other.
    """
    strands = _Strands(sequences)
    # Two unrelated places reach a score of S about once in e^S, even where two thirds of the bases are A or T.
    needed = shared + math.log(len(strands.codes) ** 2 / 8 / _FALSE_LINKS)
    links = [np.empty((2, 0), np.intp)]
    shares = len(strands.codes) // 2 // _PASS_BASES | 1
    for share in range(shares):
        words, places = strands.seeds(share, shares)
        places = places[order := np.argsort(words, kind="stable")]
        repeats = np.append(words[order][1:] == words[order][:-1], False)[: len(order)]
        repeated = repeats | np.roll(repeats, 1)
        words, places = words[order][repeated], places[repeated]
        owners = strands.strand_of(places)
        offsets = strands.off_centre(places, owners)
        order = np.lexsort((offsets, words))
        left, right = order[:-1], order[1:]
        shifts = offsets[left] - offsets[right]
        worth = (words[left] == words[right]) & (owners[left] != owners[right])
        worth &= slack is None or np.abs(shifts) <= slack
        left, right = left[worth], right[worth]
        diagonals = np.stack([owners[left], owners[right], shifts[worth], offsets[left] // _REACH], axis=1)
        distinct = np.unique(diagonals, axis=0, return_index=True)[1]
        for start in range(0, len(distinct), _PAIRS_AT_A_TIME):
            chosen = distinct[start : start + _PAIRS_AT_A_TIME]
            first, second = (strands.around(places[side[chosen]]) for side in (left, right))
            chosen = chosen[best_stretches((first == second) & (first != UNKNOWN)) >= needed]
            links.append(strands.sequence_of(owners[np.stack([left[chosen], right[chosen]])]))
    ends = np.concatenate(links, axis=1)
    return ends[0], ends[1]
