"""The page that `enrich --report` writes."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import cast

import numpy as np

from .._version import __version__
from ..io.output import write_file
from ..messages import counted
from ..peaks.enrichment import ENRICHED
from ..peaks.families import Family
from ..peaks.peak_set import PeakSet
from ..plotting.heat_map import draw_heat_map
from ..plotting.logos import draw_logo
from ..plotting.page import escape, html_figure, html_image, html_table, page, tag
from ..plotting.style import COLOURS, Axes, Figure, new_figure, render, styled
from ..type_aliases import Path, PeakSource, Untyped
from .comparisons import Findings
from .run_record import run_rows

LEADING = 15  # families that are drawn
MAPPED = 30  # families in the heat map
_METHODS = {
    "genome": "The controls were drawn at random from the genome, to be like the peaks in length, GC share and CpG "
    "share. They overlap no peak and no other control.",
    "shuffle": "The controls are shuffles of the peaks that keep each pair of neighbouring bases. Real DNA is not a "
    "shuffle, so some of these motifs would look enriched in any of it. For controls from the genome, give the genome "
    "and the peaks' regions.",
    "promoters": "The controls are the promoters of the genes that are not listed.",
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
    figure, ((by_share, by_cpg, by_length),) = new_figure(1, 3, 2.3)

    def compare(axes: Axes, pair: list[Untyped], step: float, label: str) -> None:
        low, high = np.quantile(np.concatenate(pair), [0.001, 0.999])
        edges = np.arange(low // step - 1, high // step + 3) * step
        ours, theirs = (100 * np.histogram(each, edges)[0] / len(each) for each in pair)
        axes.stairs(ours, edges, fill=True, color=COLOURS["DU"], alpha=0.6, label="Peaks")
        axes.stairs(theirs, edges, color=COLOURS["cb"], label="Controls")
        axes.set(xlabel=label, ylabel="Sequences (%)")

    both = peaks.composition, controls.composition
    compare(by_share, [100 * each.strong / each.known for each in both], 2, "GC share (%)")
    compare(by_cpg, [100 * each.cpg / each.known for each in both], 1, "CpGs in 100 bases")
    compare(by_length, [peaks.lengths, controls.lengths], int(np.ptp(peaks.lengths)) // 25 + 1, "Length (bases)")
    by_share.legend()
    return figure


def _composition_row(name: str, sequences: PeakSet, unmatched: str = "") -> tuple[str, ...]:
    known, _, cpg = sequences.composition
    shares = f"{sequences.gc_share:.1%}", f"{cpg.sum() / known.sum():.2%}"
    return name, f"{len(sequences):,}", f"{sequences.lengths.mean():,.0f}", *shares, unmatched


def _qvalue(value: float) -> str:
    return "< 1e-299" if value <= 1e-300 else f"{value:.2g}"


def _shares(family: Family, found: Findings) -> tuple[float, float]:
    row, test = family.members[0], found.tests[family.test]
    return row.peaks / test.size, row.controls / (len(test.strata.is_ours) - test.size)


def _heat_map(found: Findings, families: Sequence[Family]) -> Iterator[str]:
    """Each group's best families come first, so that one strong group does not fill the map."""
    turns = [sum(other.test == each.test for other in families[:rank]) for rank, each in enumerate(families)]
    shown = sorted(np.argsort(turns, kind="stable")[:MAPPED].tolist(), key=lambda rank: (families[rank].test, rank))
    leaders = [families[rank].members[0] for rank in shown]
    by_test = [{row.motif: row for row in test.rows} for test in found.tests]
    folds, qvalues = (
        np.array([[getattr(rows[each.motif], column) for rows in by_test] for each in leaders])
        for column in ("fold", "qvalue")
    )
    models, names = [families[rank].model for rank in shown], [each.motif_name for each in leaders]
    figure = draw_heat_map(models, names, [test.group for test in found.tests], folds, qvalues < ENRICHED)
    yield tag("h2", "Families by group")
    yield html_figure(
        render(figure, "svg"),
        f"{len(shown):,} of the {len(families):,} families, each by its best motif. Red is more of it in the group "
        f"than in the other peaks, and blue less. A dot marks q < {ENRICHED}.",
    )


def _family_section(rank: int, family: Family, found: Findings) -> Iterator[str]:
    row, test = family.members[0], found.tests[family.test]
    yield tag("h3", f"{rank}. {row.motif_name}" + f" ({row.motif})" * (row.motif != row.motif_name))
    sides = (f"the peaks of {test.group}", "the other peaks") if test.group else ("peaks", "controls")
    for kind, side, share in zip(("peaks", "controls"), sides, _shares(family, found), strict=True):
        bar = f'<span><i style="width: {share:.1%}"></i></span>'
        yield f'<div class="share {kind}">{bar}{share:.1%} of {escape(side)}</div>'
    change = f"Enriched {row.fold:.1f}-fold" if row.fold > 1 else f"Depleted {1 / row.fold:.1f}-fold"
    yield tag("p", change + ", like with like" * found.method.is_matched + f"; q-value {_qvalue(row.qvalue)}.")
    yield '<div class="pair">'
    yield html_image(render(_logo(family), "svg"), f"The logo of {row.motif_name}")
    if len(family.offsets):
        peaks = found.peaks.chosen(test.strata.is_ours[: len(found.peaks)])
        yield html_image(render(_positions(family, peaks), "svg"), "Where its best site lies in each peak")
    yield "</div>"
    if others := family.members[1:]:
        listed = ", ".join(each.motif_name + f" ({each.motif})" * (each.motif != each.motif_name) for each in others)
        yield (
            f"<details><summary>{counted(len(others), 'more motif')} in this "
            f"family</summary>{tag('p', listed)}</details>"
        )


