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
from ..type_aliases import Aliases, GeneList, Genome, Marks, Path, PromoterSpan, Regions

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LANES = 20
DETAILED_BASES = 10_000  # in a longer locus, a site and its partner are one stalk
STRONG_PVALUE = 1e-4
DEFAULT_SHADED = 3
_DETECTORS = (("DC", "DC site", "o"), ("DU", "DU site", "s"), ("cb", "Site of a plain PWM", "D"))
_SHADE = "#FBE7A8"
_FAINT = "#C4C4C4"
_LANE_INCHES = 0.75


def _strengths(lane: Lane) -> "np.typing.NDArray[np.float64]":
    return np.asarray(-np.log10(lane.pvalues))


def _draw_lane(axes: "Axes", lane: Lane, locus: Locus, height: float) -> None:
    from .style import COLOURS, shortened

    hits, detailed = lane.hits, locus.end - locus.start <= DETAILED_BASES
    first, last = lane.model.layout.site if lane.model.layout else (0, lane.model.width)
    # Bases count from 1, as in a genome browser.
    places = hits["start"] + np.where(hits["reverse"], 2 * lane.model.width - first - last, first + last) / 2 + 0.5
    heights = np.where(hits["reverse"], -1, 1) * _strengths(lane)
    # In a long locus the many weak sites recede, unless they lie in a cluster.
    is_bold = np.full(len(hits), detailed) | (lane.pvalues <= STRONG_PVALUE)
    for cluster in locus.clusters:
        is_bold |= (hits["start"] >= cluster.start) & (hits["start"] < cluster.end)
    is_crowded = len(hits) > 5000
    if not is_bold.all():
        axes.vlines(
            places[~is_bold],
            0,
            heights[~is_bold],
            color=_FAINT,
            linewidth=0.4,
            zorder=0.7,
            rasterized=is_crowded,
            label="Weaker site",
        )
    for code, (colour, label, marker) in enumerate(_DETECTORS):
        if (chosen := is_bold & (hits["detector"] == code)).any():
            x, y = places[chosen], heights[chosen]
            axes.vlines(x, 0, y, color=COLOURS[colour], linewidth=1 if detailed else 0.6, rasterized=is_crowded)
            size = 3.5 if detailed else 2.2
            axes.plot(x, y, marker, color=COLOURS[colour], ms=size, mew=0, label=label, rasterized=is_crowded)
    if len(lane.partners) and detailed:
        indexes, middles = lane.partners[:, 0], lane.partners[:, 1:].mean(axis=1) + 0.5
        gaps = np.full(len(indexes), np.nan)
        links = np.stack([places[indexes], middles, gaps], 1), np.stack([heights[indexes], 0 * middles, gaps], 1)
        axes.plot(links[0].ravel(), links[1].ravel(), color=COLOURS["or"], linewidth=0.9, zorder=1)
        axes.plot(
            middles, 0 * middles, "^", color=COLOURS["or"], ms=5, label=f"Partner {shortened(str(lane.model.partner))}"
        )
    if not len(hits):
        axes.text(0.5, 0.6, "No sites", color="#777777", ha="center", transform=axes.transAxes)
    tick = int(height)
    axes.axhline(0, color=COLOURS["null"], linewidth=0.6, zorder=0.5)
    axes.set_yticks([-tick, 0, tick], [f"\u2212 {tick}", "0", f"+ {tick}"], size=7)
    axes.set_ylabel(shortened(lane.title, 30), rotation=0, ha="right", va="center")
    axes.set(ylim=(-1.15 * height, 1.15 * height))


def _shown(lanes: list[Lane]) -> list[Lane]:
    if len(lanes) <= MOST_LANES:
        return lanes
    warn(f"of {counted(len(lanes), 'motif')}, the {MOST_LANES} with the best sites are drawn; pick others with --motif")
    return sorted(lanes, key=lambda lane: -_strengths(lane).max(initial=0))[:MOST_LANES]


