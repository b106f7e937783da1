"""An effect's two alleles side by side, with each one's site and partner: all that its figure shows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import _scan
from ..io.regions.options import RegionChoice
from ..messages import muted
from ..model.counts import BASES, reverse_complement
from ..model.model import Model
from ..model.threshold import Calibration
from ..runtime import Workers
from ..scanning.extract import Stretch, joined, stretches
from ..scanning.partner_sites import partner_starts, partner_width
from ..scanning.pipeline import Pipeline
from ..scanning.region_selection import Selection
from ..type_aliases import Detector, SequenceFile
from .effect_rows import NamedVariantEffect

GAP = "-"


class Allele(NamedTuple):
    """Places are columns of the alignment."""

    letters: str  # on the forward strand, with gaps
    site: list[int]  # empty if it has no window to show
    is_reverse: bool
    partner: list[int]


class AllelePair(NamedTuple):
    row: NamedVariantEffect
    model: Model
    detector: Detector  # that scored the better allele
    ref: Allele
    alt: Allele
    changed: range
    start: int  # the coordinate of the first column

    @property
    def better(self) -> Allele:
        return self.alt if _alt_is_better(self.row) else self.ref


def _alt_is_better(row: NamedVariantEffect) -> bool:
    return row.effect in ("gained", "partner_gained") or (row.effect == "changed" and (row.delta_bits or 0) > 0)


def _shared_start(one: str, other: str) -> int:
    pairs = enumerate(zip(one, other, strict=False))
    return next((place for place, (ours, theirs) in pairs if ours != theirs), min(len(one), len(other)))


def _find_site(letters: str, site: str, near: int, strand: str, on_both: bool, edit: range | None) -> tuple[int, bool]:
    """Its start and whether it is reversed. Of several places, one over the `edit` wins, and then the nearest."""
    words = {False: site, True: reverse_complement(site)}
    found = [
        (start, turned)
        for turned, word in words.items()
        for start in range(len(letters))
        if letters.startswith(word, start) and (on_both or turned == (strand == "-"))
    ]

    def distance(place: tuple[int, bool]) -> tuple[bool, int, bool]:
        misses = edit is not None and not edit.start - len(site) < place[0] < edit.stop
        return misses and place[0] != near, abs(place[0] - near), place[1] != (strand == "-")

    return min(found, key=distance, default=(-1, False))


def _find_partner(model: Model, letters: str, start: int, is_reverse: bool) -> range:
    """The one with the smallest spacer in the window."""
    assert model.partner is not None and model.window is not None
    width = partner_width(model.partner)
    if model.layout:
        first = start + (model.width - model.layout.partner[1] if is_reverse else model.layout.partner[0])
        return range(first, first + width)
    starts = partner_starts(model.partner, letters).tolist()
    spacers = [(max(0, each - start - model.width, start - each - width), each) for each in starts]
    near = sorted(each for each in spacers if model.window[0] <= each[0] <= model.window[1])
    return range(near[0][1], near[0][1] + width) if near else range(0)


def _detector(calibration: Calibration, site: str) -> Detector:
    def energy(detector: Detector) -> int:
        matrix = calibration.energies.matrices[detector]
        return matrix.best + sum(costs[BASES.index(base)] for costs, base in zip(matrix.excess, site, strict=True))

    return min(calibration.detectors, key=energy)


def _pair(row: NamedVariantEffect, calibration: Calibration, on_both: bool, letters: str, origin: int) -> AllelePair:
    """`letters` are the reference's, from the coordinate `origin` on. `on_both` is whether both strands are scanned."""
    model = calibration.energies.model
    ref, alt = ("" if each == GAP else each.upper().replace("U", "T") for each in (row.ref, row.alt))
    shared_end = _shared_start(ref[::-1], alt[::-1])
    ref, alt = ref[: len(ref) - shared_end], alt[: len(alt) - shared_end]
    shared = _shared_start(ref, alt)
    first, ref, alt = row.pos - 1 - origin + shared, ref[shared:], alt[shared:]
    before, after, columns = letters[:first], letters[first + len(ref) :], max(len(ref), len(alt))

    def allele(own: str, site: str | None, context: str | None) -> Allele:
        aligned, plain = before + own.ljust(columns, GAP) + after, before + own + after
        places = [place for place, letter in enumerate(aligned) if letter != GAP]
        near = row.start - origin + (len(own) - len(ref) if row.start - origin >= first + len(ref) else 0)
        edit = None if row.effect.startswith("partner") else range(first, first + len(own))
        start, is_reverse = _find_site(plain, site, near, row.strand, on_both, edit) if site else (-1, False)
        if start < 0:
            return Allele(aligned, [], False, [])
        partner = _find_partner(model, plain, start, is_reverse) if context == "proximal" else range(0)
        return Allele(aligned, places[start : start + model.width], is_reverse, places[partner.start : partner.stop])

    alleles = allele(ref, row.ref_site, row.ref_context), allele(alt, row.alt_site, row.alt_context)
    site = (row.alt_site if _alt_is_better(row) else row.ref_site) or ""
    return AllelePair(row, model, _detector(calibration, site), *alleles, range(first, first + columns), origin)


def allele_pairs(
    rows: Sequence[NamedVariantEffect], pipeline: Pipeline, sources: Sequence[SequenceFile]
) -> Iterator[AllelePair]:
    """Reads the genome around the rows again."""
    if not rows:
        return
    margin = 2 * pipeline.engine.reach + _scan.MAX_REPEAT_REACH
    spans = [
        (row.chrom, max(0, min(row.start, row.pos) - margin), max(row.end, row.pos + len(row.ref)) + margin)
        for row in rows
    ]
    with Workers(pipeline.settings.threads) as workers, muted():
        regions = RegionChoice(spans).read()
        assert regions is not None
        parts: list[Stretch] = list(
            joined(stretches(sources, Selection(regions), pipeline.reader(workers, lambda _: None)))
        )
    pairs = zip(pipeline.calibrations, pipeline.strands, strict=True)
    scanned = {each.energies.model.name: (each, strand == "both") for each, strand in pairs}
    for row, (chrom, start, end) in zip(rows, spans, strict=True):
        part = next(each for each in parts if each.name == chrom and 0 <= start - each.start < len(each.letters))
        yield _pair(row, *scanned[row.motif], part.letters[start - part.start : end - part.start].decode(), start)
