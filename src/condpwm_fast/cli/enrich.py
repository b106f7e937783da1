import os
from typing import Unpack

import click

from ..io.hits.layouts import FORMATS
from ..io.output import together
from ..messages import counted
from ..type_aliases import HitFormat, Untyped
from .shared.console import late_progress, report
from .shared.options import (
    LIBRARY_KEYS,
    GroupedCommand,
    LibraryOptions,
    PeakOptions,
    control_options,
    library_options,
    output_option,
    peak_options,
)
from .shared.prepare import arguments_of, models_of, prepare_peaks, rows_output


class EnrichOptions(PeakOptions, LibraryOptions):
    model: tuple[str, ...]
    control: tuple[str, ...]
    pvalue: float
    seed: int
    shuffles: int | None
    families: bool
    sites: str | None
    control_sites: str | None
    sites_format: HitFormat | None
    report: str | None


@click.command("enrich", cls=GroupedCommand)
@click.argument("peaks", metavar="SEQS")
@click.option(
    "-m", "--model", "--library", "model", multiple=True, required=True, metavar="LIBRARY",
    help="The motifs to test: anything that `scan -m` takes, such as jaspar:vertebrates. Repeatable.",
)  # fmt: skip
@library_options
@control_options
@click.option(
    "--pvalue", default=1e-4, metavar="P",
    help="The p-value threshold for a hit. A motif too short to reach it uses its best-scoring sites. [default: 1e-4]",
)  # fmt: skip
@click.option("--seed", default=0, metavar="N", show_default=True, help="The random seed for the controls.")
@click.option(
    "--families", is_flag=True, help="Give one row for each family of enriched motifs that hit the same sites."
)
@click.option("--sites", metavar="FILE", help="Also write the peaks' hits, in the genome's coordinates with --regions.")
@click.option("--control-sites", metavar="FILE", help="Also write the controls' hits.")
@click.option(
    "--sites-format", type=click.Choice(list(FORMATS), case_sensitive=False),
    help="The format of --sites and --control-sites. [default: from their names, else tsv]",
)  # fmt: skip
@click.option("--report", metavar="DIR", help="Also write DIR/report.html, with logos. It needs the 'report' extra.")
@peak_options
@output_option
def command(peaks: str, output: str, **options: Unpack[EnrichOptions]) -> None:
    """Find the motifs that are enriched in peaks.

    SEQS is a FASTA of peaks, or a genome with --regions. Each row counts the peaks and the controls
    with a hit, and tests them with Fisher's exact test; the best comes first. Duplicate peaks count once.

    \b
    condpwm enrich dm6.fa --regions peaks.narrowPeak --around 100 -m jaspar:insects --families --report out
    condpwm enrich peaks.fa -m jaspar:vertebrates --control other.fa
    """
    from ..analyses.enrich import REPORT_FILE, enrich
    from ..peaks.enrichment import ENRICHED, Enrichment

    page = options["report"] and os.path.join(options["report"], REPORT_FILE)
    outputs = [output, options["sites"], options["control_sites"], page]
    prepare_peaks(peaks, options, outputs, [*options["model"], *options["control"]])
    with together(), rows_output(Enrichment, output) as write, late_progress(options["quiet"]) as progress:
        models = models_of(options["model"], options)
        found: Untyped = enrich(peaks, models, progress=progress, **arguments_of(options, "model", *LIBRARY_KEYS))
        write(found)
    if not options["quiet"]:
        enriched = sum(getattr(row, "size", 1) for row in found if row.qvalue < ENRICHED)
        report(
            f"{counted(found.peaks, 'distinct peak')}, {counted(found.controls, 'control')}; "
            f"{enriched:,} of {counted(len(models), 'motif')} enriched at q < {ENRICHED}"
            + f"; wrote {page}"
            * bool(page)
        )
