from typing import Unpack

import click

from ..io.hits.layouts import TABLE_FORMATS, choose_table_format
from ..scanning.file_scan import Request
from ..type_aliases import Order, TableFormat
from .options import ScanOptions, output_option, scan_options
from .prepare import file_scan


@click.command("table")
@scan_options
@click.option(
    "--format", "layout", type=click.Choice(TABLE_FORMATS, case_sensitive=False),
    help="[default: told by the output's name, else tsv]",
)  # fmt: skip
@click.option(
    "--order", type=click.Choice(["genome", "input"]), default="genome",
    help="'genome' (the default) lists regions by place; 'input' gives every region its rows, in the order given.",
)  # fmt: skip
@output_option
def command(output: str, layout: TableFormat | None, order: Order, **options: Unpack[ScanOptions]) -> None:
    """Sum the hits for each sequence or region and each motif.

    Each row has the number of hits, their best energy, and their summed Boltzmann weight exp(-energy).
    The hits are those that `scan` gives with the same options. A best energy of inf marks a motif
    that cannot reach the threshold.

    \b
    condpwm table dm6.fa --regions peaks.bed -m jaspar.meme -o counts.tsv
    """
    layout = choose_table_format(layout, output)
    with file_scan(options, [output], Request()) as scan:
        scan.write_table(output, layout, order)
