from typing import Any

import click

from .options import output_option, scan_options
from .prepare import exporting


@click.command("table")
@scan_options
@output_option
def command(output: str, **options: Any) -> None:
    """Sum the hits for each sequence or region and each motif.

    Each row has the number of hits, their best energy, and their summed Boltzmann weight exp(-energy).
    The hits are those that `scan` gives with the same options.

    \b
    condpwm table dm6.fa --regions peaks.bed -m jaspar.meme -o counts.tsv
    """
    with exporting(options, "tsv", [output]) as export:
        export.write_table(output)
