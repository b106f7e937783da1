"""A locus: a lane for each motif, in genome coordinates."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from ..arguments import whole_number
from ..errors import warn
from ..io.motifs.sources import MotifSource
from ..io.output import protect_inputs
from ..io.regions.options import RegionChoice
from ..io.sequences.files import genome_sources
from ..loci.clusters import DEFAULT_PVALUE, DEFAULT_SPAN
from ..loci.locus import Lane, Locus, read_locus
from ..messages import counted
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner, pipeline_from
from ..type_aliases import Aliases, Genome, Path, Regions

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LANES = 20
DETAILED_BASES = 20_000  # in a longer locus, a site and its partner are one dot
DEFAULT_SHADED = 3
_DETECTORS = (("DC", "DC site", "o"), ("DU", "DU site", "s"), ("cb", "Site of a plain PWM", "D"))
_SHADE = "#FCEFC7"


def _strengths(lane: Lane) -> "np.typing.NDArray[np.float64]":
    return np.asarray(-np.log10(lane.pvalues))


def _draw_lane(axes: "Axes", lane: Lane, locus: Locus, height: float) -> None:
    from .style import COLOURS, shortened

    hits, detailed = lane.hits, locus.end - locus.start <= DETAILED_BASES
    first, last = lane.model.layout.site if lane.model.layout else (0, lane.model.width)
    # Bases count from 1, as in a genome browser.
    places = hits["start"] + np.where(hits["reverse"], 2 * lane.model.width - first - last, first + last) / 2 + 0.5
    heights = np.where(hits["reverse"], -1, 1) * _strengths(lane)
    for code, (colour, label, marker) in enumerate(_DETECTORS):
        if (chosen := hits["detector"] == code).any():
            x, y, is_crowded = places[chosen], heights[chosen], len(hits) > 5000
            if detailed:
                axes.vlines(x, 0, y, color=COLOURS[colour], linewidth=1, rasterized=is_crowded)
            size = 3.5 if detailed else 1.5
            axes.plot(x, y, marker, color=COLOURS[colour], ms=size, mew=0, label=label, rasterized=is_crowded)
    if len(lane.partners) and detailed:
        indexes, middles = lane.partners[:, 0], lane.partners[:, 1:].mean(axis=1) + 0.5
        gaps = np.full(len(indexes), np.nan)
        links = np.stack([places[indexes], middles, gaps], 1), np.stack([heights[indexes], 0 * middles, gaps], 1)
        axes.plot(links[0].ravel(), links[1].ravel(), color=COLOURS["or"], linewidth=0.9, zorder=1)
        axes.plot(
            middles, 0 * middles, "^", color=COLOURS["or"], ms=5, label=f"Partner {shortened(str(lane.model.partner))}"
        )
    for cluster in locus.clusters:
        axes.axvspan(
            cluster.start + 0.5, cluster.end + 0.5, color=_SHADE if detailed else "#F3C64B", zorder=0, label="Cluster"
        )
    if not len(hits):
        axes.text(0.5, 0.6, "No sites", color="#777777", ha="center", transform=axes.transAxes)
    tick = int(height)
    axes.axhline(0, color=COLOURS["null"], linewidth=0.6, zorder=0.5)
    axes.set_yticks([-tick, 0, tick], [f"\u2212 {tick}", "0", f"+ {tick}"], size=7)
    axes.set_ylabel(shortened(lane.title, 30), rotation=0, ha="right", va="center")
    axes.set(ylim=(-1.15 * height, 1.15 * height), xlim=(locus.start + 0.5, locus.end + 0.5))


def _shown(lanes: list[Lane]) -> list[Lane]:
    if len(lanes) <= MOST_LANES:
        return lanes
    warn(f"of {counted(len(lanes), 'motif')}, the {MOST_LANES} with the best sites are drawn; pick others with --motif")
    return sorted(lanes, key=lambda lane: -_strengths(lane).max(initial=0))[:MOST_LANES]


def draw_locus(locus: Locus) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    from .style import new_figure, shortened

    lanes = _shown(locus.lanes)
    figure, grid = new_figure(len(lanes), 1, 1.3 + 0.8 * len(lanes))
    column, height = [axes for (axes,) in grid], max(_strengths(lane).max(initial=4) for lane in lanes)
    legend: dict[str, Artist] = {}
    for axes, lane in zip(column, lanes, strict=True):
        _draw_lane(axes, lane, locus, height)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.xaxis.set_major_formatter(lambda place, _: f"{place:,.0f}")
        axes.xaxis.set_visible(axes is column[-1])
        axes.spines["bottom"].set_visible(axes is column[-1])
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    labelled: list[float] = []
    for cluster in locus.clusters:
        middle = (cluster.start + cluster.end) / 2
        if all(abs(middle - other) > (locus.end - locus.start) / 10 for other in labelled):
            labelled.append(middle)
            text = f"{cluster.weight:.1f}" + ", tandem" * cluster.tandem
            column[0].text(middle, 1.17 * height, text, ha="center", va="bottom", size=8, color="#7A5C00")
    column[0].set_title(f"{shortened(locus.chrom, 40)}:{locus.start + 1:,}-{locus.end:,}", pad=14)
    column[-1].set_xlabel("Position. Height is \u2212log10 p, upward for the + strand and downward for \u2212")
    if legend:
        labels = sorted(legend, key=lambda label: label == "Cluster")
        names = ["Cluster, with its weight" if label == "Cluster" else label for label in labels]
        handles = [legend[label] for label in labels]
        figure.legend(
            handles, names, loc="outside lower center", ncols=5, fontsize=8, columnspacing=1, handletextpad=0.3
        )
    return figure


def plot_locus(
    pipeline: Pipeline,
    genome: Genome,
    regions: RegionChoice,
    output: Path | None,
    span: int,
    top: int,
) -> "Figure":
    from .style import figure_type, styled, write_figure

    if output is not None:
        figure_type(output)
    sources = genome_sources(genome)
    protect_inputs([output], [sources, regions.regions])
    locus = read_locus(pipeline, sources, regions, span, whole_number("top", top, 0, 1000))
    with styled():
        figure = draw_locus(locus)
    if output is not None:
        write_figure(output, lambda: figure)
    return figure


def plot(
    genome: Genome,
    regions: Regions,
    models: MotifSource | Scanner = "dorsoventral",
    *,
    output: Path | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    span: int = DEFAULT_SPAN,
    top: int = DEFAULT_SHADED,
    pvalue: float | None = None,
    threads: int | None = None,
) -> "Figure":
    """Draws the sites of one locus. Needs the report extra.

    Args:
        regions, around, regions_from, aliases, split: as `Scanner.scan_file` takes them, with just one region.
        genome, models, span, pvalue, threads: as `clusters` takes them.
        output: a name that ends in .svg, .pdf or .png. Without it nothing is written.
        top: how many of the locus's best clusters to shade.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: a file cannot be read, or the locus lies on no record.
        OptionError: an argument is out of range, or at odds with another.
        OutputError: the figure cannot be written.
    """
    locus = RegionChoice(regions, around, regions_from, aliases, split)
    return plot_locus(pipeline_from(models, pvalue, DEFAULT_PVALUE, threads), genome, locus, output, span, top)
