import os
from typing import Literal, Unpack, get_args

import click

from ..io.hits.layouts import FORMATS
from ..io.output import together
from ..messages import counted
from ..type_aliases import Direction, HitFormat, Untyped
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
    match: Literal["auto", "none"]
    direction: Direction
    group_by: str | None
    bins: int | None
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
    "--match", type=click.Choice(["auto", "none"]), default="auto",
    help="'auto' (the default) compares only sequences of like length, GC and CpG. 'none' is Fisher's plain test.",
)  # fmt: skip
@click.option(
    "--direction", type=click.Choice(get_args(Direction)), default="enriched", show_default=True,
    help="Find the motifs that are in more peaks than expected, in fewer, or both.",
)  # fmt: skip
@click.option(
    "--group-by", metavar="COLUMN",
    help="Test each group of the regions against the rest. Give the column's heading, or its number from 1.",
)  # fmt: skip
@click.option("--bins", type=int, metavar="N", help="Cut --group-by's numbers into N groups of equal size.")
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
    with a hit, and tests them like with like; the best comes first. Repeats and copies are hidden.

    \b
    condpwm enrich dm6.fa --regions peaks.narrowPeak --around 100 -m jaspar:insects --families --report out
    condpwm enrich peaks.fa -m jaspar:vertebrates --control other.fa
    condpwm enrich hg38.fa --genes genes.gtf.gz --promoters 300:50 --gene-list up.txt -m jaspar:vertebrates
    condpwm enrich hg38.fa --regions markers.csv --group-by cluster -m jaspar:vertebrates --report out
    """
    from ..analyses.enrich import REPORT_FILE, enrich
    from ..analyses.run_record import NamedLibrary
    from ..peaks.enrichment import ENRICHED, Enrichment

    page = options["report"] and os.path.join(options["report"], REPORT_FILE)
    outputs = [output, options["sites"], options["control_sites"], page]
    prepare_peaks(peaks, options, outputs, [*options["model"], *options["control"]])
    with together(), rows_output(Enrichment, output) as write, late_progress(options["quiet"]) as progress:
        models = models_of(options["model"], options)
        library = NamedLibrary(
            models, {key: value for key, value in options.items() if key in ("model", *LIBRARY_KEYS)}
        )
        found: Untyped = enrich(peaks, library, progress=progress, **arguments_of(options, "model", *LIBRARY_KEYS))
        write(found)
    if not options["quiet"]:
        called = {each for row in found if row.qvalue < ENRICHED for each in getattr(row, "members", [row.motif])}
        others = (
            counted(found.controls, "control") if options["group_by"] is None else counted(len(found.groups), "group")
        )
        verb = options["direction"].replace("both", "enriched or depleted")
        report(
            f"{counted(found.peaks, 'distinct peak')}, {others}; "
            f"{len(called):,} of {counted(len(models), 'motif')} {verb} at q < {ENRICHED}"
            + f"; wrote {page}"
            * bool(page)
        )
