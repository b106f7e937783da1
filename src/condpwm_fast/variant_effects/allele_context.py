"""Brings each allele together with the genome around it, in one pass and a few Mb at a time."""

from array import array
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Integers
from ..errors import Warn
from ..io.regions.chrom_names import ChromNames
from ..io.regions.region_list import RegionList
from ..io.sequences.reader import Reader
from ..io.tables.fields import PLUS
from ..io.variants.alleles import Alleles
from ..messages import examples, excerpt
from ..results.matrices.cells import runs
from ..scanning.extract import stretches
from ..scanning.region_selection import Selection
from ..structs import SETTING
from ..type_aliases import SequenceFile

_BATCH_BASES = 1 << 21
_CHROM_SHIFT = 40  # a place is its chromosome's number and its position in one integer


class Task(NamedTuple):
    letters: bytearray
    settings: NDArray[np.void]  # one for each allele, in the order of the file
    chroms: _scan.Lines  # the records' names so far


@dataclass
class _Piece:
    """Consecutive bases of one record, within a batch of letters."""

    chrom: int
    offset: int  # in the letters
    start: int
    end: int
    first_served: int  # it answers for the alleles from this position on,
    last_served: int  # and before this one


def _region_chroms(alleles: Alleles, chroms: ChromNames, aliases: Mapping[str, str], warn: Warn) -> list[int]:
    """For each of the variants' chromosomes, its number among the regions', or -1."""
    others: dict[str, list[str]] = {}
    for alias, name in aliases.items():
        others.setdefault(name, []).append(alias)
    exact = [chroms.exact.get(name, -1) for name in alleles.chroms]
    near = [max(map(chroms.but_for_prefix, others.get(aliases.get(name, ""), [name]))) for name in alleles.chroms]
    matched = set(exact) - {-1}
    for name, own, number in zip(alleles.chroms, exact, near, strict=True):
        if own < 0 <= number and number not in matched:
            ours, theirs = excerpt(chroms.names[number]), excerpt(name)
            if not matched:
                warn(f"no region's chromosome matches a variant's exactly, so {ours} is matched to {theirs}, and so on")
                return near
            warn(
                f"the regions have {ours} and the variants {theirs}. Other names match exactly, so those two count as "
                "different sequences; if they are one, give --aliases"
            )
            break
    if exact and not matched and not (chroms.has_codes or ChromNames(alleles.chroms, {}).has_codes):
        warn(
            f"the regions are on {examples(chroms.names)} and the variants on {examples(alleles.chroms)}; if those are "
            "names for the same sequences, give --aliases"
        )
    return exact


def within(
    alleles: Alleles, regions: RegionList, records: Callable[[], Collection[str]], warn: Warn
) -> tuple[Alleles, NDArray[np.uint8]]:
    """The alleles whose REF overlaps a region, and for each the strands of those regions."""
    selection, rows = Selection(regions, by_strand=True), alleles.rows
    numbers = _region_chroms(alleles, selection.chroms, regions.aliases, warn)
    variants = ChromNames(alleles.chroms, {})
    for number, name in enumerate(selection.chroms.names):  # the regions may have chrX and the variants 23,
        if (own := variants.by_code(name, records)) >= 0 and numbers[own] < 0:
            numbers[own] = number
    for own, name in enumerate(alleles.chroms):  # or the other way round
        numbers[own] = numbers[own] if numbers[own] >= 0 else selection.chroms.by_code(name, records)
    columns = np.array(numbers, np.int64)[rows["chrom"]], rows["position"].copy(), rows["position"] + rows["ref_size"]
    sides = np.frombuffer(selection.index.sides_over(*(each.data for each in columns)), np.uint8)
    return alleles._replace(rows=rows[sides > 0]), sides[sides > 0]


def starts_row(alleles: Alleles) -> NDArray[np.bool_]:
    """Whether each is the first allele of its row."""
    return np.asarray(np.diff(alleles.rows["text"], prepend=-1) != 0)


class _Surroundings(Selection):
    noun = "variant"
    rows_by_chrom: Integers
    is_sample = False  # of the variants, so its names need not match any

    def count_on(self, numbers: Sequence[int]) -> int:
        return int(self.rows_by_chrom[list(numbers)].sum())

    def report(self, widths: Sequence[int], warn: Warn) -> None:
        if not self.is_sample:
            self.report_names(warn)


