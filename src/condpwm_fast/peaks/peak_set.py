"""Peaks as one run of base codes, which every analysis of them shares."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Codes, Flags, Indices
from ..runtime import Workers
from .duplicates import UNKNOWN, base_codes, complemented, copied_stretches, families
from .repeats import without_simple_repeats

_LETTERS = b"ACGTN".ljust(256, b"N")
_SHARED_MOTIF = 20  # bases that two unrelated peaks may have in common because one factor binds both
_SCRAP = 30  # bases between two copied stretches, which are most likely more of the same copy
_PART_BASES = 1 << 19


def spelled(codes: Codes) -> bytes:
    return codes.tobytes().translate(_LETTERS)


class Places(NamedTuple):
    """Where each peak was cut from: a record of the genome, or its own."""

    record_names: Sequence[str]
    peak_names: Sequence[str] | None  # by number; without them, a peak is called by its place
    records: Indices
    starts: Indices
    turned: Flags  # whether its bases are those of the minus strand
    numbers: Indices  # in the input

    @classmethod
    def of_records(cls, names: Sequence[str]) -> "Places":
        """Each peak is a whole record."""
        numbers = np.arange(len(names))
        return cls(
            names, names, numbers, starts=np.zeros_like(numbers), turned=np.zeros(len(names), bool), numbers=numbers
        )

    def taken(self, which: Indices) -> "Places":
        return Places(self.record_names, self.peak_names, *(column[which] for column in self[2:]))  # type: ignore[arg-type]


class Composition(NamedTuple):
    """Counts for each sequence."""

    known: Indices
    strong: Indices  # G and C
    cpg: Indices

    def joined(self, other: "Composition") -> "Composition":
        return Composition(*map(np.concatenate, zip(self, other, strict=True)))


class PeakSet:
    """An unknown base follows each peak, so that no site spans two."""

    def __init__(self, codes: Codes, lengths: Indices, places: Places | None = None) -> None:
        self.codes, self.lengths, self.places = codes, np.ascontiguousarray(lengths), places
        self.starts = np.cumsum(lengths + 1) - lengths - 1

    @classmethod
    def cut(
        cls, codes: Codes, starts: Indices, lengths: Indices, places: Places | None, turned: Flags | None = None
    ) -> "PeakSet":
        """From stretches of any codes."""
        peaks = cls(np.empty(int(lengths.sum()) + len(lengths), np.uint8), lengths, places)
        flags = b"" if turned is None else turned.tobytes()
        _scan.cut_codes(codes.data, starts.tobytes(), lengths.tobytes(), flags, peaks.codes.data)
        return peaks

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

    @cached_property
    def composition(self) -> Composition:
        counts = _scan.count_bases(self.codes.data, self.starts.data, self.lengths.data)
        return Composition(*np.frombuffer(counts, np.intp).reshape(-1, 3).T)

    def joined(self, other: "PeakSet") -> "PeakSet":
        return PeakSet(np.concatenate([self.codes, other.codes]), np.concatenate([self.lengths, other.lengths]))

    @property
    def gc_share(self) -> float:
        return float(self.composition[1].sum() / max(1, self.composition[0].sum()))

    def base_counts(self) -> NDArray[np.int64]:
        return np.array([np.count_nonzero(self.codes == base) for base in range(4)])

    def taken(self, which: Indices) -> "PeakSet":
        return PeakSet.cut(
            self.codes, self.starts[which], self.lengths[which], self.places and self.places.taken(which)
        )

    def chosen(self, wanted: Flags) -> "PeakSet":
        return self if wanted.all() else self.taken(np.flatnonzero(wanted))

    def cropped(self, lengths: Indices) -> "PeakSet":
        """To its central bases, where it is longer. None may be turned."""
        extras = np.maximum(0, self.lengths - lengths)
        places = self.places and self.places._replace(starts=self.places.starts + extras // 2)
        return PeakSet.cut(self.codes, self.starts + extras // 2, self.lengths - extras, places)

    def parts(self, most: int) -> "Iterator[tuple[slice, PeakSet]]":
        """Runs of at most so many peaks, and of few bases, for work whose memory grows with either."""
        first = 0
        while first < len(self):
            last = min(first + most, int(np.searchsorted(self.starts, self.starts[first] + _PART_BASES)))
            end = self.starts[last - 1] + self.lengths[last - 1] + 1
            yield slice(first, last), PeakSet(self.codes[self.starts[first] : end], self.lengths[first:last])
            first = last

    def overlap(self, others: "PeakSet") -> Flags:
        """Whether each shares a base of the genome with any of the others."""
        numbers: dict[str, int] = {}

        def starts_of(places: Places | None) -> Indices:
            assert places
            records = np.array([numbers.setdefault(name, len(numbers)) for name in places.record_names], np.intp)
            return (records[places.records] << 40) + places.starts

        ours, theirs = starts_of(self.places), starts_of(others.places)
        order = np.argsort(theirs)
        reached = np.append(-1, np.maximum.accumulate((theirs + others.lengths)[order]))
        return np.asarray(reached[np.searchsorted(theirs[order], ours + self.lengths)] > ours)

    def are_among(self, others: "PeakSet") -> Flags:
        """Whether each has the very bases of one of the others."""
        theirs = set(others.sequences())
        return np.array([each in theirs for each in self.sequences()], bool)

    def without_simple_repeats(self, workers: Workers) -> "PeakSet":
        return PeakSet(without_simple_repeats(self.codes, workers), self.lengths, self.places)

    def families(self) -> Indices:
        """For each, the first of the sequences that a chain of copies joins it to."""
        found = copied_stretches(self.codes, self.starts, self.lengths, _SHARED_MOTIF)
        return families(len(self), found["source"], np.searchsorted(self.starts, found["start"], "right") - 1)

    def _copies_among(self, members: Flags) -> Indices:
        """Their starts and ends in `codes`, as two rows."""
        own = self.chosen(members)
        repeated = np.flatnonzero(own._is_repeated())
        found = copied_stretches(own.codes, own.starts, own.lengths, _SHARED_MOTIF)
        spans = np.concatenate(
            [(found["start"], found["end"]), (own.starts[repeated], (own.starts + own.lengths)[repeated])], axis=1
        )
        return np.asarray(
            spans + (self.starts[members] - own.starts)[np.searchsorted(own.starts, spans[0], "right") - 1]
        )

    def without_copies(self, sets: Sequence[Flags], workers: Workers) -> "PeakSet":
        """With each stretch unknown that is a copy of part of an earlier sequence of its set."""
        found = workers.map(self._copies_among, filter(np.any, sets), lambda _: len(sets) == 1)
        starts, ends = np.concatenate([np.empty((2, 0), np.intp), *found], axis=1)
        if not len(starts):
            return self
        order = np.argsort(starts)
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        owners = np.asarray(np.searchsorted(self.starts, starts, "right"))
        is_apart = (starts[1:] > ends[:-1] + _SCRAP) | (owners[1:] != owners[:-1])
        codes = self.codes.copy()
        for start, end in zip(
            starts[np.append(True, is_apart)].tolist(), ends[np.append(is_apart, True)].tolist(), strict=True
        ):
            codes[start:end] = UNKNOWN
        return PeakSet(codes, self.lengths, self.places)

    def _is_repeated(self) -> Flags:
        """Peaks too short to be told alike may still be the same. Only those of one length and composition can be."""
        is_repeated = np.zeros(len(self), bool)
        keys = (self.lengths * 0x9E3779B1 + self.composition[1]) * 0x2C1B3C6D + self.composition[0]
        for offset in range(12):
            keys = keys * 5 + self.codes[self.starts + self.lengths * offset // 12]
        _, key_of, counts = np.unique(keys, return_inverse=True, return_counts=True)
        seen: dict[bytes, int] = {}
        for index in np.flatnonzero(counts[key_of] > 1).tolist():
            bases = self.codes[self.starts[index] :][: self.lengths[index]].tobytes()
            is_repeated[index] = seen.setdefault(bases, index) != index
        return is_repeated

    def shuffled(self, seed: int, times: int = 1) -> "PeakSet":
        """All once, then all again, and so on."""
        _scan.shuffle_pairs((codes := np.tile(self.codes, times)).data, seed)
        return PeakSet(codes, np.tile(self.lengths, times))

    def windows(self, starts: Indices, reverse: NDArray[np.bool_], width: int, before: int, after: int) -> Codes:
        """Sites at these places in `codes`, with flanks, on their own strands. Past a peak's end is an unknown base."""
        places = (starts - np.where(reverse, after, before))[:, np.newaxis] + np.arange(before + width + after)
        rows: Codes = self.codes[np.maximum(places, -1).clip(None, len(self.codes) - 1)]
        rows[reverse] = complemented(rows[reverse, ::-1])
        return rows
