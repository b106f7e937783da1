from itertools import chain
from typing import Literal, Unpack

import click

from ..errors import OptionError
from ..io.output import open_output, protect_inputs, together, write_text
from ..messages import counted
from ..results.result import under_header, write_parts
from ..runtime import Workers
from ..type_aliases import Untyped
from .shared.console import late_progress, report
from .shared.options import GroupedCommand, RegionOptions, SiteOptions, output_option, region_options, site_options
from .shared.prepare import as_scan_options, prepared_pipeline, read_once, region_inputs, regions_of


class VariantOptions(SiteOptions, RegionOptions): ...


@click.command("variants", cls=GroupedCommand)
@click.argument("files", nargs=-1, required=True, metavar="GENOME...")
@click.option(
    "--variants", "--vcf", "path", required=True, metavar="FILE",
    help="A VCF, BED with alleles, a GWAS table, or a list such as 1-12345-A-G. Plain or compressed, sorted or not.",
)  # fmt: skip
@click.option("--figure", metavar="DIR", help="Also draw the largest effects. It needs the 'report' extra.")
@click.option("--top", type=int, metavar="N", help="How many effects to draw. [default: 12]")
@click.option("--figure-format", type=click.Choice(["svg", "png", "pdf"]), help="The figures' format. [default: svg]")
@region_options
@click.option("--names", is_flag=True, help="Add motif_name, and delta_bits: the ALT score minus the REF score.")
@site_options("dorsal", "--specificity 1e-4")
@output_option
def command(
    files: tuple[str, ...],
    path: str,
    names: bool,
    output: str,
    figure: str | None,
    top: int | None,
    figure_format: Literal["svg", "png", "pdf"] | None,
    **options: Unpack[VariantOptions],
) -> None:
    """Report what each variant does to sites.

    A row is one difference between scans of the two alleles: a site gained, lost or changed, or one whose
    partner is made or broken (partner_gained, partner_lost). Each allele is scored alone.

    \b
    condpwm variants dm6.fa --variants strains.vcf.gz -o effects.tsv
    condpwm variants hg38.fa --variants gwas.tsv --regions peaks.bed -m jaspar:vertebrates --names --figure out
    """
    from ..analyses.variants import DEFAULT_FIGURES, Figures, variant_scan
    from ..variant_effects.effect_rows import NamedVariantEffects, VariantEffects

    kind: Untyped = NamedVariantEffects if names else VariantEffects
    layout = kind._format_of(output)
    protect_inputs([output], read_once([path, *files, *options["model"], *region_inputs(options)]))
    if figure is None and (top is not None or figure_format):
        raise OptionError("--top and --figure-format apply to figures; add --figure DIR")
    figures = (
        None if figure is None else Figures(figure, figure_format or "svg", DEFAULT_FIGURES if top is None else top)
    )
    with (
        prepared_pipeline(as_scan_options(options, files), [output]) as (pipeline, genome),
        late_progress(options["quiet"]) as progress,
        together(),
        variant_scan(pipeline, genome, path, regions_of(options, shows_genes=True), names, progress, figures) as scan,
        open_output(output) as file,
        Workers(options["threads"]) as workers,
    ):
        empty: Untyped = scan.result([])
        if layout == "parquet":
            parts: Untyped = map(scan.result, scan.rows(workers))
            write_parts(chain([empty], parts), layout, output, file, workers)
        else:
            write_text(under_header(empty._header(layout), scan.text(workers)), output, file, workers)
    if not options["quiet"]:
        report(f"{counted(scan.counts.alleles, 'allele')}, {counted(scan.effects, 'effect')}")
