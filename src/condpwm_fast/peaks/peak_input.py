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
from ..messages import counted, excerpt
from ..results.packed_hits import name_list
from ..runtime import Workers, choose_kernel
from ..scanning.pipeline import read_chunks
from ..scanning.region_selection import Selection
from ..type_aliases import PeakSource, Progress, SequenceFiles
from .duplicates import UNKNOWN, base_codes
from .peak_set import PeakSet, Places

LONGEST_PEAK = 50_000
_NOTABLE_LOSS = 0.2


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

    def read_regions(self) -> RegionList | None:
        if self.choice.regions is None:
            return self.choice._replace(around=None).read()
        regions = self.choice.read(self.with_names, with_uncut=True)
        if regions and np.max(np.subtract(regions.ends, regions.starts)) > LONGEST_PEAK:
            raise _too_long(source_name(self.choice.regions, "regions"), "a region")
        return regions


def source_name(source: object, role: str) -> str:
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


def cleaned(given: PeakSet, options: PeakReading, sets: int = 1) -> tuple[PeakSet, Indices]:
    """With simple repeats unknown, and one peak for each family of copies; and which of those given they are.

    Copies are sought within each of so many `sets`, into which the peaks are dealt by their numbers.
    """
    options.tell("finding repeats and copies")
    with Workers(options.threads) as workers:
        peaks = given if options.keep_repeats else given.without_simple_repeats(workers)
        kept = np.flatnonzero(has_bases := peaks.composition[0] > 0)
        peaks = peaks.chosen(has_bases)
        is_distinct = np.ones(len(peaks), bool)
        set_of = (peaks.places.numbers if peaks.places else kept) % sets
        for members in filter(np.any, (set_of == each for each in range(sets))):
            is_distinct[members] = peaks.chosen(members).is_distinct(workers)
    return peaks.chosen(is_distinct), kept[is_distinct]


def check_enough(given: int, left: int, fewest: int, name: str, role: str) -> None:
    lost = f"{given - left:,} of {counted(given, 'sequence')} are empty, repeats or copies of others"
    if left < fewest:
        found = f"{lost}, which leaves {left:,}" if left < given else counted(left, "sequence")
        raise InputError(f"{name}: too few {role}: {found}; give at least {fewest}")
    if left < (1 - _NOTABLE_LOSS) * given:
        warn(f"{name}: {lost}, and are left out")


def enough_cleaned(given: PeakSet, options: PeakReading, fewest: int, name: str, role: str) -> PeakSet:
    peaks, _ = cleaned(given, options)
    check_enough(len(given), len(peaks), fewest, name, role)
    return peaks


def read_peaks(source: PeakSource, options: PeakReading, fewest: int, role: str = "peaks") -> PeakSet:
    given = read_sequences(source, options.read_regions(), options, role)
    return enough_cleaned(given, options, fewest, source_name(source, role), role)


def check_room(peaks: PeakSet, needed: int, what: str) -> None:
    if (typical := int(np.median(peaks.lengths))) < needed:
        raise InputError(
            f"the peaks are shorter than {what}: a typical one has {counted(typical, 'base')}, and {needed} are "
            "needed; give longer ones, or widen the regions with --around, as in --around 100"
        )
