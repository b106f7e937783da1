"""Which motif sits at a preferred side, strand and spacer from an anchor."""

import math
from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..arguments import is_number, whole_number
from ..array_types import Codes, Floats, Indices
from ..errors import InputError, ModelError, OptionError, ThresholdError
from ..io.motifs.sources import MotifSource, load_model, read_motifs
from ..io.regions.options import RegionChoice
from ..messages import counted, excerpt, note
from ..model.counts import probabilities
from ..model.model import Model
from ..model.threshold import Threshold
from ..model.training_record import PartnerRecord
from ..results.columns import Probability
from ..results.packed_hits import PackedHits, whole_records
from ..results.rows import Rows
from ..runtime import Workers
from ..type_aliases import Aliases, GeneList, Path, PeakSource, Progress, PromoterSpan, Regions
from .best_sites import best_sites, chunks_of, pipeline_for, trimmed
from .duplicates import UNKNOWN, complemented
from .log_pvalues import binomial_tail, reported
from .own_motif import own_motif_text, spanning_motif
from .peak_input import PeakReading, check_room, read_peaks
from .peak_set import PeakSet
from .repeats import copied, unrelated_share

SITE = Threshold("min_bits", 7)
FEWEST_ANCHORS = 20
DEFAULT_EVALUE = 0.05
FLANKS = (10, 50, 1000)  # the least, the usual and the most
EDGE_BASES = 3
_TASK = 64  # motifs
_MANY_ANCHORS = 5000  # with fewer, NumPy holds the GIL for most of the time
_FLANK_SHARE = 0.3  # of a short peak, which leaves room for an anchor off its centre
_SIDES: tuple[Literal["upstream", "downstream"], ...] = ("upstream", "downstream")
_STRANDS: tuple[Literal["+", "-"], ...] = ("+", "-")


class PartnerMotif(NamedTuple):
    """Side and strand are relative to the anchor. `similar` names the weaker motifs that cover the same place."""

    partner: str
    partner_name: str
    side: Literal["upstream", "downstream"]
    strand: Literal["+", "-"]
    spacer: int
    seen: int
    expected: Annotated[float, ".2f"]
    evalue: Probability
    similar: tuple[str, ...]


class Partners(Rows[PartnerMotif], row_type=PartnerMotif):
    """A row for each family, best first.

    `anchor` is the trimmed model that spacers count from, and `anchors` how many of its sites were used.
    `details` has each row's trimmed counts and spacer histogram.
    """

    def __init__(self, rows: Iterable[PartnerMotif], details: list[PartnerRecord], anchor: Model, anchors: int) -> None:
        super().__init__(rows)
        self.details, self.anchor, self.anchors = details, anchor, anchors


class _Bin(NamedTuple):
    """A motif's fullest."""

    log_evalue: float
    motif: int
    place: int  # twice the start in both flanks, joined by an unknown base, plus one for the reverse strand
    seen: int
    expected: float


def flank_for(peaks: PeakSet) -> int:
    return max(FLANKS[0], min(FLANKS[1], int(_FLANK_SHARE * np.median(peaks.lengths))))


def anchored_flanks(anchor: Model, peaks: PeakSet, flank: int, threads: int | None) -> Codes:
    """For each usable anchor, on its own strand: both flanks, with one unknown base in place of the site."""
    rows = peaks.windows(*best_sites(anchor, SITE, peaks, flank, exact_words=True), anchor.width, flank, flank)
    rows = np.delete(rows, np.s_[flank : flank + anchor.width], axis=1)
    with Workers(threads) as workers:
        return np.insert(rows[~copied(rows, workers)] if len(rows) else rows, flank, UNKNOWN, axis=1)


def _edge_preferences(flanks: Codes) -> Floats:
    """By position and base, its share over its share in the flanks at large; 1 away from the site.

    A site's weak ends favour some bases, and so any motif that starts with them. That is no partner.
    """
    flank, preferences = flanks.shape[1] // 2, np.ones((flanks.shape[1], 4))
    overall = np.array([np.count_nonzero(flanks == base) + 1 for base in range(4)])
    for position in {*range(flank - EDGE_BASES, flank + EDGE_BASES + 1)} - {flank}:
        preferences[position] = np.bincount(flanks[:, position], minlength=4) / len(flanks) * overall.sum() / overall
    return preferences


def _is_palindrome(model: Model) -> bool:
    counts = np.array(model.matrix())
    return np.array_equal(counts, counts[::-1, ::-1]) and not model.rna


def _overlap(start: Indices | int, width: int, other: Indices | int, other_width: int) -> NDArray[np.bool_]:
    """Whether two sites share half of the shorter."""
    shared = np.minimum(start + width, other + other_width) - np.maximum(start, other)
    return np.asarray(2 * shared >= min(width, other_width))


