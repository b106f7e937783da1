"""Peaks and their controls, from files or memory."""

import os
from collections.abc import Iterator, Set, ValuesView
from contextlib import ExitStack
from typing import NamedTuple, cast

import numpy as np

from ..arguments import as_list, whole_number
from ..errors import InputError, OptionError, warn
from ..io.regions.region_list import MAX_COORDINATE, RegionList
from ..io.regions.sources import is_frame, read_regions
from ..io.sequences.blocks import blocks_from_letters
from ..io.sequences.diagnose import first_text
from ..io.sequences.files import as_sources, is_path
from ..io.sequences.objects import flatten, is_in_memory
from ..io.sequences.reader import Reader
from ..io.sequences.twobit import is_twobit
from ..io.spool import rereadable
from ..io.streams import display_name, open_input
from ..messages import counted, excerpt
from ..runtime import Workers, choose_kernel
from ..scanning.extract import Stretch, joined, stretches
from ..scanning.region_selection import Selection
from ..type_aliases import PeakSource, Regions, SequenceFiles, Sequences
from .duplicates import UNKNOWN
from .peak_set import PeakSet

LONGEST_PEAK = 50_000
LENGTH_TOLERANCE = 1.1
QUARTILE_TOLERANCE = 1.5
GC_TOLERANCE = 0.02
_NOTABLE_LOSS = 0.2


class PeakOptions(NamedTuple):
    regions: Regions | None
    around: int | None
    keep_repeats: bool
    threads: int | None


def source_name(source: object, role: str) -> str:
    return display_name(source) if is_path(source) else f"the {role}"


def _listed(source: PeakSource) -> PeakSource:
    is_stream = isinstance(source, Iterator | Set | ValuesView) and not hasattr(source, "read")
    return cast(PeakSource, as_list(source)) if is_stream else source


def _too_long(name: str, what: str) -> InputError:
    return InputError(
        f"{name}: {what} is over {LONGEST_PEAK:,} bases long, so it is no peak; "
        "give a FASTA of peaks, or a genome with --regions (and --around N to shorten them)"
    )


def _short_records(parts: Iterator[Stretch], name: str) -> Iterator[Stretch]:
    for part in parts:
        if part.start + len(part.letters) > LONGEST_PEAK:
            raise _too_long(name, f"the record {excerpt(part.name)}")
        yield part


def _cut_out(parts: Iterator[Stretch], regions: RegionList) -> list[str]:
    """Each region that lies on a record, in the order given."""
    starts, ends = np.array(regions.starts), np.array(regions.ends)
    order = np.lexsort((starts, numbers := np.array(regions.chrom_numbers)))
    bounds = np.searchsorted(numbers[order], range(len(regions.chroms) + 1))
    by_chrom = {name: order[bounds[number] : bounds[number + 1]] for name, number in regions.chroms.items()}
    sorted_starts = {name: starts[indexes] for name, indexes in by_chrom.items()}
    found: dict[int, str] = {}
    for _, name, start, letters in parts:
        first, last = np.searchsorted(sorted_starts[name], [start, start + len(letters)])
        for index in by_chrom[name][first:last].tolist():
            found.setdefault(index, letters[starts[index] - start : ends[index] - start].decode())
    return [found[index] for index in sorted(found)]


def _read(source: PeakSource, role: str, options: PeakOptions) -> PeakSet:
    name = source_name(source, role)
    if is_in_memory(source := _listed(source)):
        if options.regions is not None:
            raise OptionError("regions are cut from a genome's file; give its path, or the peaks' own sequences")
        letters, starts, _ = flatten(cast(Sequences, source), None)
        text = b"".join(block.letters() for block in blocks_from_letters(letters, starts, choose_kernel(), False))
        sequences = [text[start:end].decode() for start, end in zip(starts, [*starts[1:], len(text)], strict=False)]
    else:
        regions = None if options.regions is None else read_regions(options.regions, options.around)
        if regions and max(map(int.__sub__, regions.ends, regions.starts)) > LONGEST_PEAK:
            raise _too_long(source_name(options.regions, "regions"), "a region")
        with Workers(options.threads) as workers:
            files, reader = (
                as_sources(cast(SequenceFiles, source)),
                Reader(choose_kernel(), workers, unique_names=bool(regions)),
            )
            parts = stretches(files, Selection(regions) if regions else None, reader)
            if regions:
                return PeakSet.of(_cut_out(joined(parts), regions))
            sequences = [part.letters.decode() for part in joined(_short_records(parts, name))]
    peaks = PeakSet.of(sequences)
    if options.around is not None:
        return peaks.cropped(np.full(len(peaks), 2 * whole_number("around", options.around, 0, MAX_COORDINATE) + 1))
    return peaks


