"""Brings each allele together with the genome around it, in one pass and a few Mb at a time."""

from array import array
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Integers
from ..errors import InputError, Warn
from ..io.regions.region_list import RegionList
from ..io.sequences.reader import Reader
from ..io.variants import Alleles
from ..messages import counted, excerpt
from ..scanning.extract import stretches
from ..scanning.region_selection import Selection
from ..type_aliases import SequenceFile

_BATCH_BASES = 1 << 21
_BATCH_ALLELES = 1 << 15
_CHROM_SHIFT = 40  # a place is its chromosome's number and its position in one integer
_NORMAL = bytes(
    {**dict.fromkeys(range(256), ord("N")), **dict(zip(b"ACGTUacgtu", b"ACGTTACGTT", strict=True))}.values()
)
_MANY = (5, 0.25)  # so many rows, and such a share of them, with the wrong REF mean the wrong genome


def joined_slices(first: bytes, second: bytes, starts: Integers, sizes: Integers) -> bytearray:
    return _scan.join_slices(first, second, starts.ravel().data, sizes.ravel().data)


class Edits(NamedTuple):
    """Alleles, less the bases that they share with REF. Each replaces `removed` bases of `genome` from `start` on."""

    genome: bytes
    pool: bytes
    allele: Integers  # its place in the file
    start: Integers
    removed: Integers
    added: Integers
    text: Integers  # where the added bases lie in `pool`
    floor: Integers  # the bases at hand around it
    ceiling: Integers
    shift: Integers  # a place in `genome` plus this is a coordinate

    def chosen(self, which: slice | NDArray[np.bool_] | Integers) -> "Edits":
        return Edits(self.genome, self.pool, *(column[which] for column in self[2:]))

    def _flanks(self, flank: int) -> tuple[Integers, Integers, Integers]:
        """The left flank's size, and the right one's start and size."""
        end = self.start + self.removed
        return np.minimum(flank, self.start - self.floor), end, np.minimum(flank, self.ceiling - end)

    def changed(self, flank: int) -> tuple[bytearray, Integers]:
        """The letters of each ALT with its flanks, and where each ends."""
        left, end, right = self._flanks(flank)
        starts = np.stack([self.start - left, len(self.genome) + self.text, end], axis=1)
        sizes = np.stack([left, self.added, right], axis=1)
        return joined_slices(self.genome, self.pool, starts, sizes), np.cumsum(left + self.added + right)

    def haplotypes(self, flank: int) -> tuple[bytearray, Integers, Integers]:
        """The letters, each one's start and each edit's left flank. Each allele's REF is followed by its ALT."""
        left, end, right = self._flanks(flank)
        starts = np.stack([self.start - left, self.start - left, len(self.genome) + self.text, end], axis=1)
        sizes = np.stack([left + self.removed + right, left, self.added, right], axis=1)
        lengths = np.stack([sizes[:, 0], left + self.added + right], axis=1).ravel()
        return joined_slices(self.genome, self.pool, starts, sizes), np.cumsum(lengths) - lengths, left


class _Surroundings(Selection):
    """The stretches around the alleles' `places`, which are sorted."""

    noun = "variant"

    def __init__(self, alleles: Alleles, places: Integers, before: int, after: int) -> None:
        self._alleles, apart = alleles, np.flatnonzero(np.diff(places) > before + after)
        numbers, firsts = np.divmod(places[np.append(0, apart + 1)], 1 << _CHROM_SHIFT)
        lasts = places[np.append(apart, -1)] % (1 << _CHROM_SHIFT)
        numbered = {name: number for number, name in enumerate(alleles.chroms)}
        columns = [array("q", each.tobytes()) for each in (numbers, np.maximum(0, firsts - before), lasts + after)]
        super().__init__(RegionList(numbered, columns[0], columns[1], columns[2]))

    def count_on(self, chroms: set[str]) -> int:
        rows, chosen = self._alleles.rows, np.array([name in chroms for name in self._alleles.chroms])
        return int((chosen[rows["chrom"]] & (rows["place"] == 0)).sum())

    def report(self, widths: Sequence[int], warn: Warn) -> None:
        self.report_names(warn)


