"""Peaks with the controls that they are compared with: from the genome, shuffled, or given."""

import os
from contextlib import ExitStack
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np

from ..arguments import MAX_SEED, whole_number
from ..errors import InputError, OptionError, warn
from ..io.input_kind import holds_regions, is_file
from ..io.regions.options import RegionChoice
from ..io.sequences.files import as_sources, is_path
from ..io.sequences.objects import is_in_memory
from ..io.spool import rereadable
from ..messages import counted, note
from ..type_aliases import Path, PeakSource, Regions, SequenceFile, SequenceFiles
from .genome_controls import draw_controls
from .peak_input import (
    Losses,
    PeakReading,
    cleaned,
    enough_cleaned,
    listed,
    read_peaks,
    read_sequences,
    source_name,
)
from .peak_set import PeakSet

Control: TypeAlias = PeakSource | Regions | Literal["genome", "shuffle"] | None
Kind: TypeAlias = Literal["genome", "shuffle", "given", "promoters"]
_Cleaned: TypeAlias = tuple[PeakSet, Losses]

LENGTH_TOLERANCE = 1.1
QUARTILE_TOLERANCE = 1.5
GC_TOLERANCE = 0.02
MOST_SHUFFLES = 100
OVERCALLS = "shuffles make some motifs look enriched in any real DNA"


class Comparison(NamedTuple):
    """Shuffles are made only when they are asked for, so that another thread can do it."""

    peaks: PeakSet
    kind: Kind
    others: PeakSet | None
    seed: int
    shuffles: int
    losses: dict[str, Losses]  # of the peaks, and of any controls that are real DNA

    def controls(self) -> PeakSet:
        return self.peaks.shuffled(self.seed, self.shuffles) if self.others is None else self.others


def _with_given(
    source: PeakSource, control: PeakSource | Regions, options: PeakReading, fewest: int
) -> tuple[_Cleaned, _Cleaned]:
    """The control is sequences of its own; or, where the peaks are regions, other regions of the same genome."""
    choice = options.choice
    with ExitStack() as stack:
        control = listed(cast(PeakSource, control))
        files = [control] if is_path(control) else control if isinstance(control, list | tuple) else []
        if choice.has_regions and files and all(map(is_file, files)):
            copies = stack.enter_context(rereadable(cast("list[Path]", files)))
            control = copies if copies[1:] else copies[0]
        if choice.has_regions and holds_regions(control):
            if not is_in_memory(source := listed(source)):
                source = stack.enter_context(rereadable(as_sources(cast(SequenceFiles, source))))
            other, choice = source, choice._replace(regions=cast(Regions, control), promoters=None)
        else:
            other, choice = control, RegionChoice(around=choice.around)
        peaks = read_sequences(source, options.read_regions(), options, "peaks")
        theirs = options._replace(choice=choice)
        controls = read_sequences(other, theirs.read_regions(), theirs, "controls")
    is_shared = controls.overlap(peaks) if choice.has_regions else controls.are_among(peaks)
    name = source_name(control, "controls")
    if count := int(is_shared.sum()):
        verb = "overlap" if choice.has_regions else "are"
        shared = f"{count:,} of {counted(len(controls), 'control')} {verb} tested peaks"
        if len(controls) - count < fewest:
            raise InputError(f"{name}: {shared}, which leaves too few; give other controls, or none")
        warn(f"{name}: {shared}, and are left out")
    ours = enough_cleaned(peaks, options, fewest, options.name_of(source), "peaks")
    return ours, enough_cleaned(controls.chosen(~is_shared), options, fewest, name, "controls")


def _with_drawn(source: PeakSource, options: PeakReading, fewest: int, seed: int) -> tuple[_Cleaned, _Cleaned | None]:
    regions = options.read_regions()
    assert regions is not None
    with ExitStack() as stack:
        if not is_in_memory(genome := listed(source)):
            genome = stack.enter_context(rereadable(as_sources(cast(SequenceFiles, genome))))
        given = read_sequences(genome, regions, options, "peaks")
        peaks, losses = enough_cleaned(given, options, fewest, options.name_of(source), "peaks")
        assert given.places and peaks.places
        uncleaned = given.chosen(np.isin(given.places.numbers, peaks.places.numbers))
        drawn = draw_controls(cast("list[SequenceFile]", genome), regions, uncleaned, options, seed)
    if drawn is None:
        return (peaks, losses), None
    # A larger set loses more of its repeats as copies, which would make them look enriched in the peaks. So the
    # controls are cleaned in sets as large as the peaks'.
    controls = cleaned(drawn, options, max(1, round(len(drawn) / len(peaks))))
    return (peaks, losses), controls if len(controls[0]) >= fewest else None