def read_peaks(source: PeakSource, options: PeakOptions, fewest: int, role: str = "peaks") -> PeakSet:
    """With simple repeats unknown, and one peak for each family of copies."""
    name, given = source_name(source, role), _read(source, role, options)
    peaks = given if options.keep_repeats else given.without_simple_repeats()
    if len(peaks):
        peaks = peaks.chosen(np.minimum.reduceat(peaks.codes, peaks.starts) < UNKNOWN)
    if len(peaks):
        peaks = peaks.distinct()
    lost = f"{len(given) - len(peaks):,} of {counted(len(given), 'sequence')} are empty, repeats or copies of others"
    if len(peaks) < fewest:
        found = f"{lost}, which leaves {len(peaks):,}" if len(peaks) < len(given) else counted(len(peaks), "sequence")
        raise InputError(f"{name}: too few {role}: {found}; give at least {fewest}")
    if len(peaks) < (1 - _NOTABLE_LOSS) * len(given):
        warn(f"{name}: {lost}, and are left out")
    return peaks


def _holds_regions(control: object) -> bool:
    if is_path(control) and os.path.isfile(control):
        with open_input(control) as source:
            return not is_twobit(source.head) and first_text(source.head)[:1] not in b">;"
    first = control[0] if isinstance(control, list | tuple) and control else control
    return is_frame(control) or isinstance(first, tuple) or (isinstance(first, str) and ":" in first)


def read_with_control(
    source: PeakSource, control: PeakSource | Regions | None, options: PeakOptions, fewest: int
) -> tuple[PeakSet, PeakSet | None]:
    """The control is sequences of its own; or, where the peaks are regions, other regions of the same genome."""
    if control is None:
        return read_peaks(source, options, fewest), None
    with ExitStack() as stack:
        if options.regions is not None and is_path(control) and (control == "-" or os.path.exists(control)):
            (control,) = stack.enter_context(rereadable([control]))
        if options.regions is not None and _holds_regions(control):
            if not is_in_memory(source := _listed(source)):
                source = stack.enter_context(rereadable(as_sources(cast(SequenceFiles, source))))
            other, regions = source, cast(Regions, control)
        else:
            other, regions = cast(PeakSource, control), None
        peaks = read_peaks(source, options, fewest)
        return peaks, read_peaks(other, options._replace(regions=regions), fewest, "controls")


def check_matched(peaks: PeakSet, controls: PeakSet) -> None:
    lengths = peaks.known_lengths(), controls.known_lengths()
    for what, share in (("mean length", None), ("lower quartile of length", 0.25), ("upper quartile of length", 0.75)):
        ours, theirs = (float(np.quantile(each, share) if share else each.mean()) for each in lengths)
        if max(ours, theirs) > (QUARTILE_TOLERANCE if share else LENGTH_TOLERANCE) * min(ours, theirs):
            warn(
                f"the peaks' {what} is {ours:,.0f} bases and the controls' {theirs:,.0f}, N and repeats aside, which "
                "biases the test, as longer sequences have more hits; match them, as with --around N"
            )
            break
    if abs(peaks.gc_share - controls.gc_share) > GC_TOLERANCE:
        warn(
            f"the peaks' GC share is {peaks.gc_share:.1%} and the controls' {controls.gc_share:.1%}, which biases "
            "the test toward motifs of the peaks' composition; match them, or leave out the control to use shuffles"
        )


def check_room(peaks: PeakSet, needed: int, what: str) -> None:
    if (typical := int(np.median(peaks.lengths))) < needed:
        raise InputError(
            f"the peaks are shorter than {what}: a typical one has {counted(typical, 'base')}, and {needed} are "
            "needed; give longer ones, or widen the regions with --around, as in --around 100"
        )
