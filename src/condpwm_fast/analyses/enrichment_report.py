"""The page that `enrich --report` writes."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from .._version import __version__
from ..io.output import write_file
from ..messages import counted
from ..peaks.controls import Comparison
from ..peaks.enrichment import ENRICHED, Enrichment
from ..peaks.families import EnrichedFamily, Family
from ..peaks.peak_input import PeakReading
from ..peaks.peak_set import PeakSet
from ..plotting.logos import draw_logo
from ..plotting.page import escape, html_figure, html_image, html_table, page, tag
from ..plotting.style import COLOURS, Axes, Figure, new_figure, render, styled
from ..type_aliases import Path, Untyped

LEADING = 15  # families that are drawn
_NAMED = 12  # factors of a family, before the full list
_METHODS = {
    "genome": "The controls were drawn at random from the genome, to match the peaks in length and in GC share. "
    "They overlap no peak and no other control.",
    "shuffle": "The controls are shuffles of the peaks that keep each pair of neighbouring bases. Real DNA is not a "
    "shuffle, so some of these motifs would look enriched in any of it. For controls from the genome, give the genome "
    "and the peaks' regions.",
    "given": "The controls are the sequences that were given for that.",
}


def _logo(family: Family) -> Figure:
    figure, ((axes,),) = new_figure(1, 1, 1.45, 3.6)
    draw_logo(axes, family.model.matrix(), family.model.pseudocount, "")
    # Letters keep one width, so that a short motif looks short.
    axes.set(title="", xlabel="", ylabel="Bits", xlim=(0.5, max(family.model.width, 14) + 0.5))
    return figure


def _positions(family: Family, peaks: PeakSet) -> Figure:
    reach = max(1, int(np.quantile(peaks.lengths, 0.9) - family.model.width) // 2)
    edges = np.arange(-reach, reach + 2, max(1, round(reach / 10))) - 0.5
    edges += -(edges[0] + edges[-1]) // 2
    centres, room = (edges[1:] + edges[:-1]) / 2, np.sort(peaks.lengths - family.model.width + 1) / 2
    # With no preference, a site is as likely at each place that its own peak has.
    density = np.append(np.cumsum((0.5 / np.maximum(room, 0.5))[::-1])[::-1], 0) / len(room)
    expected = density[np.searchsorted(room, np.abs(centres))] * np.diff(edges) * len(family.offsets)
    figure, ((axes,),) = new_figure(1, 1, 1.45, 3.6)
    axes.bar(centres, np.histogram(family.offsets, edges)[0], np.diff(edges), color=COLOURS["DU"])
    axes.plot(centres, expected, ":", color=COLOURS["cb"], linewidth=1)
    axes.set(xlabel="Bases from the peak's centre", ylabel="Peaks")
    return figure


def _matching(peaks: PeakSet, controls: PeakSet) -> Figure:
    figure, ((by_share, by_length),) = new_figure(1, 2, 2.3)

    def compare(axes: Axes, pair: list[Untyped], step: float, label: str) -> None:
        low, high = np.quantile(np.concatenate(pair), [0.001, 0.999])
        edges = np.arange(low // step - 1, high // step + 3) * step
        ours, theirs = (100 * np.histogram(each, edges)[0] / len(each) for each in pair)
        axes.stairs(ours, edges, fill=True, color=COLOURS["DU"], alpha=0.6, label="Peaks")
        axes.stairs(theirs, edges, color=COLOURS["cb"], label="Controls")
        axes.set(xlabel=label, ylabel="Sequences (%)")

    compare(
        by_share, [100 * each.composition[1] / each.composition[0] for each in (peaks, controls)], 2, "GC share (%)"
    )
    compare(by_length, [peaks.lengths, controls.lengths], int(np.ptp(peaks.lengths)) // 25 + 1, "Length (bases)")
    by_share.legend()
    return figure


def _shares_row(row: EnrichedFamily, found: Enrichment) -> tuple[object, ...]:
    shares = f"{row.peaks / found.peaks:.1%}", f"{row.controls / found.controls:.1%}"
    return row.motif_name, row.size, *shares, _qvalue(row.qvalue)


def _composition_row(name: str, sequences: PeakSet) -> tuple[str, ...]:
    return name, f"{len(sequences):,}", f"{sequences.lengths.mean():,.0f}", f"{sequences.gc_share:.1%}"


def _qvalue(value: float) -> str:
    return "< 1e-299" if value <= 1e-300 else f"{value:.2g}"


def _family_section(rank: int, family: Family, found: Enrichment, peaks: PeakSet) -> Iterator[str]:
    row = family.row()
    yield tag("h3", f"{rank}. {row.motif_name}" + f" ({row.motif})" * (row.motif != row.motif_name))
    for kind, share in (("peaks", row.peaks / found.peaks), ("controls", row.controls / found.controls)):
        yield f'<div class="share {kind}"><span><i style="width: {share:.1%}"></i></span>{share:.1%} of {kind}</div>'
    yield tag("p", f"Enriched {row.fold:.1f}-fold; q-value {_qvalue(row.qvalue)}.")
    yield '<div class="pair">'
    yield html_image(render(_logo(family), "svg"), f"The logo of {row.motif_name}")
    yield html_image(render(_positions(family, peaks), "svg"), "Where its best site lies in each peak")
    yield "</div>"
    if row.size > 1:
        names = ", ".join(row.member_names[:_NAMED]) + ", ..." * (len(row.member_names) > _NAMED)
        listed = ", ".join(f"{each.motif_name} ({each.motif})" for each in family.members)
        yield f"<details><summary>{row.size:,} motifs: {escape(names)}</summary>{tag('p', listed)}</details>"


def _sections(
    found: Enrichment, families: Sequence[Family], comparison: Comparison, options: PeakReading, pvalue: float
) -> Iterator[str]:
    peaks, controls = comparison.peaks, comparison.controls()
    if families:
        yield tag("h2", "Leading families")
        yield tag(
            "p",
            "A family is a group of motifs that hit the same sites, so these peaks cannot tell which of its factors "
            "binds. Each is shown by its best motif. The histogram has that motif's best site in each peak; the dotted "
            "line is what no preference would give. Sites that gather at the centre suggest direct binding.",
        )
    for rank, family in enumerate(families[:LEADING], 1):
        options.tell("drawing", rank - 1, min(LEADING, len(families)))
        yield from _family_section(rank, family, found, peaks)
    if families[LEADING:]:
        yield tag("h2", "Other families")
        rows = (_shares_row(each.row(), found) for each in families[LEADING:])
        yield html_table(("Best motif", "Motifs", "Peaks", "Controls", "q-value"), rows)
    yield tag("h2", "The controls")
    yield tag("p", _METHODS[comparison.kind] + f" The seed was {comparison.seed}." * (comparison.kind != "given"))
    sets = _composition_row("Peaks", peaks), _composition_row("Controls", controls)
    yield html_table(("", "Sequences", "Mean length", "GC share"), sets)
    yield html_figure(render(_matching(peaks, controls), "svg"), "How well the controls match the peaks.")
    yield tag("h2", "The test")
    hidden = ["Simple repeats"] * (not options.keep_repeats) + ["lower-case bases"] * options.skip_masked
    yield tag(
        "p",
        f"A sequence counts for a motif if it has a site at p \u2264 {pvalue:g}. Fisher's exact test compares the "
        "shares, and the q-value corrects for the number of motifs (Benjamini-Hochberg). Near-duplicate sequences "
        "count once." + f" {' and '.join(hidden).capitalize()} are hidden." * bool(hidden),
    )


def write_page(
    path: Path,
    source: str,
    found: Enrichment,
    families: Sequence[Family],
    comparison: Comparison,
    options: PeakReading,
    pvalue: float,
) -> None:
    count = sum(len(each.members) for each in families)
    verdict = f"{count:,} of {counted(len(found), 'motif')} {'is' if count == 1 else 'are'} enriched at q < {ENRICHED}"
    verdict += f" in {counted(found.peaks, 'peak')}."
    if families:
        leaders = ", ".join(each.members[0].motif_name for each in families[:3])
        verdict += f" They form {len(families):,} {'family' if len(families) == 1 else 'families'}, led by {leaders}."
    if comparison.kind == "shuffle":
        verdict += " The controls are shuffles, which call too many motifs enriched."
    with styled():
        parts = list(_sections(found, families, comparison, options, pvalue))
    write_file(
        path,
        page(f"Motifs enriched in {os.path.basename(source)}", verdict, parts, f"Made by condpwm-fast {__version__}."),
    )
