from typing import Unpack

import click

from ..messages import counted
from .console import say
from .options import LibraryOptions, PeakOptions, control_option, library_options, output_option, peak_options
from .prepare import arguments_of, models_of, prepare_peaks, rows_output


class EnrichOptions(PeakOptions, LibraryOptions):
    model: tuple[str, ...]
    control: str | None
    pvalue: float
    seed: int


@click.command("enrich")
@click.argument("peaks", metavar="SEQS")
@click.option(
    "-m", "--model", "--library", "model", multiple=True, required=True, metavar="LIBRARY",
    help="Anything that `scan -m` takes, such as jaspar:vertebrates. Repeatable.",
)  # fmt: skip
@library_options
@control_option
@click.option(
    "--pvalue", default=1e-4, metavar="P",
    help="Of a hit. A motif too short to reach it counts its best k-mers. [default: 1e-4]",
)  # fmt: skip
@click.option("--seed", default=0, metavar="N", show_default=True, help="Of the shuffles.")
@peak_options
@output_option
def command(peaks: str, output: str, **options: Unpack[EnrichOptions]) -> None:
    """Find the motifs that are enriched in peaks.

    SEQS is a FASTA of peaks, or a genome with --regions. Each row counts the peaks and the controls
    with a hit, and tests them with Fisher's exact test; the best comes first. Copies of a peak count once.

    \b
    condpwm enrich peaks.fa -m jaspar:vertebrates
    condpwm enrich dm6.fa --regions peaks.narrowPeak --around 100 -m jaspar:insects --control other.bed
    """
    from ..peaks.enrichment import Enrichment, enrich

    prepare_peaks(peaks, options, [output], [*options["model"], options["control"]])
    with rows_output(Enrichment, output) as write:
        write(found := enrich(peaks, models_of(options["model"], options), **arguments_of(options, enrich)))
    if not options["quiet"]:
        say(
            f"condpwm: {counted(found.peaks, 'distinct peak')}, {counted(found.controls, 'control')}; "
            f"{sum(row.qvalue < 0.05 for row in found):,} of {counted(len(found), 'motif')} enriched at q < 0.05"
        )