class PartnerSearch:
    """A library, ready for any number of anchors."""

    def __init__(self, library: Sequence[Model], threads: int | None, others: Sequence[Model] = ()) -> None:
        """The `others` are no candidates, but may show that one is part of the anchor's own motif."""
        self._whole = [*library, *others]
        self.models = [trimmed(model) for model in library]
        try:
            self._pipeline = pipeline_for(self.models, SITE, threads, relax=False)
        except ThresholdError:
            raise ModelError(f"no partner motif can score {SITE.value} bits; give longer or sharper ones") from None
        self._shares = [np.array(probabilities(model.matrix(), model.pseudocount)) for model in self.models]
        self._is_palindrome = np.array([_is_palindrome(model) for model in self.models])

    def _best_places(self, flanks: Codes, progress: Progress | None) -> NDArray[np.int16]:
        """By motif and anchor; -1 for no hit."""
        pipeline, places = self._pipeline, np.full((len(self.models), len(flanks)), -1, np.int16)

        def fill(part: tuple[PackedHits, range]) -> int:
            _scan.best_places(part[0].hits, self._is_palindrome.tobytes(), places.data)
            return part[1].stop

        with Workers(pipeline.settings.threads) as workers:
            batches = pipeline.batches(chunks_of(pipeline, PeakSet.of_rows(flanks)), workers)
            for done in workers.map(fill, whole_records(batches)):
                if progress:
                    progress("scanning flanks", done, len(flanks))
        return places

    def _fold(self, places: NDArray[np.int16], flank: int) -> None:
        """A palindromic anchor has no sides, so each hit upstream is counted as its mirror image."""
        for own, model, is_palindrome in zip(places, self.models, self._is_palindrome, strict=True):
            start, reverse = np.divmod(own[upstream := (own >= 0) & (own < 2 * flank)], 2)
            own[upstream] = 2 * (2 * flank + 1 - start - model.width) + (0 if is_palindrome else 1 - reverse)

    def _fullest(self, motif: int, places: NDArray[np.int16], preferences: Floats, sides: int) -> _Bin:
        model, flank = self.models[motif], len(preferences) // 2
        counts, shares = np.bincount(places[places >= 0]), self._shares[motif]
        bins = sides * (flank - model.width + 1) * (1 if self._is_palindrome[motif] or model.rna else 2)
        trials, best = int(counts.sum()), _Bin(math.inf, motif, 0, 0, 0)
        for place in np.argsort(-counts, kind="stable").tolist():
            turned = shares[::-1, ::-1] if place % 2 else shares
            favour = float(np.prod((turned * preferences[place // 2 :][: model.width]).sum(axis=1)))
            seen, chance = int(counts[place]), max(1, favour) / (max(1, favour) + bins - 1)
            log_evalue = binomial_tail(seen, trials, chance) + math.log(bins * len(self.models))
            best = min(best, _Bin(log_evalue, motif, place, seen, trials * chance))
            if favour < 1.000001 or not seen:  # no emptier bin can do better
                break
        return best

    def _is_like(self, leader: _Bin, other: _Bin, places: NDArray[np.int16]) -> bool:
        """It covers the leader's place; or its own place is mostly where the leader's best hit lies."""
        width, other_width = self.models[leader.motif].width, self.models[other.motif].width
        if _overlap(leader.place // 2, width, other.place // 2, other_width):
            return True
        theirs = places[leader.motif][places[other.motif] == other.place].astype(np.intp)
        return 2 * int((_overlap(theirs // 2, width, other.place // 2, other_width) & (theirs >= 0)).sum()) > other.seen

    def _rests_on_a_repeat(
        self, found: _Bin, flanks: Codes, unfolded: NDArray[np.int16], places: NDArray[np.int16], evalue: float
    ) -> bool:
        """Whether it is significant only because the anchors that have it are old copies of one element."""
        has_it, start = places[found.motif] == found.place, found.place // 2
        rows, is_turned = flanks[has_it], (unfolded[found.motif] != places[found.motif])[has_it]
        rows[is_turned] = complemented(rows[is_turned, ::-1])
        share = unrelated_share(rows, slice(start, start + self.models[found.motif].width)) if found.seen > 1 else 1
        trials = int(np.count_nonzero(places[found.motif] >= 0))
        tails = [
            binomial_tail(seen, trials, found.expected / trials) for seen in (round(share * found.seen), found.seen)
        ]
        return found.log_evalue + tails[0] - tails[1] > math.log(evalue) + 1e-9

    def _record(self, found: _Bin, places: NDArray[np.int16], flank: int) -> PartnerRecord:
        model, (start, reverse) = self.models[found.motif], divmod(found.place, 2)
        by_start = np.bincount(places[places >= 0], minlength=4 * flank + 2).reshape(-1, 2)
        room, counts = flank - model.width + 1, np.array(model.matrix())
        return {
            "name": model.name,
            "factor": self._pipeline.labels[found.motif].factor,
            "side": _SIDES[start > flank],
            "strand": _STRANDS[reverse],
            "spacer": start - flank - 1 if start > flank else flank - start - model.width,
            "seen": found.seen,
            "expected": found.expected,
            "evalue": reported(found.log_evalue),
            "counts": (counts[::-1, ::-1] if reverse else counts).tolist(),
            "spacers": [*by_start[:room][::-1].T.tolist(), *by_start[flank + 1 :][:room].T.tolist()],
        }

    def around(self, anchor: Model, flanks: Codes, evalue: float, progress: Progress | None = None) -> Partners:
        flank, places = flanks.shape[1] // 2, self._best_places(flanks, progress)
        preferences, sides, unfolded = _edge_preferences(flanks), 2, places
        if _is_palindrome(anchor):
            self._fold(places := places.copy(), flank)
            preferences, sides = (preferences + preferences[::-1, ::-1]) / 2, 1
        motifs = [motif for motif, each in enumerate(places) if each.max(initial=-1) >= 0]

        def fullest(first: int) -> list[_Bin]:
            return [self._fullest(each, places[each], preferences, sides) for each in motifs[first : first + _TASK]]

        with Workers(self._pipeline.settings.threads) as workers:
            parts = workers.map(fullest, range(0, len(motifs), _TASK), lambda _: len(flanks) < _MANY_ANCHORS)
            bins = [each for part in parts for each in part]
        groups: dict[_Bin, list[str]] = {}
        for found in sorted(each for each in bins if each.log_evalue <= math.log(evalue)):
            if leader := next((each for each in groups if self._is_like(each, found, places)), None):
                groups[leader].append(self.models[found.motif].name)
            else:
                groups[found] = []
        for leader in [each for each in groups if self._rests_on_a_repeat(each, flanks, unfolded, places, evalue)]:
            del groups[leader]
        details = [self._record(leader, places[leader.motif], flank) for leader in groups]
        for each in details:
            if name := spanning_motif(anchor, each, self._whole):
                each["part_of"] = name
        rows = (
            PartnerMotif(
                *(each["name"], each["factor"], each["side"], each["strand"], each["spacer"]),
                *(each["seen"], each["expected"], each["evalue"], tuple(similar)),
            )
            for each, similar in zip(details, groups.values(), strict=True)
        )
        return Partners(rows, details, anchor, len(flanks))


def partners(
    peaks: PeakSource,
    anchor: MotifSource,
    library: MotifSource,
    *,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    flank: int | None = None,
    evalue: float = DEFAULT_EVALUE,
    keep_repeats: bool = False,
    skip_masked: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partners:
    """Finds the motifs that prefer one side, strand and spacer from an anchor.

    Args:
        peaks, regions, around, regions_from, aliases, split, keep_repeats, skip_masked, threads, progress: as `enrich`
            takes them.
        genes, promoters, gene_list: take promoters as the regions, as `Scanner.scan_file` does.
        anchor: the motif that the peaks are for, as `load_model` takes it.
        library: the candidates, as `read_motifs` takes them.
        flank: the bases searched on each side. The default is 50, or 0.3 of a typical peak if that is less.
        evalue: the highest to report.

    Returns:
        A row for each family of motifs, best first.

    Raises:
        InputError: an input cannot be read, or the peaks are too few, too short, or lack the anchor.
        OptionError: an argument is out of range.
    """
    if not is_number(evalue) or evalue <= 0:
        raise OptionError(f"the evalue must be a number above 0, such as 0.05, not {evalue!r}")
    flank = None if flank is None else whole_number("flank", flank, FLANKS[0], FLANKS[2])
    site, search = trimmed(load_model(anchor)), PartnerSearch(read_motifs(library), threads)
    choice = RegionChoice(regions, around, regions_from, aliases, split).with_genes(genes, promoters, gene_list)
    is_stranded = any(each.rna for each in [site, *search.models])
    tested, _ = read_peaks(
        peaks, PeakReading(choice, keep_repeats, skip_masked, threads, progress, is_stranded), FEWEST_ANCHORS
    )
    flank = flank or flank_for(tested)
    check_room(tested, site.width + 2 * flank, f"the anchor with {flank} bases on each side")
    flanks = anchored_flanks(site, tested, flank, threads)
    if len(flanks) < FEWEST_ANCHORS:
        raise InputError(
            f"{len(flanks):,} of {counted(len(tested), 'peak')} have a site of the anchor {excerpt(site.name)} with "
            f"{flank} bases on each side that are neither N nor a repeat, and {FEWEST_ANCHORS} are needed; "
            "try a shorter --flank, or see what `condpwm enrich` finds in them"
        )
    found = search.around(site, flanks, evalue, progress)
    for each in (each for each in found.details if "part_of" in each):
        note(own_motif_text(each))
    return found
