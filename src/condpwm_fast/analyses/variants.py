"""`variants`: the effects of alleles on sites, with figures of the largest."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Literal, TypeAlias, overload

from ..arguments import whole_number
from ..errors import OptionError, warn
from ..io.motifs.sources import MotifSource
from ..io.output import make_folder, together
from ..io.regions.options import RegionChoice
from ..io.sequences.files import genome_sources
from ..io.spool import rereadable
from ..messages import counted, note
from ..runtime import Workers
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner, pipeline_from
from ..type_aliases import Aliases, GeneList, Genome, Path, Progress, PromoterSpan, Regions, SequenceFile
from ..variant_effects.effect_rows import NamedVariantEffect, NamedVariantEffects, VariantEffects
from ..variant_effects.effects import VariantScan

FigureFormat: TypeAlias = Literal["svg", "png", "pdf"]

DEFAULT_FIGURES = 12
MOST_FIGURES = 999


class Figures:
    """Checks all that it can at once, so that a mistake costs no scan."""

    def __init__(self, folder: Path, file_type: FigureFormat, top: int) -> None:
        from ..plotting import style, variants  # noqa: F401 - it names a missing extra

        if file_type not in style.FILE_TYPES:
            raise OptionError(f"figure_format must be one of {', '.join(style.FILE_TYPES)}, not {file_type!r}")
        self._folder, self._file_type, self.top = folder, file_type, whole_number("top", top, 1, MOST_FIGURES)
        make_folder(folder)

    def _path(self, rank: int, row: NamedVariantEffect) -> str:
        names = (f"{row.chrom}-{row.pos}" if row.id == "." else row.id, row.motif_name)
        safe = (re.sub(r"[^A-Za-z0-9.-]+", "-", name)[:60] for name in names)
        return os.path.join(self._folder, f"{rank:0{len(str(self.top))}}_{'_'.join(safe)}.{self._file_type}")

    @together()
    def draw(
        self,
        rows: Sequence[NamedVariantEffect],
        pipeline: Pipeline,
        sources: Sequence[SequenceFile],
        progress: Progress,
    ) -> None:
        from ..plotting.style import write_figure
        from ..plotting.variants import draw_effect
        from ..variant_effects.allele_pairs import allele_pairs

        for rank, pair in enumerate(allele_pairs(rows, pipeline, sources), 1):
            write_figure(self._path(rank, pair.row), partial(draw_effect, pair))
            progress("figures", rank, len(rows))
        if rows:
            note(f"{counted(len(rows), 'figure')} written to {os.fspath(self._folder)}")
        else:
            warn("no variant has an effect, so no figure is drawn")


@contextmanager
def variant_scan(
    pipeline: Pipeline,
    genome: Genome,
    path: Path,
    choice: RegionChoice,
    names: bool,
    progress: Progress,
    figures: Figures | None,
) -> Iterator[VariantScan]:
    """Lends out the run, and then draws. That reads the genome again, so a pipe is copied first."""
    given = genome_sources(genome)
    with rereadable(given) if figures else nullcontext(given) as sources:
        yield (scan := VariantScan(pipeline, sources, path, choice, names, progress, figures.top if figures else 0))
        if figures:
            figures.draw(scan.largest.rows(), pipeline, sources, progress)


@overload
def variants(
    genome: Genome, vcf: Path | None = None, models: MotifSource | Scanner = ..., *, names: Literal[False] = False,
    variants: Path | None = ..., regions: Regions | None = ..., around: int | None = ...,
    regions_from: Literal[0, 1] | None = ..., aliases: Aliases | None = ..., split: bool = ...,
    genes: Path | None = ..., promoters: PromoterSpan | None = ..., gene_list: GeneList | None = ...,
    pvalue: float | None = ..., threads: int | None = ..., progress: Progress | None = ...,
    figure: Path | None = ..., figure_format: FigureFormat = ..., top: int = ...,
) -> VariantEffects: ...  # fmt: skip
@overload
def variants(
    genome: Genome, vcf: Path | None = None, models: MotifSource | Scanner = ..., *, names: Literal[True],
    variants: Path | None = ..., regions: Regions | None = ..., around: int | None = ...,
    regions_from: Literal[0, 1] | None = ..., aliases: Aliases | None = ..., split: bool = ...,
    genes: Path | None = ..., promoters: PromoterSpan | None = ..., gene_list: GeneList | None = ...,
    pvalue: float | None = ..., threads: int | None = ..., progress: Progress | None = ...,
    figure: Path | None = ..., figure_format: FigureFormat = ..., top: int = ...,
) -> NamedVariantEffects: ...  # fmt: skip
def variants(
    genome: Genome,
    vcf: Path | None = None,
    models: MotifSource | Scanner = "dorsal",
    *,
    names: bool = False,
    variants: Path | None = None,
    regions: Regions | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    pvalue: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    figure: Path | None = None,
    figure_format: FigureFormat = "svg",
    top: int = DEFAULT_FIGURES,
) -> VariantEffects | NamedVariantEffects:
    """Finds the sites that each allele makes, breaks or changes, and those whose partner it makes or breaks.

    Args:
        genome: as `clusters` takes it.
        vcf, variants: two names for one argument: a VCF, BED with alleles, a GWAS table, or a list such as 1-12345-A-G.
            It may be compressed, and in any order. Each allele is scored alone.
        models: anything that `read_motifs` takes; or a Scanner, for its other settings.
        names: add the columns `motif_name` and `delta_bits`.
        regions, around, regions_from, split: keep just the variants in these, as `Scanner.scan_file` takes them.
        genes, promoters, gene_list: as `Scanner.scan_file` takes them. Each row gains its nearest gene's three fields.
        aliases: other names of the chromosomes, as UCSC's chromAlias table or a mapping.
        pvalue: the threshold. The default is a scan's, specificity 1e-4.
        threads: the default is every core that the process may use.
        progress: called with a stage's name, its steps done and its steps in all.
        figure: a folder for figures of the largest effects. It needs the report extra.
        figure_format: "svg", "png" or "pdf".
        top: how many figures to draw.

    Returns:
        A row for each allele and site that differs.

    Raises:
        InputError: a file cannot be read, no chromosome matches, or the genome looks like the wrong assembly.
        OptionError: an argument is out of range, or at odds with another.
        OutputError: a figure cannot be written.
    """
    if (path := variants if vcf is None else vcf) is None or not (vcf is None or variants is None):
        raise OptionError("give the variants' file once, as the second argument or as variants=")
    pipeline = pipeline_from(models, pvalue, None, threads)
    if pipeline.settings.score_matrices:
        raise OptionError(
            "variants compares alleles by their rounded energies, so it cannot keep to the thresholds of "
            "Scanner.from_scores; give counts or probabilities, or scan each allele's sequence"
        )
    choice = RegionChoice(regions, around, regions_from, aliases, split)
    choice = choice.with_genes(genes, promoters, gene_list, are_shown=True)
    figures = None if figure is None else Figures(figure, figure_format, top)
    with (
        variant_scan(pipeline, genome, path, choice, bool(names), progress or (lambda *_: None), figures) as scan,
        Workers(pipeline.settings.threads) as workers,
    ):
        rows = [row for part in scan.rows(workers) for row in part]
    return scan.result(rows)
