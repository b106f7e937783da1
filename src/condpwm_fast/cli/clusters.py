from typing import Unpack, cast

import click

from ..io.hits.layouts import choose_format
from ..io.output import open_output, write_text
from ..loci.clusters import DEFAULT_PVALUE, Clusters, Ranker
from ..messages import counted
from ..results.result import under_header, write_parts
from ..runtime import Workers
from ..scanning.file_scan import Request
from ..type_aliases import HitFormat
from .shared.console import report
from .shared.options import ClusterOptions, GroupedCommand, cluster_options, output_option
from .shared.prepare import as_scan_options, file_scan, wants_gene_columns


@click.command("clusters", cls=GroupedCommand)
@click.argument("files", nargs=-1, required=True, metavar="GENOME...")
@cluster_options
@click.option("--top", type=int, metavar="N", help="Keep only the best N clusters. [default: all]")
@click.option("--skip-repeats", is_flag=True, help="Leave out the clusters that are tandem repeats.")
@output_option
def command(
    files: tuple[str, ...], output: str, top: int | None, skip_repeats: bool, **options: Unpack[ClusterOptions]
) -> None:
    """Rank windows by their sites, as candidate enhancers.

    A site weighs ln(1 + 2^bits / 200), and a cluster the sum of its sites. No two share a site; the best
    comes first. The first six columns are BED, and a name that ends in .bed gets just those. The result
    is a shortlist: most of even the best hundred are not known enhancers.

    \b
    condpwm clusters dm6.fa --top 100 --skip-repeats -o candidates.bed
    condpwm clusters dm6.fa --regions open_chromatin.bed --genes genes.gtf.gz --top 100
    condpwm clusters dm6.fa -m jaspar:bcd,hb,Kr --span 500
    """
    layout = Clusters._format_of(output)
    hit_layout = choose_format(cast(HitFormat, layout), "-", genes=wants_gene_columns(options))
    scan_options = as_scan_options(options, files, DEFAULT_PVALUE)
    with file_scan(scan_options, [output], Request(hit_layout), shows_genes=True) as scan:
        ranker = Ranker(scan.pipeline, options["span"], top, skip_repeats)
        with open_output(output) as file, Workers(options["threads"]) as workers:
            if layout == "parquet":
                write_parts([ranker.rows(scan.batches(workers), workers, scan.genes)], layout, output, file, workers)
            else:
                rows = ranker.text(scan.batches(workers), layout, workers, scan.genes)
                empty = Clusters([])._with_genes() if scan.genes else Clusters([])
                write_text(under_header(empty._header(layout), rows), output, file, workers)
            scan.report_genes()
    if not options["quiet"]:
        report(f"{counted(ranker.count, 'cluster')}")