def _with_other_promoters(source: PeakSource, options: PeakReading, fewest: int) -> tuple[_Cleaned, _Cleaned]:
    assert options.choice.promoters
    unlisted = options.choice.promoters._replace(of_the_others=True)
    theirs = options._replace(choice=options.choice._replace(promoters=unlisted))
    with rereadable(as_sources(cast(SequenceFiles, listed(source)))) as genome:
        peaks, controls = (read_sequences(genome, each.read_regions(), each, "peaks") for each in (options, theirs))
    if count := int((is_shared := controls.overlap(peaks)).sum()):
        note(f"{count:,} of the other promoters overlap a listed one, and are left out")
    ours = enough_cleaned(peaks, options, fewest, options.name_of(source), "promoters")
    sets = max(1, round(len(controls) / len(peaks)))  # as for the genome's controls
    return ours, enough_cleaned(controls.chosen(~is_shared), options, fewest, theirs.name_of(source), "controls", sets)


def cut_to_lengths(controls: PeakSet, peaks: PeakSet) -> PeakSet:
    """Each control is cut to the length of the peak of the same rank."""
    ranks = (np.argsort(np.argsort(controls.lengths, kind="stable")) + 0.5) / len(controls)
    cut = controls.cropped(np.sort(peaks.lengths)[(ranks * len(peaks)).astype(int)])
    return cut.chosen(cut.composition.known > 0)


def _kind_of(control: Control, has_regions: bool, shuffles: int | None) -> Kind:
    if isinstance(control, str) and control in ("genome", "shuffle"):
        # A file of that name was the control before the word had a meaning.
        kind = "given" if os.path.isfile(control) else cast(Kind, control)
    else:
        kind = "given" if control is not None else "genome" if has_regions and shuffles is None else "shuffle"
    if kind == "genome" and not has_regions:
        raise OptionError("--control genome draws from a genome, so give one, with the peaks as --regions")
    if shuffles is not None and kind != "shuffle":
        raise OptionError("--shuffles is for --control shuffle; leave one out")
    return kind


def read_comparison(
    source: PeakSource, control: Control, options: PeakReading, fewest: int, seed: int, shuffles: int | None
) -> Comparison:
    if isinstance(control, list | tuple) and control and all(map(is_path, control)):
        words = [each for each in control if each in ("genome", "shuffle") and not os.path.isfile(each)]
        if words and control[1:]:
            raise OptionError(f"--control {words[0]} stands alone; give it once, or give only files")
        control = control[0] if words or (len(control) == 1 and not is_in_memory(control)) else control
    kind = _kind_of(control, options.choice.has_regions, shuffles)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    times = 1 if shuffles is None else whole_number("shuffles", shuffles, 1, MOST_SHUFFLES)
    others: _Cleaned | None = None
    promoters = options.choice.promoters
    if control is None and kind == "genome" and promoters and promoters.genes.gene_list is not None:
        kind = "promoters"
        (peaks, losses), others = _with_other_promoters(source, options, fewest)
    elif kind == "given":
        (peaks, losses), others = _with_given(source, cast(PeakSource, control), options, fewest)
    elif kind == "shuffle":
        peaks, losses = read_peaks(source, options, fewest)
        better = "use --control genome" if options.choice.has_regions else "give the genome and --regions, or --control"
        note(f"the controls are {counted(times, 'shuffle')} of each peak. Such {OVERCALLS}; to do better, {better}")
    else:
        (peaks, losses), others = _with_drawn(source, options, fewest, seed)
        if others is None:
            warn(
                "the genome has too little room beside the peaks for controls of their lengths and GC shares, so each "
                f"peak is shuffled instead. Such {OVERCALLS}; give more of the genome, fewer or shorter peaks, or "
                "--control"
            )
            return Comparison(peaks, "shuffle", None, seed, times, {"peaks": losses})
        note(f"{counted(len(others[0]), 'control')} drawn from the genome, like the peaks in length, GC and CpG")
    if others is None:
        return Comparison(peaks, kind, None, seed, times, {"peaks": losses})
    return Comparison(peaks, kind, others[0], seed, times, {"peaks": losses, "controls": others[1]})


def check_matched(peaks: PeakSet, controls: PeakSet) -> None:
    lengths = peaks.composition[0], controls.composition[0]
    for what, share in (("mean length", None), ("lower quartile of length", 0.25), ("upper quartile of length", 0.75)):
        ours, theirs = (float(np.quantile(each, share) if share else each.mean()) for each in lengths)
        if max(ours, theirs) > (QUARTILE_TOLERANCE if share else LENGTH_TOLERANCE) * min(ours, theirs):
            warn(
                f"the peaks' {what} is {ours:,.0f} bases and the controls' {theirs:,.0f}, N and repeats aside, which "
                "biases the test, as longer sequences have more hits; match them, as with --around N, or leave out "
                "--match none"
            )
            break
    if abs(peaks.gc_share - controls.gc_share) > GC_TOLERANCE:
        warn(
            f"the peaks' GC share is {peaks.gc_share:.1%} and the controls' {controls.gc_share:.1%}, which biases the "
            "test toward motifs of the peaks' composition; match them, or leave out --match none"
        )
