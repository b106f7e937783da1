"""Peaks as one run of base codes, which every analysis of them shares."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Codes, Indices
from .duplicates import UNKNOWN, alike_pairs, base_codes, complemented, families
from .repeats import mask_simple_repeats

_LETTERS = b"ACGTN".ljust(256, b"N")
_SHARED_MOTIF = 20  # bases that two unrelated peaks may have in common because one factor binds both
_PART_BASES = 1 << 19


def spelled(codes: Codes) -> bytes:
    return codes.tobytes().translate(_LETTERS)


class PeakSet:
    """An unknown base follows each peak, so that no site spans two."""

    def __init__(self, codes: Codes, lengths: Indices) -> None:
        self.codes, self.lengths = codes, lengths
        self.starts = np.cumsum(lengths + 1) - lengths - 1

    @classmethod
    def of(cls, sequences: Sequence[str]) -> "PeakSet":
        return cls(base_codes("N".join([*sequences, ""])), np.array([len(each) for each in sequences], np.intp))

    @classmethod
    def of_rows(cls, rows: Codes) -> "PeakSet":
        return cls(np.pad(rows, ((0, 0), (0, 1)), constant_values=UNKNOWN).ravel(), np.full(len(rows), rows.shape[1]))

    def __len__(self) -> int:
        return len(self.lengths)

    def sequences(self) -> list[str]:
        letters = spelled(self.codes).decode()
        return [letters[start:end] for start, end in np.stack([self.starts, self.starts + self.lengths], 1).tolist()]

    @property
    def gc_share(self) -> float:
        counts = self.base_counts()
        return float(counts[1:3].sum() / max(1, counts.sum()))

    def base_counts(self) -> NDArray[np.int64]:
        return np.array([np.count_nonzero(self.codes == base) for base in range(4)])

    def known_lengths(self) -> Indices:
        unknown = np.searchsorted(np.flatnonzero(self.codes == UNKNOWN), [*self.starts, len(self.codes)])
        return np.asarray(self.lengths + 1 - np.diff(unknown))

    def chosen(self, wanted: NDArray[np.bool_]) -> "PeakSet":
        return PeakSet(self.codes[np.repeat(wanted, self.lengths + 1)], self.lengths[wanted])

    def cropped(self, lengths: Indices) -> "PeakSet":
        """To its central bases, where it is longer."""
        extras = np.maximum(0, self.lengths - lengths).tolist()
        pairs = zip(self.sequences(), extras, strict=True)
        return PeakSet.of([each[extra // 2 : len(each) - extra + extra // 2] for each, extra in pairs])

    def parts(self, most: int) -> "Iterator[tuple[slice, PeakSet]]":
        """Runs of at most so many peaks, and of few bases, for work whose memory grows with either."""
        first = 0
        while first < len(self):
            last = min(first + most, int(np.searchsorted(self.starts, self.starts[first] + _PART_BASES)))
            end = self.starts[last - 1] + self.lengths[last - 1] + 1
            yield slice(first, last), PeakSet(self.codes[self.starts[first] : end], self.lengths[first:last])
            first = last

    def without_simple_repeats(self) -> "PeakSet":
        mask_simple_repeats(codes := self.codes.copy())
        return PeakSet(codes, self.lengths)

    def distinct(self) -> "PeakSet":
        """The first of each family of copies."""
        lowest = families(len(self), *alike_pairs(self.sequences(), _SHARED_MOTIF))
        # Peaks too short to be told alike may still be the same.
        firsts = {letters: index for index, letters in reversed(list(enumerate(self.sequences())))}
        indexes = np.arange(len(self))
        return self.chosen((lowest == indexes) & np.isin(indexes, list(firsts.values())))

    def shuffled(self, seed: int) -> "PeakSet":
        _scan.shuffle_pairs((codes := self.codes.copy()).data, seed)
        return PeakSet(codes, self.lengths)

    def windows(self, starts: Indices, reverse: NDArray[np.bool_], width: int, before: int, after: int) -> Codes:
        """Sites at these places in `codes`, with flanks, on their own strands. Past a peak's end is an unknown base."""
        places = (starts - np.where(reverse, after, before))[:, np.newaxis] + np.arange(before + width + after)
        rows: Codes = self.codes[np.maximum(places, -1).clip(None, len(self.codes) - 1)]
        rows[reverse] = complemented(rows[reverse, ::-1])
        return rows
