"""Peaks from files or memory."""

from collections.abc import Iterable, Iterator, Sequence, Set, ValuesView
from typing import NamedTuple, cast

import numpy as np

from .. import _scan
from ..arguments import as_list, whole_number
from ..array_types import Indices
from ..errors import InputError, OptionError, warn
from ..io.regions.options import RegionChoice
from ..io.regions.region_list import MAX_COORDINATE, RegionList
from ..io.sequences.files import as_sources, file_blocks, is_path
from ..io.sequences.objects import InMemory, is_in_memory
from ..io.sequences.reader import Reader
from ..io.streams import display_name
from ..io.tables.fields import MINUS
from ..messages import counted, excerpt, note
from ..results.packed_hits import name_list
from ..runtime import Workers, choose_kernel
from ..scanning.pipeline import read_chunks
from ..scanning.region_selection import Selection
from ..type_aliases import PeakSource, Progress, SequenceFiles
from .duplicates import UNKNOWN, base_codes
from .peak_set import PeakSet, Places

LONGEST_PEAK = 50_000
_NOTABLE_LOSS = 0.2
_LEAST_SHARE, _LEAST_BASES = 0.25, 30  # that must be left of a peak with a copy in it


class PeakReading(NamedTuple):
    choice: RegionChoice = RegionChoice()
    keep_repeats: bool = False
    skip_masked: bool = False
    threads: int | None = None
    progress: Progress | None = None
    is_stranded: bool = False  # a region on the minus strand is turned round, as an RNA motif needs
    with_names: bool = False

    def tell(self, stage: str, done: int = 0, total: int = 0) -> None:
        if self.progress:
            self.progress(stage, done, total)

    def reader(self, workers: Workers, unique_names: bool = True) -> Reader:
        return Reader(choose_kernel(), workers, self.skip_masked, unique_names=unique_names)

    def name_of(self, source: PeakSource) -> str:
        if self.choice.promoters:
            return str(self.choice.promoters)
        return source_name(source if self.choice.regions is None else self.choice.regions, "peaks")

    def read_regions(self, label_column: str | None = None) -> RegionList | None:
        if not self.choice.has_regions:
            return self.choice._replace(around=None).read()
        regions = self.choice.read(self.with_names, with_uncut=True, label_column=label_column)
        if regions and np.max(np.subtract(regions.ends, regions.starts)) > LONGEST_PEAK:
            raise _too_long(source_name(self.choice.regions, "regions"), "a region")
        return regions


def source_name(source: object, role: str) -> str:
    source = source[0] if isinstance(source, tuple | list) and len(source) == 1 else source
    return display_name(source) if is_path(source) else f"the {role}"


def listed(source: PeakSource) -> PeakSource:
    is_stream = isinstance(source, Iterator | Set | ValuesView) and not hasattr(source, "read")
    return cast(PeakSource, as_list(source)) if is_stream else source


def _too_long(name: str, what: str) -> InputError:
    return InputError(
        f"{name}: {what} is over {LONGEST_PEAK:,} bases long, so it is no peak; "
        "give a FASTA of peaks, or a genome with --regions (and --around N to shorten them)"
    )


def _from_records(blocks: Iterable[_scan.Block], name: str | None) -> PeakSet:
    """Those of a file, which has a `name`, must be short."""
    letters, names, starts = bytearray(), list[str](), [np.empty(0, np.intp)]
    last = 0  # the start of the last record
    for block in blocks:
        starts.append(len(letters) + np.array(block.record_starts(), np.intp))
        letters += block.letters()
        names += name_list(block.names)
        sizes = np.diff([last, *starts[-1], len(letters)])
        if name and sizes.max() > LONGEST_PEAK:
            raise _too_long(
                name, f"the record {excerpt(names[len(names) - len(sizes) + int((sizes > LONGEST_PEAK).argmax())])}"
            )
        last = len(letters) - int(sizes[-1])
    firsts = np.concatenate(starts)
    return PeakSet.cut(base_codes(letters), firsts, np.diff(firsts, append=len(letters)), Places.of_records(names))


def _from_genome(
    files: Sequence[SequenceFiles], regions: RegionList, options: PeakReading, workers: Workers
) -> PeakSet:
    """Each region that lies on a record, in the order given."""
    selection, starts = Selection(regions), np.array(regions.starts)
    room = PeakSet(np.empty(0, np.uint8), np.subtract(regions.ends, starts))
    codes = np.full(int(room.lengths.sum()) + len(room), UNKNOWN, np.uint8)
    owners = np.full(len(selection.chroms.names), -1)
    record_names: dict[int, str] = {}
    done, total = 0, int(room.lengths.sum())
    for chunk in read_chunks(files, selection, options.reader(workers), 0, [0]):  # type: ignore[arg-type]
        _scan.copy_regions(chunk, selection.index, owners.data, room.starts.data, codes.data)
        met = np.flatnonzero(np.frombuffer(chunk.chroms, np.int64) >= 0).tolist()
        names = name_list(chunk.names) if met else []
        record_names |= {chunk.first_record + place: names[place] for place in met}
        options.tell("reading", min(total, done := done + chunk.bases), total)
    chroms = np.array(selection.chroms.numbers)[np.frombuffer(regions.chrom_numbers, np.int64)]
    lengths: Indices = np.minimum(room.lengths, np.array(selection.index.lengths_met())[chroms] - starts)
    turned = (np.frombuffer(regions.strands, np.uint8) == MINUS) & options.is_stranded
    peak_names = None if regions.names is None else name_list(regions.names)
    records = np.searchsorted(list(record_names), owners[chroms])
    places = Places(list(record_names.values()), peak_names, records, starts, turned, np.arange(len(starts)))
    if np.array_equal(lengths, room.lengths) and not turned.any():
        return PeakSet(codes, lengths, places)
    kept = np.flatnonzero(lengths > 0)
    return PeakSet.cut(codes, room.starts[kept], lengths[kept], places.taken(kept), turned[kept])