class AlleleContext:
    def __init__(self, alleles: Alleles, flank: int) -> None:
        self._alleles, self._flank, rows = alleles, flank, alleles.rows
        self._pool = alleles.pool.translate(_NORMAL)
        places = rows["chrom"].astype(np.int64) << _CHROM_SHIFT | rows["position"]
        self._order = np.argsort(places, kind="stable")
        self._places = places[self._order]
        self._margin = flank + int(rows["ref_size"].max())
        self._agrees = np.zeros(len(rows), bool)
        self._selection = _Surroundings(alleles, self._places, flank, self._margin)
        self._numbers = self._selection.regions.chroms

    def _edits(self, genome: bytes, pieces: list[list[int]]) -> Iterator[Edits]:
        """A piece is its chromosome, offset in `genome`, start and end, and the range of positions that it serves."""
        number, offset, start, end, first, last = np.array(pieces, np.int64).T
        low, high = (np.searchsorted(self._places, number << _CHROM_SHIFT | each) for each in (first, last))
        piece = np.repeat(np.arange(len(pieces)), high - low)
        indexes = self._order[np.arange(len(piece)) + (high - np.cumsum(high - low))[piece]]
        for part in (slice(at, at + _BATCH_ALLELES) for at in range(0, len(piece), _BATCH_ALLELES)):
            around = (each[piece[part]] for each in (offset, offset + end - start, start - offset))
            yield self._agreeing(genome, indexes[part], *around)

    def _agreeing(self, genome: bytes, indexes: Integers, floor: Integers, ceiling: Integers, shift: Integers) -> Edits:
        rows = self._alleles.rows.take(indexes)
        ref, ref_size = rows["text"] + rows["id_size"], rows["ref_size"].astype(np.int64)
        place = rows["position"] - shift
        sizes = np.minimum(ref_size, ceiling - place)
        ours, theirs = (joined_slices(genome, self._pool, each, sizes) for each in (place, len(genome) + ref))
        differing = np.flatnonzero(np.frombuffer(ours, np.uint8) != np.frombuffer(theirs, np.uint8))
        agrees = sizes == ref_size
        agrees[np.searchsorted(np.cumsum(sizes), differing, "right")] = False
        self._agrees[indexes] = agrees
        prefix, shared = rows["prefix"], rows["prefix"].astype(np.int64) + rows["suffix"]
        changes = place + prefix, ref_size - shared, rows["alt_size"] - shared, ref + ref_size + prefix
        edits = Edits(genome, self._pool, indexes, *changes, floor, ceiling, shift)
        return edits if agrees.all() else edits.chosen(agrees)

    def edits(self, sources: Sequence[SequenceFile], reader: Reader) -> Iterator[Edits]:
        """Those whose REF agrees with the genome. Of records with one name, the first is taken."""
        genome, records = bytearray(), dict[str, int]()
        pieces: list[list[int]] = []
        for record, name, start, letters in stretches(sources, self._selection, reader):
            if records.setdefault(name, record) != record:
                continue
            if not pieces or (pieces[-1][0], pieces[-1][3]) != (self._numbers[name], start):
                pieces.append([self._numbers[name], len(genome), start, start, start, start])
            genome += letters
            number, _, first, _, served, _ = pieces[-1]
            pieces[-1][3] = pieces[-1][5] = end = start + len(letters)
            if len(genome) >= (reader.chunk_size or _BATCH_BASES):
                # The last piece may go on, so the alleles near its end wait.
                pieces[-1][5] = served = max(served, end - self._margin)
                yield from self._edits(bytes(genome), pieces)
                first = max(first, served - self._flank)
                genome, pieces = genome[len(genome) - (end - first) :], [[number, 0, first, end, served, end]]
        if pieces:
            yield from self._edits(bytes(genome), pieces)

    def judged(self, warn: Warn) -> tuple[int, int]:
        """Once `edits` is done: how many alleles were judged, and how many rows had a REF that is not the genome's."""
        rows, source = self._alleles.rows, self._alleles.source
        known = np.array([name in self._selection.lengths for name in self._alleles.chroms])
        checked = known[rows["chrom"]] & (rows["place"] == 0)
        wrong, total = np.flatnonzero(checked & ~self._agrees), int(checked.sum())
        if len(wrong):
            chrom, position, _, ref, _ = self._alleles.fields(int(wrong[0]))
            problem = (
                f"{source}: the REF of {len(wrong):,} of {counted(total, 'variant')} disagrees with the genome or lies "
                f"past its end, first on line {rows['line'][wrong[0]]:,} ({excerpt(f'{chrom}:{position} {ref}')})"
            )
            if 1 < len(wrong) == total or (len(wrong) >= _MANY[0] and len(wrong) > _MANY[1] * total):
                raise InputError(f"{problem}; this looks like the wrong assembly, so give the one that the VCF is for")
            warn(f"{problem}; they are skipped")
        return int(self._agrees.sum()), len(wrong)
