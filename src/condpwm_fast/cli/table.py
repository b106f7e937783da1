from typing import Unpack, get_args

import click

from ..io.hits.layouts import TABLE_FORMATS
from ..results.matrices.table_files import TableOutput
from ..runtime import Workers
from ..scanning.file_scan import Request
from ..type_aliases import Order, TableFormat, TableValue
from .shared.console import show_warning
from .shared.options import GroupedCommand, ScanOptions, output_option, scan_options
from .shared.prepare import file_scan


@click.command("table", cls=GroupedCommand)
@scan_options
@click.option(
    "--format", "layout", type=click.Choice(TABLE_FORMATS, case_sensitive=False),
    help="The output format. [default: from the output's name, else tsv]",
)  # fmt: skip
@click.option(
    "--order", type=click.Choice(["genome", "input"]),
    help="'genome' (the default) sorts the regions by position. 'input' keeps every region, in the order given.",
)  # fmt: skip
@click.option(
    "--value", type=click.Choice(get_args(TableValue)), help="What the cells of a matrix hold. [default: count]"
)
@click.option("--nonzero", is_flag=True, help="Leave out the rows with no hit, in TSV and Parquet.")
@output_option
def command(
    output: str,
    layout: TableFormat | None,
    order: Order | None,
    value: TableValue | None,
    nonzero: bool,
    **options: Unpack[ScanOptions],
) -> None:
    """Sum the hits for each sequence or region and each motif.

    Each row has the number of hits, their best energy, and their summed Boltzmann weight exp(-energy).
    The hits are those that `scan` gives with the same options. A best energy of inf marks a motif
    that cannot reach the threshold.

    A name that ends in .mtx or .h5ad gets a sparse matrix, with a row for each region and a column for
    each motif. Beside x.mtx, their names go in x.rows.tsv and x.columns.tsv.

    \b
    condpwm table dm6.fa --regions peaks.bed -m jaspar.meme -o counts.tsv
    condpwm table hg38.fa --regions peaks.bed -m jaspar:vertebrates --order input -o matches.mtx
    """
    target = TableOutput.of(output, layout, value, nonzero)
    with file_scan(options, [output, *target.label_paths], Request(names=target.is_matrix)) as scan:
        with Workers(options["threads"]) as workers:
            target.write(scan.tables(workers, order or "genome", target.needs_weights), workers)
        if target.is_matrix and not (order or scan.keeps_order):
            show_warning(
                "the matrix's rows are sorted by position and do not follow the input; --order input keeps your order"
            )