def _label_clusters(axes: "Axes", locus: Locus) -> int:
    """Above the first lane, in as many rows as keep the labels apart. Returns that number."""
    from .tracks import name_place, rows_for

    texts = [f"{each.weight:.1f}" + ", tandem" * each.tandem for each in locus.clusters]
    places = [
        name_place(f" {text} ", (each.start + each.end) / 2, locus.start, locus.end)
        for text, each in zip(texts, locus.clusters, strict=True)
    ]
    rows = rows_for([(middle - half, middle + half) for middle, half in places], len(places))
    for text, (middle, _), row in zip(texts, places, rows, strict=True):
        axes.annotate(
            text,
            (middle, 1),
            (0, 2 + 9 * row),
            ("data", "axes fraction"),
            "offset points",
            ha="center",
            va="bottom",
            size=8,
            color="#7A5C00",
        )
    return max(rows, default=-1) + 1


def draw_locus(locus: Locus) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    from .style import blank_figure, shortened
    from .tracks import ROW_INCHES, draw_track, packed

    lanes, tracks = _shown(locus.lanes), [packed(each, locus.start, locus.end) for each in locus.tracks]
    inches = [_LANE_INCHES] * len(lanes) + [ROW_INCHES * each.height for each in tracks]
    figure = blank_figure(1.35 + sum(inches) + 0.08 * len(inches))
    column = list(figure.subplots(len(inches), 1, squeeze=False, height_ratios=inches)[:, 0])
    height = max(_strengths(lane).max(initial=4) for lane in lanes)
    for axes, lane in zip(column, lanes, strict=False):
        _draw_lane(axes, lane, locus, height)
    for axes, track in zip(column[len(lanes) :], tracks, strict=True):
        draw_track(axes, track, locus.start, locus.end)
    legend: dict[str, Artist] = {}
    for axes in column:
        for cluster in locus.clusters:
            axes.axvspan(cluster.start + 0.5, cluster.end + 0.5, color=_SHADE, zorder=0, label="Cluster")
        axes.set_xlim(locus.start + 0.5, locus.end + 0.5)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(lambda place, _: f"{place:,.0f}")
        axes.xaxis.set_visible(axes is column[-1])
        axes.spines["bottom"].set_visible(axes is column[-1])
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    title = f"{shortened(locus.chrom, 40)}:{locus.start + 1:,}-{locus.end:,}"
    column[0].set_title(title, pad=6 + 9 * _label_clusters(column[0], locus))
    column[-1].set_xlabel("Position. A site's height is \u2212log10 p, upward for the + strand and downward for \u2212")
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
    marks: Marks | None,
) -> "Figure":
    from .style import figure_type, styled, write_figure

    if output is not None:
        figure_type(output)
    sources = genome_sources(genome)
    protect_inputs([output], [sources, regions.regions, marks])
    locus = read_locus(pipeline, sources, regions, span, whole_number("top", top, 0, 1000), marks)
    with styled():
        figure = draw_locus(locus)
    if output is not None:
        write_figure(output, lambda: figure)
    return figure


def plot(
    genome: Genome,
    regions: Regions | None = None,
    models: MotifSource | Scanner = "dorsoventral",
    *,
    output: Path | None = None,
    around: int | None = None,
    regions_from: Literal[0, 1] | None = None,
    aliases: Aliases | None = None,
    split: bool = False,
    genes: Path | None = None,
    promoters: PromoterSpan | None = None,
    gene_list: GeneList | None = None,
    mark: Marks | None = None,
    span: int = DEFAULT_SPAN,
    top: int = DEFAULT_SHADED,
    pvalue: float | None = None,
    threads: int | None = None,
) -> "Figure":
    """Draws the sites of one locus. Needs the report extra.

    Args:
        regions, around, regions_from, aliases, split: as `Scanner.scan_file` takes them, with just one region.
        genes, promoters, gene_list: likewise. The genes get a lane.
        mark: regions for a lane of their own; or a list of files, or a mapping from a lane's title to its regions.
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
    locus = locus.with_genes(genes, promoters, gene_list, are_shown=True)
    return plot_locus(pipeline_from(models, pvalue, DEFAULT_PVALUE, threads), genome, locus, output, span, top, mark)