def _family_sections(found: Findings, families: Sequence[Family]) -> Iterator[str]:
    if found.controls is None:
        yield from _heat_map(found, families)
    yield tag("h2", "Leading families")
    yield tag(
        "p",
        "A family is a group of motifs that hit the same sites, so these peaks cannot tell which of its factors "
        "binds. Each is shown by its best motif. The histogram has that motif's best site in each peak; the dotted "
        "line is what no preference would give. Sites that gather at the centre suggest direct binding.",
    )
    for rank, family in enumerate(families[:LEADING], 1):
        found.method.options.tell("drawing", rank - 1, min(LEADING, len(families)))
        yield from _family_section(rank, family, found)
    if families[LEADING:]:
        yield tag("h2", "Other families")
        rows = [
            (
                each.members[0].motif_name + f" in {found.tests[each.test].group}" * (found.controls is None),
                len(each.members),
                *(f"{share:.1%}" for share in _shares(each, found)),
                f"{each.members[0].fold:.2f}",
                _qvalue(each.members[0].qvalue),
            )
            for each in families[LEADING:]
        ]
        yield html_table(("Best motif", "Motifs", "Peaks", "Controls", "Fold", "q-value"), rows)


def _sequence_sections(found: Findings) -> Iterator[str]:
    peaks, controls = found.peaks, found.controls
    yield tag("h2", "The groups" if controls is None else "The controls")
    yield tag("p", _METHODS.get(found.control_kind, "Each group is tested against all the other peaks."))
    sets = [
        _composition_row(
            test.group or "Peaks", peaks.chosen(test.strata.is_ours[: len(peaks)]), f"{test.strata.unmatched:,}"
        )
        for test in found.tests
    ]
    sets += [] if controls is None else [_composition_row("Controls", controls)]
    header = "", "Sequences", "Mean length", "GC share", "CpG share", "With no match"
    yield html_table(
        header if found.method.is_matched else header[:-1], [each[: 5 + found.method.is_matched] for each in sets]
    )
    if controls is not None:
        yield html_figure(render(_matching(peaks, controls), "svg"), "How well the controls match the peaks.")
    yield from (tag("p", f"Of the {role}, {losses}.") for role, losses in found.losses.items())


def _test_text(found: Findings) -> str:
    method = found.method
    test = (
        "Sequences are compared only within classes of like length, GC share and CpG share, by an exact test. A peak "
        "with no match on the other side does not count in it."
        if method.is_matched
        else "Fisher's exact test compares the shares, whatever the sequences' length and composition."
    )
    return (
        f"A sequence counts for a motif if it has a site at p \u2264 {method.pvalue:g}. {test} The q-value corrects "
        f"for all {sum(len(each.rows) for each in found.tests):,} tests (Benjamini-Hochberg)."
    )


def _verdict(found: Findings, families: Sequence[Family]) -> str:
    count = sum(len(each.members) for each in families)
    verb = found.method.direction.replace("both", "enriched or depleted")
    verdict = (
        f"{count:,} of {counted(len(found.tests[0].rows), 'motif')} {'is' if count == 1 else 'are'} {verb} at q < "
        f"{ENRICHED}"
    )
    groups = f"one or more of {len(found.tests):,} groups of " * (found.controls is None)
    verdict += f" in {groups}{counted(len(found.peaks), 'peak')}."
    if families:
        leaders = ", ".join(dict.fromkeys(each.members[0].motif_name for each in families[:3]))
        verdict += f" They form {len(families):,} {'family' if len(families) == 1 else 'families'}, led by {leaders}."
    if found.control_kind == "shuffle":
        verdict += " The controls are shuffles, which call too many motifs enriched."
    return verdict


def write_page(path: Path, found: Findings, families: Sequence[Family], arguments: Mapping[str, object]) -> None:
    """`arguments` are those of `enrich`."""
    title = f"Motifs in {os.path.basename(found.method.options.name_of(cast(PeakSource, arguments['peaks'])))}"
    with styled():
        parts = [*(_family_sections(found, families) if families else ()), *_sequence_sections(found)]
    parts += [tag("h2", "The test"), tag("p", _test_text(found)), tag("h2", "What was run")]
    parts.append(html_table(("Setting", "Value"), run_rows(arguments, len(found.tests[0].rows)), holds_words=True))
    write_file(path, page(title, _verdict(found, families), parts, f"Made by condpwm-fast {__version__}."))
