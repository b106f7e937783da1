from typing import Unpack

import click

from ..io.motifs.sources import load_model
from ..io.output import together
from ..messages import counted
from .shared.console import late_progress, report, show_warning
from .shared.options import (
    LIBRARY_KEYS,
    GroupedCommand,
    LibraryOptions,
    PeakOptions,
    library_options,
    output_option,
    peak_options,
)
from .shared.prepare import arguments_of, models_of, prepare_peaks, rows_output


class PartnerOptions(PeakOptions, LibraryOptions):
    model: str
    library: tuple[str, ...]
    flank: int | None
    evalue: float


@click.command("partners", cls=GroupedCommand)
@click.argument("peaks", metavar="SEQS")
@click.option(
    "-m", "--model", required=True, metavar="ANCHOR",
    help="The anchor: the motif of the peaks' own factor. Use --motif to pick it from a library.",
)  # fmt: skip
@click.option("--library", multiple=True, required=True, metavar="LIBRARY", help="The candidate partners. Repeatable.")
@library_options
@click.option(
    "--flank",
    type=int,
    metavar="N",
    help="How far to search on each side of the anchor. [default: 50 bases, or 0.3 of a short peak's length]",
)
@click.option("--evalue", default=0.05, metavar="E", show_default=True, help="Report partners up to this E-value.")
@click.option("--figure", metavar="FILE", help="Draw the best partner's spacers and both logos: .svg, .png or .pdf.")
@peak_options
@output_option
def command(peaks: str, output: str, figure: str | None, **options: Unpack[PartnerOptions]) -> None:
    """Find the motifs that keep a set distance from an anchor.

    SEQS is a FASTA of peaks, or a genome with --regions. Each row is one family of motifs at its preferred
    side, strand and spacer; the best comes first. Spacers lie between motifs with their weak ends trimmed.

    \b
    condpwm partners oct4.fa -m jaspar:MA1115.1 --library jaspar:vertebrates --figure spacers.svg
    """
    from ..peaks.partners import Partners, partners

    prepare_peaks(peaks, options, [output, figure], [options["model"], *options["library"]])
    if figure:
        from ..plotting.spacers import draw_spacers
        from ..plotting.style import figure_type, write_figure

        figure_type(figure)
    anchors = models_of([options["model"]], options)
    with together(), rows_output(Partners, output) as write, late_progress(options["quiet"]) as progress:
        library = models_of(options["library"], options, whole=True)
        arguments = arguments_of(options, "model", "library", *LIBRARY_KEYS)
        found = partners(peaks, load_model(anchors), library, progress=progress, **arguments)
        write(found)
        if figure and found:
            write_figure(figure, lambda: draw_spacers(found.anchor.name, found.anchor.matrix(), found.details[0]))
    if figure and not found:
        show_warning(f"no partner was found, so {figure} is not drawn; a higher --evalue shows weaker ones")
    if not options["quiet"]:
        reported = counted(len(found), "partner")
        report(f"{counted(found.anchors, 'anchor')}, {reported} at E <= {options['evalue']:g}")
