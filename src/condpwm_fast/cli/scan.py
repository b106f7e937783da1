from typing import Unpack

import click

from ..io.output import open_output
from .shared.options import GroupedCommand, HitOptions, column_options, output_option, scan_options
from .shared.prepare import file_scan, hit_request


@click.command("scan", cls=GroupedCommand)
@scan_options
@column_options
@click.option("--best", is_flag=True, help="Keep just the best hit of each motif in each region or record.")
@output_option
@click.option("--summary", metavar="FILE", help="Also write the settings and counts as JSON.")
def command(output: str, summary: str | None, best: bool, **options: Unpack[HitOptions]) -> None:
    """Find sites in FASTA (plain, gzip, BGZF) or .2bit files; '-' is standard input.

    A hit is a window, on either strand, that passes the threshold. Its energy measures how much worse it
    fits than the consensus, so lower is better. Coordinates are 0-based and half-open, except in
    the gff3 and fimo formats.

    \b
    condpwm scan dm6.fa -o dorsal.bed
    condpwm scan dm6.fa.gz --specificity 1e-3 --regions peaks.narrowPeak
    condpwm scan dm6.2bit -m jaspar.meme --pvalue 1e-5 -o hits.tsv.gz
    condpwm scan dm6.fa -m jaspar:insects --regions peaks.xls --around 100 --best --names
    condpwm scan dm6.fa --genes genes.gtf.gz --promoters 2000:200
    """
    with file_scan(options, [output, summary], hit_request(options, output, best), shows_genes=True) as scan:
        if summary is None:
            with open_output(output) as file:
                scan.write_hits(output, file)
        else:
            from ..batch.summary import write_with_summary

            write_with_summary(scan, output, summary, {})
