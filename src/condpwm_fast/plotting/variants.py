"""A variant's effect: the motif's logo over both alleles, with the changed bases and any partner marked."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..errors import needs_extra
from ..model.counts import BASES
from ..training.information import entropy, smoothed
from ..variant_effects.allele_pairs import GAP, Allele, AllelePair
from .style import BASE_COLOURS, Axes, Figure, blank_figure, shortened

with needs_extra("report", "drawing"):
    import logomaker
    import pandas
    from matplotlib.patches import Rectangle

_MARGIN = 4  # bases shown around each feature
_LONGEST_RUN = 32  # of bases between features; a longer one is cut
_CUT = -1  # in place of a column
_COLUMN_INCHES = 0.19
_SITE, _PARTNER, _GREY = "#E3EDF7", "#009E73", "#777777"
_EFFECTS = {
    "gained": "site gained",
    "lost": "site lost",
    "changed": "site changed",
    "partner_gained": "site gains its partner",
    "partner_lost": "site loses its partner",
}


def _shown_columns(pair: AllelePair) -> list[int]:
    marked = {*pair.changed[:_MARGIN], *pair.changed[-_MARGIN:]}
    for allele in (pair.ref, pair.alt):
        marked |= {*allele.site, *allele.partner}
    near = {place + step for place in marked for step in range(-_MARGIN, _MARGIN + 1)}
    kept = sorted(place for place in near if 0 <= place < len(pair.ref.letters))
    shown = kept[:1]
    for last, place in pairwise(kept):
        shown += range(last + 1, place + 1) if place - last <= _LONGEST_RUN else [_CUT, place]
    return shown


def _draw_logo(axes: Axes, pair: AllelePair, columns: Sequence[int]) -> None:
    shares = smoothed(pair.model.matrix(pair.detector), pair.model.pseudocount)
    shares = shares[::-1, ::-1] if pair.better.is_reverse else shares
    heights = np.zeros((len(columns), 4))
    for place, row in zip(pair.better.site, shares, strict=False):
        heights[columns.index(place)] = row * (2 - entropy(row))
    logomaker.Logo(
        pandas.DataFrame(heights, columns=list(BASES)), ax=axes, color_scheme=BASE_COLOURS, font_name="DejaVu Sans",
        baseline_width=0,
    )  # fmt: skip
    axes.set(ylim=(0, 2), yticks=[0, 1, 2], ylabel="Bits")
    axes.xaxis.set_visible(False)
    axes.spines["bottom"].set_visible(False)


def _draw_allele(axes: Axes, pair: AllelePair, allele: Allele, columns: Sequence[int], height: float) -> None:
    for x, place in enumerate(columns):
        letter = "\u2026" if place == _CUT else allele.letters[place]
        is_marked = place in allele.site or place in allele.partner or place in pair.changed
        axes.text(
            x, height, "\u2013" if letter == GAP else letter, ha="center", va="center_baseline", size=11,
            color=BASE_COLOURS.get(letter, _GREY) if is_marked else _GREY, weight="bold" if is_marked else "normal",
        )  # fmt: skip
    for places, style in [
        (allele.site, {"color": _SITE, "linewidth": 0}),
        (allele.partner, {"color": _PARTNER, "fill": False}),
    ]:
        if places:
            first, last = columns.index(places[0]), columns.index(places[-1])
            axes.add_patch(Rectangle((first - 0.5, height - 0.36), last - first + 1, 0.72, zorder=0.5, **style))  # type: ignore[arg-type]
    if allele.partner:
        middle, is_ref = (columns.index(allele.partner[0]) + columns.index(allele.partner[-1])) / 2, allele is pair.ref
        axes.text(
            middle, height + (0.5 if is_ref else -0.52), f"partner {shortened(str(pair.model.partner), 16)}",
            ha="center", va="bottom" if is_ref else "top", size=8, color=_PARTNER,
        )  # fmt: skip


def _figures(allele: Allele, pvalue: float | None, is_hit: bool, context: str | None) -> str:
    if pvalue is None:
        return "no site"
    remarks = {"proximal": ", partner near", "distal": ", no partner", None: "" if is_hit else ", no site"}
    return f"p = {pvalue:.1e} ({'−' if allele.is_reverse else '+'}){remarks[context]}"  # noqa: RUF001


def _title(pair: AllelePair) -> str:
    row = pair.row
    variant = f"{shortened(row.chrom)}:{row.pos:,} {shortened(row.ref, 12)}>{shortened(row.alt, 12)}"
    motif = row.motif if row.motif_name.lower() in row.motif.lower() else f"{row.motif_name} ({row.motif})"
    change = f", {row.delta_bits:+.1f} bits".replace("-", "\u2212") if row.delta_bits else ""
    name = "" if row.id == "." else f"{shortened(row.id)}, "
    return f"{name}{variant}\n{shortened(motif, 44)}: {_EFFECTS[row.effect]}{change}"


def draw_effect(pair: AllelePair) -> Figure:
    row, columns = pair.row, _shown_columns(pair)
    figure = blank_figure(2.9, 2.6 + _COLUMN_INCHES * max(len(columns), 20))
    logo, letters = figure.subplots(2, 1, sharex=True, height_ratios=[1, 1.05])
    _draw_logo(logo, pair, columns)
    _draw_allele(letters, pair, pair.ref, columns, 1)
    _draw_allele(letters, pair, pair.alt, columns, 0)
    for height, text in [
        (1, _figures(pair.ref, row.ref_pvalue, row.effect != "gained", row.ref_context)),
        (0, _figures(pair.alt, row.alt_pvalue, row.effect != "lost", row.alt_context)),
    ]:
        letters.text(1.02, height, text, va="center", transform=letters.get_yaxis_transform())
    first, last = (columns.index(pair.changed[end]) for end in (0, -1))
    letters.add_patch(Rectangle((first - 0.5, -0.44), last - first + 1, 1.88, fill=False, linewidth=1.3))
    letters.set(xlim=(-0.6, len(columns) - 0.4), ylim=(-1, 1.95), xticks=[])
    letters.set_yticks([1, 0], ["REF", "ALT"])
    letters.tick_params(length=0)
    letters.spines[:].set_visible(False)
    remarks = [f"the {pair.detector} matrix"] * pair.model.conditional + [
        "reverse-complemented"
    ] * pair.better.is_reverse
    letters.set_xlabel(
        f"Forward strand, from {pair.start + columns[0] + 1:,}. Shaded: best window. Boxed: the variant."
        + (f"\nLogo: {', '.join(remarks)}." if remarks else ""),
        size=8, color=_GREY, loc="left",
    )  # fmt: skip
    logo.set_title(_title(pair))
    return figure
