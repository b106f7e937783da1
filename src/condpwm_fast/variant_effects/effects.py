"""What each allele of a VCF does to the sites around it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Literal, NamedTuple

from .. import _scan
from ..errors import InputError, OptionError, warn
from ..io.motifs.sources import MotifSource
from ..io.sequences.files import genome_sources, is_path
from ..io.variants import Alleles, read_alleles
from ..messages import counted
from ..model.energy import NAT
from ..model.threshold import Calibration
from ..results.columns import Energy, Probability
from ..results.rows import Rows
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner, pipeline_from
from ..type_aliases import Genome, Path
from .allele_context import AlleleContext
from .site_changes import Change, Comparer, Effect, Site

Context = Literal["proximal", "distal"]


class VariantEffect(NamedTuple):
    """`pos` counts from 1, as in VCF; `start` and `end` are the site's, 0-based and half-open, on the reference.

    An allele without the site has the figures of its best window over the variant, if it has one, and no context.
    """

    chrom: str
    pos: int
    id: str
    ref: str
    alt: str
    motif: str
    effect: Effect
    start: int
    end: int
    strand: Literal["+", "-"]
    ref_energy: Energy | None
    alt_energy: Energy | None
    ref_pvalue: Probability | None
    alt_pvalue: Probability | None
    ref_context: Context | None
    alt_context: Context | None
    ref_site: str | None
    alt_site: str | None


class VariantEffects(Rows[VariantEffect], row_type=VariantEffect):
    """In the order of the VCF.

    `alleles` counts those judged, `symbolic` those skipped as such, and `mismatched` the rows with the wrong REF.
    """

    def __init__(self, rows: Iterable[VariantEffect], alleles: int, symbolic: int, mismatched: int) -> None:
        super().__init__(rows)
        self.alleles, self.symbolic, self.mismatched = alleles, symbolic, mismatched


def _rows_of_model(
    calibration: Calibration, changes: Iterable[Change], alleles: Alleles
) -> Iterator[tuple[int, VariantEffect]]:
    model, matrices = (
        calibration.energies.model,
        [calibration.energies.matrices[name] for name in calibration.detectors],
    )
    whole = None  # the distribution beyond the threshold; large, so made for one model at a time

    def figures(site: Site | None) -> tuple[float | None, float | None, Context | None, str | None]:
        nonlocal whole
        if site is None:
            return None, None, None, None
        if site.pvalue is None:
            whole = whole or _scan.Distribution(matrices, calibration.energies.gc, min(each.worst for each in matrices))
            return site.energy / NAT, whole.probability(site.energy), None, site.letters
        context: Context = "distal" if site.spacer < 0 else "proximal"
        return site.energy / NAT, site.pvalue, context if model.partner else None, site.letters

    for allele, _, effect, ref, alt in changes:
        site, ours, theirs = alt if effect == "gained" else ref, figures(ref), figures(alt)
        assert site is not None
        yield (
            allele,
            VariantEffect(
                *(*alleles.fields(allele), model.name, effect, site.start, site.end, "-" if site.reverse else "+"),
                *(ours[0], theirs[0], ours[1], theirs[1], ours[2], theirs[2], ours[3], theirs[3]),
            ),
        )


def variant_effects(pipeline: Pipeline, genome: Genome, vcf: Path) -> VariantEffects:
    settings, sources = pipeline.settings, genome_sources(genome)
    if not is_path(vcf):
        raise InputError(f"the VCF must be given as a path, not {type(vcf).__name__}")
    if settings.gate == "context" or settings.skip_masked:
        raise OptionError("variants takes neither the gate 'context' nor skip_masked; leave them out")
    if settings.overlaps != "mask":
        pipeline = Pipeline(replace(settings, overlaps="mask"), lambda _: None)
    with Workers(settings.threads) as workers:
        alleles = read_alleles(vcf, workers)
        if alleles.symbolic:
            warn(f"{alleles.source}: skipped {counted(alleles.symbolic, 'symbolic allele')}, such as <DEL>, *, . or N")
        if not len(alleles.rows):
            warn(f"{alleles.source} holds no allele to judge")
            return VariantEffects([], 0, alleles.symbolic, 0)
        comparer = Comparer(pipeline)
        context = AlleleContext(alleles, comparer.flank)
        changes = list(comparer.changes(context.edits(sources, pipeline.reader(workers, warn)), workers))
    judged, mismatched = context.judged(warn)
    rows = [
        (allele, model, row)
        for model, group in groupby(sorted(changes, key=lambda change: change.model), lambda change: change.model)
        for allele, row in _rows_of_model(pipeline.calibrations[model], group, alleles)
    ]
    rows.sort(key=lambda each: (each[0], each[1], each[2].start, each[2].effect))
    return VariantEffects((row for *_, row in rows), judged, alleles.symbolic, mismatched)


def variants(
    genome: Genome,
    vcf: Path,
    models: MotifSource | Scanner = "dorsal",
    *,
    pvalue: float | None = None,
    threads: int | None = None,
) -> VariantEffects:
    """Finds the sites that each allele makes, breaks or changes, and those whose partner it makes or breaks.

    Args:
        genome: as `clusters` takes it.
        vcf: plain or compressed, sorted or not. Each allele is judged alone.
        models: anything that `read_motifs` takes; or a Scanner, for its other settings.
        pvalue: the threshold. The default is a scan's, specificity 1e-4.
        threads: the default is every core that the process may use.

    Returns:
        A row for each allele and site that differs.

    Raises:
        InputError: a file cannot be read, no chromosome matches, or many a REF is not the genome's.
        OptionError: an argument is out of range, or at odds with another.
    """
    return variant_effects(pipeline_from(models, pvalue, None, threads), genome, vcf)
