import time
from typing import Unpack, get_args

import click

from ..messages import counted
from ..runtime import Workers
from ..scanning.file_scan import Request
from ..type_aliases import ScoreFormat, ScoreValue
from .shared.console import late_progress, report
from .shared.options import GroupedCommand, ScoreOptions, output_option, score_options
from .shared.prepare import as_scan_options, inputs_of, prepared_pipeline, request_of

PART_CELLS = 1 << 20


@click.command("scores", cls=GroupedCommand)
@score_options
@click.option(
    "--value", type=click.Choice(get_args(ScoreValue)), default="bits",
    help="'bits' (the default) and 'energy' are the best window's. 'affinity' is log2 of the sum of 2^bits over all.",
)  # fmt: skip
@click.option(
    "--format", "layout", type=click.Choice(get_args(ScoreFormat), case_sensitive=False),
    help="The output format. [default: from the output's name, else tsv]",
)  # fmt: skip
@output_option
def command(output: str, layout: ScoreFormat | None, value: ScoreValue, **options: Unpack[ScoreOptions]) -> None:
    """Score every motif in every region, with no threshold.

    The result has a row for each region or sequence, in the order given, and a column for each motif.
    A region with no window of known bases gets NaN. Beside x.npy, the names of the rows and columns go
    in x.rows.tsv and x.columns.tsv.

    \b
    condpwm scores hg38.fa --regions peaks.bed -m jaspar:vertebrates -o best.npy
    condpwm scores peaks.fa -m jaspar:insects --value affinity -o affinity.tsv
    """
    from ..results.matrices.score_files import ScoreOutput
    from ..scoring.matrix import Filler
    from ..scoring.run import opened

    started, target = time.perf_counter(), ScoreOutput.of(output, layout)
    scan_options = as_scan_options(options, options["files"])
    inputs_of(scan_options)  # before the regions can use up standard input
    request = request_of(scan_options, Request(names=target.is_matrix))
    with (
        prepared_pipeline(scan_options, list(map(str, target.paths)), has_threshold=False) as (plain, files),
        target.opened() as write,
        Workers(options["threads"]) as workers,
        late_progress(options["quiet"]) as progress,
        opened(plain, files, request, workers, progress) as (pipeline, targets),
    ):
        filler = Filler(pipeline, targets, value, False, progress)
        rows, step = len(targets.first), 1 + PART_CELLS // (len(pipeline.labels) + 32)
        parts = (filler.part(first, min(first + step, rows), workers) for first in range(0, max(rows, 1), step))
        write(targets.labels, parts, workers)
    if not options["quiet"]:
        size = f"{counted(rows, 'row')} by {counted(len(pipeline.labels), 'motif')}"
        report(f"{counted(filler.bases, 'base')}, {size}, {time.perf_counter() - started:.2f} s")
