"""Controls drawn from the genome, like the peaks in length, GC share and CpG share."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from .. import _scan
from ..array_types import Codes, Indices
from ..io.regions.region_list import RegionList
from ..io.sequences.files import file_blocks
from ..messages import muted
from ..results.packed_hits import name_list
from ..runtime import Workers
from ..scanning.pipeline import stitched
from ..scanning.region_selection import Selection
from ..type_aliases import SequenceFile
from .peak_input import PeakReading
from .peak_set import PeakSet, Places
from .strata import LENGTH_STEP

PER_PEAK = (4, 16)  # the usual number, and the most for a small set
ENOUGH = 4000  # controls, which a small set gets more for each peak to reach
FEWEST = 1000  # that are worth having, if there are more peaks; else half as many as the peaks
_TASK_CONTROLS = 1 << 14
_GC_BINS, _CPG_BINS = _scan.CONTROL_BINS
# Where a stratum that runs short takes its controls from, nearest first: a step in length, GC or CpG, or in several.
_NEIGHBOURS = [
    (length * _GC_BINS + gc) * _CPG_BINS + cpg
    for length, gc, cpg in sorted(product((0, 1, -1), repeat=3), key=lambda steps: sum(map(abs, steps)))
]


def per_peak(peaks: int) -> int:
    return min(PER_PEAK[1], max(PER_PEAK[0], math.ceil(ENOUGH / peaks)))


def _length_classes(peaks: PeakSet) -> Codes:
    """For each length up to the longest."""
    return (np.log(np.maximum(1, np.arange(peaks.lengths.max() + 1))) / math.log(LENGTH_STEP)).astype(np.uint8)


def _strata(peaks: PeakSet, classes: Codes) -> Indices:
    """As core/peaks/controls.pxi numbers them."""
    known, strong, cpg = peaks.composition
    by_gc = classes[known].astype(np.intp) * _GC_BINS + (_GC_BINS - 1) * strong // known
    return np.asarray(by_gc * _CPG_BINS + np.sqrt(_scan.CPG_STEPS**2 * cpg // known).astype(np.intp))


def _allot(strata: Indices, wanted: Indices, supply: Indices) -> Indices:
    """How many controls to take from each stratum. The test is by strata too, so a shortfall costs only power."""
    taken, lacking = np.zeros_like(supply), wanted.copy()
    for step in _NEIGHBOURS:
        inside = np.flatnonzero((strata + step >= 0) & (strata + step < len(supply)))
        sources = strata[inside] + step
        more = np.minimum(lacking[inside], supply[sources] - taken[sources])
        taken[sources] += more
        lacking[inside] -= more
    return taken


def _whole_peaks(regions: RegionList) -> RegionList:
    """Each from the lower start to the higher end, as given and as --around made it."""
    if not regions.uncut:
        return replace(regions, names=None)
    starts, ends = np.frombuffer(regions.uncut, np.int64).reshape(-1, 2).T
    starts, ends = np.minimum(starts, regions.starts), np.maximum(ends, regions.ends)
    return replace(regions, starts=array("q", starts.tobytes()), ends=array("q", ends.tobytes()), names=None)


def draw_controls(
    genome: Sequence[SequenceFile], regions: RegionList, peaks: PeakSet, options: PeakReading, seed: int
) -> PeakSet | None:
    """`peaks` have their repeats still. None if the genome has too little room beside the regions."""
    classes = _length_classes(peaks)
    strata, counts = np.unique(_strata(peaks, classes), return_counts=True)
    wanted, seats = per_peak(len(peaks)) * counts, np.zeros((int(classes[-1]) + 1) * _GC_BINS * _CPG_BINS, np.uint32)
    for step in _NEIGHBOURS:  # a stratum keeps some windows to spare for its neighbours
        near = np.clip(strata + step, 0, len(seats) - 1)
        seats[near] = np.maximum(seats[near], np.minimum(wanted, 8 + wanted // 16))
    seats[strata] += wanted.astype(np.uint32)
    selection, names, done = Selection(_whole_peaks(regions)), dict[int, bytes](), 0
    # Unless controls may hold unknown bases too, each stands for just its peak's known ones.
    sizes = peaks.lengths if options.skip_masked else np.ascontiguousarray(peaks.composition.known)
    draw = _scan.ControlDraw(sizes.data, classes.tobytes(), seats.data, selection.index, options.skip_masked, seed)
    with Workers(options.threads) as workers, muted():
        reader = options.reader(workers, unique_names=False)._replace(warn=lambda _: None)
        selection.watch(genome, reader)
        for chunk in stitched(file_blocks(genome, reader), 0):
            draw.feed(chunk, selection.numbers_of(name_list(chunk.names)).tobytes())
            names[chunk.first_record] = chunk.names
            options.tell("drawing controls", done := done + chunk.bases)
    taken = _allot(strata, wanted, np.frombuffer(draw.supply(), np.intp))
    if taken.sum() < min(FEWEST, len(peaks) / 2):
        return None
    records, starts, lengths, numbers = np.frombuffer(draw.choose(taken.data), np.intp).reshape(4, -1)
    is_first = np.diff(records, prepend=-1) > 0
    by_record = {first + place: name for first, lines in names.items() for place, name in enumerate(name_list(lines))}
    used = [by_record[each] for each in records[is_first].tolist()]
    places = Places(used, None, np.cumsum(is_first) - 1, starts, np.zeros(len(starts), bool), numbers)
    controls = PeakSet(np.empty(int(lengths.sum()) + len(lengths), np.uint8), lengths, places)

    def unpack(first: int) -> None:
        draw.unpack(first, first + _TASK_CONTROLS, controls.codes[controls.starts[first] :].data)

    with Workers(options.threads) as workers:
        list(workers.map(unpack, range(0, len(controls), _TASK_CONTROLS), lambda _: len(controls) <= _TASK_CONTROLS))
    return controls
