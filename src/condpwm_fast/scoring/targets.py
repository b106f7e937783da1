"""The rows to score, with their letters at hand in any order."""

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Flags, Integers
from ..errors import InputError
from ..io.sequences.reader import Letters
from ..io.spool import HELD_BYTES, spool, temporary_space
from ..io.tables.fields import MINUS, PLUS
from ..messages import excerpt
from ..results.matrices.row_labels import RowLabels
from ..results.packed_hits import PackedHits, name_list
from ..scanning.genomic_coordinates import origins_of
from ..scanning.region_selection import Selection
from ..structs import ORIGIN
from ..type_aliases import Progress

_CHROM_SHIFT = 42  # a place is its chromosome's number and its coordinate in one integer


class Store:
    """Letters end to end. Past HELD_BYTES they lie in a temporary file, which `stack` closes."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack, self._held, self.size = stack, bytearray(), 0
        self._file: IO[bytes] | None = None

    def add(self, letters: bytearray) -> None:
        self._held += letters
        self.size += len(letters)
        if len(self._held) > (1 << 20 if self._file else HELD_BYTES):
            self._write()

    def _write(self) -> None:
        self._file = self._file or self._stack.enter_context(spool([]))
        with temporary_space():
            self._file.write(self._held)
            self._file.flush()
        self._held = bytearray()

    def finish(self) -> Letters | int:
        """The letters, or the file's descriptor."""
        if self._file is None:
            return self._held
        self._write()
        return self._file.fileno()


class Targets(NamedTuple):
    """A row's bases are letters[first:limit], within letters[floor:ceiling] of its record."""

    letters: Letters | int  # or the descriptor of a file that holds them
    first: Integers
    limit: Integers
    floor: Integers
    ceiling: Integers
    sides: NDArray[np.uint8]
    labels: RowLabels
    turned: Flags | None = None  # the rows whose letters are the minus strand of the place in their labels

    def gathered(self, pieces: NDArray[np.void]) -> Letters:
        """Letters that hold these pieces, whose places are changed to suit."""
        if not isinstance(descriptor := self.letters, int):
            return descriptor
        sizes = pieces["ceiling"] - pieces["floor"]
        spans = zip(sizes.tolist(), pieces["floor"].tolist(), strict=True)
        letters = b"".join([os.pread(descriptor, size, offset) for size, offset in spans])
        moved = np.cumsum(sizes) - sizes - pieces["floor"]
        for name in ("first", "last", "limit", "floor", "ceiling"):
            pieces[name] += moved
        return letters


def whole_records(letters: Letters | int, bounds: Integers, names: Sequence[str] | None) -> Targets:
    """Record r lies between bounds[r] and bounds[r + 1]. A nameless one is called by its index."""
    first, limit = bounds[:-1], bounds[1:]
    chroms = np.array(list(map(str, range(len(first)))) if names is None else names, object)
    labels = RowLabels(chroms, np.zeros_like(first), limit - first, None, np.ones(len(first), bool))
    return Targets(letters, first, limit, first, limit, np.full(len(first), PLUS | MINUS, np.uint8), labels)


def at_origins(targets: Targets) -> Targets:
    """Whole records, labelled with the places that their headers give."""
    headers = "\n".join([*targets.labels.chrom, ""]).encode()
    origins = origins_of(PackedHits(bytearray(), headers, 0, (0, 0)), 0, targets.labels.end.data)
    places = np.frombuffer(origins.places, ORIGIN)
    chroms, names = (np.array(name_list(each), object) for each in (origins.chroms, origins.names))
    labels = RowLabels(chroms, places["start"].copy(), places["end"].copy(), names, targets.labels.scanned)
    return targets._replace(labels=labels, turned=places["reverse"] == 1)


class _Stretches(NamedTuple):
    """Each is consecutive bases of a record, and ends in the store where the next begins."""

    names: list[str]
    records: "array[int]"
    starts: "array[int]"
    offsets: "array[int]"


def _stored(chunks: Iterable[_scan.Chunk], flank: int, store: Store, progress: Progress) -> _Stretches:
    found, end = _Stretches([], array("q"), array("q"), array("q")), 0
    for chunk in chunks:
        names = name_list(chunk.names)
        for place, start, letters in chunk.stretches(flank):
            record = chunk.first_record + place
            if found.records and found.records[-1] == record and start <= end:
                del letters[: end - start]
            else:
                found.names.append(names[place] if names else str(record))
                found.records.append(record)
                found.starts.append(end := start)
                found.offsets.append(store.size)
            store.add(letters)
            end += len(letters)
        progress("reading", store.size, 0)
    found.offsets.append(store.size)
    return found


def records_of(chunks: Iterator[_scan.Chunk], stack: ExitStack, progress: Progress) -> Targets:
    found = _stored(chunks, 0, store := Store(stack), progress)
    return whole_records(store.finish(), np.array(found.offsets), found.names)


def regions_of(
    chunks: Iterator[_scan.Chunk], selection: Selection, flank: int, stack: ExitStack, progress: Progress
) -> Targets:
    """In the order given. One that lies on no record has no bases."""
    found, regions = _stored(chunks, flank, store := Store(stack), progress), selection.regions
    owners = dict(zip(found.records, found.names, strict=True))
    numbers = {record: selection.number_of(name) for record, name in owners.items()}
    spelled: dict[int, str] = {}
    for record, number in numbers.items():
        if number in spelled:
            raise InputError(
                f"two records are called {excerpt(owners[record])}, so its regions are ambiguous; rename one"
            )
        spelled[number] = owners[record]

    # A stretch of no bases comes first, for the regions that lie before all others.
    places = np.array([-1, *map(numbers.__getitem__, found.records)]) << _CHROM_SHIFT | np.append(
        0, found.starts
    ).astype(np.int64)
    offsets, order = np.append(0, found.offsets).astype(np.int64), np.argsort(places)
    given = np.frombuffer(regions.chrom_numbers, np.int64)
    chroms, starts, ends = np.array(selection.chroms.numbers)[given], np.array(regions.starts), np.array(regions.ends)
    if regions.stop_at_ends:
        ends = np.array(selection.ends_of(range(len(regions))))
    wanted = chroms << _CHROM_SHIFT | np.minimum(starts, (1 << _CHROM_SHIFT) - 1)
    stretch = order[np.searchsorted(places[order], wanted, "right") - 1]
    floor, ceiling = offsets[stretch], offsets[stretch + 1]
    first = np.where(
        places[stretch] >> _CHROM_SHIFT == chroms, np.minimum(floor + wanted - places[stretch], ceiling), ceiling
    )

    names = [spelled.get(number, name) for number, name in zip(selection.chroms.numbers, regions.chroms, strict=True)]
    titles = None if regions.names is None else np.array(name_list(regions.names), object)
    scanned = np.array(selection.index.lengths_met())[chroms] >= 0
    words = None if regions.words is None else np.array(regions.words, object)
    labels = RowLabels(np.array(names, object)[given], starts, ends, titles, scanned, words)
    sides = np.where(np.frombuffer(regions.strands, np.uint8) == MINUS, MINUS, PLUS).astype(np.uint8)
    return Targets(store.finish(), first, np.minimum(first + ends - starts, ceiling), floor, ceiling, sides, labels)