def read_sequences(source: PeakSource, regions: RegionList | None, options: PeakReading, role: str) -> PeakSet:
    """As they are."""
    with Workers(options.threads) as workers:
        if is_in_memory(source := listed(source)):
            if regions is not None:
                raise OptionError("regions are cut from a genome's file; give its path, or the peaks' own sequences")
            peaks = _from_records(InMemory(source).blocks(options.reader(workers)), None)
        elif regions is not None:
            return _from_genome(as_sources(cast(SequenceFiles, source)), regions, options, workers)
        else:
            blocks = file_blocks(as_sources(cast(SequenceFiles, source)), options.reader(workers, unique_names=False))
            peaks = _from_records(blocks, source_name(source, role))
    if options.choice.around is None:
        return peaks
    return peaks.cropped(np.full(len(peaks), 2 * whole_number("around", options.choice.around, 0, MAX_COORDINATE) + 1))


class Losses(NamedTuple):
    """What cleaning took from a set."""

    given: int
    dropped: int
    trimmed: int  # of those kept, how many lost a stretch that is a copy
    hidden_share: float  # of the known bases of those kept, as copies and simple repeats

    @property
    def dropped_text(self) -> str:
        return f"{self.dropped:,} of {counted(self.given, 'sequence')} are empty, repeats or copies of others"

    def __str__(self) -> str:
        parts = []
        if self.dropped:
            parts.append(f"{self.dropped_text}, and are left out")
        if self.trimmed:
            parts.append(f"{self.trimmed:,} {'has' if self.trimmed == 1 else 'have'} a stretch hidden that is a copy")
        return "; ".join([*parts, f"{self.hidden_share:.1%} of the bases kept are hidden as simple repeats or copies"])


def cleaned(given: PeakSet, options: PeakReading, sets: int = 1) -> tuple[PeakSet, Losses]:
    """With simple repeats and copies unknown, and without the sequences that have little else.

    Copies are sought within each of so many `sets`, into which the peaks are dealt by their numbers.
    """
    options.tell("finding repeats and copies")
    set_of = (given.places.numbers if given.places else np.arange(len(given))) % sets
    with Workers(options.threads) as workers:
        plain = given if options.keep_repeats else given.without_simple_repeats(workers)
        peaks = plain.without_copies([set_of == each for each in range(sets)], workers)
    before, left = plain.composition.known, peaks.composition.known
    is_kept = (left > 0) & ((left == before) | (left >= np.maximum(_LEAST_BASES, _LEAST_SHARE * before)))
    hidden = 1 - left[is_kept].sum() / given.composition.known[is_kept].sum() if is_kept.any() else 0
    losses = Losses(len(given), int((~is_kept).sum()), int((is_kept & (left < before)).sum()), float(hidden))
    return peaks.chosen(is_kept), losses


def enough_cleaned(
    given: PeakSet, options: PeakReading, fewest: int, name: str, role: str, sets: int = 1
) -> tuple[PeakSet, Losses]:
    peaks, losses = cleaned(given, options, sets)
    if len(peaks) < fewest:
        found = counted(len(peaks), "sequence")
        if losses.dropped:
            found = f"{losses.dropped_text}, which leaves {len(peaks):,}"
        raise InputError(f"{name}: too few {role}: {found}; give at least {fewest}")
    if losses.dropped or losses.hidden_share:
        (warn if losses.dropped > _NOTABLE_LOSS * len(given) else note)(f"{name}: {losses}")
    return peaks, losses


def read_peaks(source: PeakSource, options: PeakReading, fewest: int) -> tuple[PeakSet, Losses]:
    given = read_sequences(source, options.read_regions(), options, "peaks")
    return enough_cleaned(given, options, fewest, options.name_of(source), "peaks")


def check_room(peaks: PeakSet, needed: int, what: str) -> None:
    if (typical := int(np.median(peaks.lengths))) < needed:
        raise InputError(
            f"the peaks are shorter than {what}: a typical one has {counted(typical, 'base')}, and {needed} are "
            "needed; give longer ones, or widen the regions with --around, as in --around 100"
        )
