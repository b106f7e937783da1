from typing import Unpack

import click

from .shared.options import ClusterOptions, GroupedCommand, cluster_options
from .shared.prepare import as_scan_options, prepared_pipeline, regions_of


@click.command("plot", cls=GroupedCommand)
@click.argument("genome")
@cluster_options
@click.option("--top", default=3, metavar="N", show_default=True, help="Shade this many of the locus's best clusters.")
@click.option(
    "--mark", multiple=True, metavar="FILE", help="Add a lane of regions, such as peaks or known enhancers. Repeatable."
)
@click.option("-o", "--output", required=True, metavar="FIGURE", help="The figure to write: .svg, .pdf or .png.")
def command(genome: str, output: str, top: int, mark: tuple[str, ...], **options: Unpack[ClusterOptions]) -> None:
    """Draw the sites of one locus.

    Each motif has a lane, with its sites by strand and strength. DC and DU sites differ, partners are
    joined to their sites, and the best clusters are shaded. --genes and --mark add lanes. It needs the 'report' extra.

    \b
    condpwm plot dm3.fa --regions chr2R:18,932,001-18,934,500 -o twist.svg
    condpwm plot dm3.fa --regions chr2R:18,900,001-18,960,000 --genes genes.gtf --mark peaks.bed -o locus.pdf
    condpwm plot dm3.fa --regions peak.bed --around 500 -m dorsal --specificity 1e-4 -o peak.pdf
    """
    from ..loci.clusters import DEFAULT_PVALUE
    from ..plotting.loci import plot_locus

    if not options["regions"] and not options["promoters"]:
        raise click.UsageError("Give the locus with --regions, as in chr2R:18,932,001-18,934,500.")
    with prepared_pipeline(as_scan_options(options, [genome], DEFAULT_PVALUE), [output]) as (pipeline, files):
        plot_locus(pipeline, files, regions_of(options, shows_genes=True), output, options["span"], top, mark)
