from typing import Unpack

import click

from ..io.output import protect_inputs
from ..messages import counted
from .console import say
from .options import SiteOptions, output_option, site_options
from .prepare import as_scan_options, prepared_pipeline, read_once, rows_output


@click.command("variants")
@click.argument("files", nargs=-1, required=True, metavar="GENOME...")
@click.option("--vcf", required=True, metavar="FILE", help="Plain or compressed, sorted or not; '-' is standard input.")
@site_options("dorsal", "--specificity 1e-4")
@output_option
def command(files: tuple[str, ...], vcf: str, output: str, **options: Unpack[SiteOptions]) -> None:
    """Report what each allele of a VCF does to sites.

    A row is one difference between scans of the two alleles: a site gained, lost or changed, or one whose
    partner is made or broken (partner_gained, partner_lost). Each allele is judged alone.

    \b
    condpwm variants dm6.fa --vcf strains.vcf.gz -o effects.tsv
    condpwm variants hg38.fa --vcf fine_mapped.vcf -m jaspar:vertebrates --pvalue 1e-5
    """
    from ..variant_effects.effects import VariantEffects, variant_effects

    protect_inputs([output], read_once([vcf, *files, *options["model"]]))
    with (
        prepared_pipeline(as_scan_options(options, files), [output]) as (pipeline, genome),
        rows_output(VariantEffects, output) as write,
    ):
        write(found := variant_effects(pipeline, genome, vcf))
    if not options["quiet"]:
        say(f"condpwm: {counted(found.alleles, 'allele')}, {counted(len(found), 'effect')}")