class AlleleContext:
    """`flank` bases are needed around an edit."""

    def __init__(
        self, alleles: Alleles, sides: NDArray[np.uint8] | None, aliases: Mapping[str, str], flank: int
    ) -> None:
        rows, self._sides, self._flank = alleles.rows, sides, flank + _scan.MAX_REPEAT_REACH
        names = ChromNames(alleles.chroms, aliases)
        used = np.unique(np.array(names.numbers)[np.flatnonzero(np.bincount(rows["chrom"]))])
        self.chroms = np.searchsorted(used, names.numbers)[rows["chrom"]]
        places = self.chroms << _CHROM_SHIFT | rows["position"]
        self._order = np.argsort(places, kind="stable")
        self._places, self._sizes = places[self._order], np.maximum(rows["ref_size"], rows["alt_size"])
        self._margin = self._flank + int(self._sizes.max())
        ends = np.maximum.accumulate(self._places + self._sizes[self._order]) + self._flank
        apart = np.flatnonzero(self._places[1:] - self._flank > ends[:-1])
        numbers, firsts = np.divmod(self._places[np.append(0, apart + 1)], 1 << _CHROM_SHIFT)
        spans = numbers, np.maximum(0, firsts - self._flank), ends[np.append(apart, -1)] % (1 << _CHROM_SHIFT)
        numbers_column, starts, stops = (array("q", each.tobytes()) for each in spans)
        chroms = [names.names[each] for each in used]
        self.selection = _Surroundings(
            RegionList(chroms, numbers_column, starts, stops, bytes(len(starts)), None, dict(aliases))
        )
        self.selection.rows_by_chrom = np.bincount(self.chroms[starts_row(alleles)], minlength=len(chroms))
        self.record_names = [""] * len(chroms)  # as the genome spells them

    def _tasks(self, letters: bytearray, pieces: list[_Piece], bases: int, reach: int) -> Iterator[Task]:
        chrom, offset, start, end, first, last = np.array([[*vars(each).values()] for each in pieces], np.int64).T
        low, high = (np.searchsorted(self._places, chrom << _CHROM_SHIFT | each) for each in (first, last))
        piece = np.repeat(np.arange(len(pieces)), high - low)
        indexes = self._order[runs(low, high - low)]
        order = np.argsort(indexes, kind="stable")
        indexes, piece = indexes[order], piece[order]
        settings = np.empty(len(indexes), SETTING)
        settings["allele"] = indexes
        settings["floor"] = offset[piece]
        settings["ceiling"] = (offset + end - start)[piece]
        settings["shift"] = (start - offset)[piece]
        settings["chrom"] = chrom[piece]
        settings["sides"] = PLUS if self._sides is None else self._sides[indexes]
        names = _scan.Lines("\n".join([*self.record_names, ""]).encode())
        cuts = np.flatnonzero(np.diff(np.cumsum(self._sizes[indexes] + 4 * reach, dtype=np.int64) // bases)) + 1
        return (Task(letters, part, names) for part in np.split(settings, cuts) if len(part))

    def tasks(self, sources: Sequence[SequenceFile], reader: Reader, bases: int, reach: int) -> Iterator[Task]:
        """Each scans about `bases`, with `reach` around each allele. Of records with one name, the first counts."""
        letters, pieces, records = bytearray(), list[_Piece](), dict[int, int]()
        for record, name, start, more in stretches(sources, self.selection, reader):
            chrom = self.selection.number_of(name)
            if records.setdefault(chrom, record) != record:
                continue
            self.record_names[chrom] = name
            if not pieces or (pieces[-1].chrom, pieces[-1].end) != (chrom, start):
                pieces.append(_Piece(chrom, len(letters), start, start, start, start))
            letters += more
            piece = pieces[-1]
            piece.end = piece.last_served = start + len(more)
            if len(letters) >= (reader.chunk_size or _BATCH_BASES):
                # The last piece may go on, so the alleles near its end wait.
                piece.last_served = max(piece.first_served, piece.end - self._margin)
                yield from self._tasks(letters, pieces, bases, reach)
                kept = max(piece.start, piece.last_served - self._flank)
                letters = letters[len(letters) - (piece.end - kept) :]
                pieces = [_Piece(chrom, 0, kept, piece.end, piece.last_served, piece.end)]
        if pieces:
            yield from self._tasks(letters, pieces, bases, reach)
