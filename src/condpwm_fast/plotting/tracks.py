"""Lanes of genes and of marked regions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..loci.tracks import Feature, Track
from ..messages import excerpt
from .style import Axes, shortened

ROW_INCHES = 0.27
_MOST_ROWS = 14  # past which names are left out
_LETTERS_ACROSS = 105  # of a name, that would span a lane
_INK = "#2B3A55"
_MARK = "#7B5EA7"


class Packed(NamedTuple):
    track: Track
    rows: list[int]
    has_names: bool

    @property
    def height(self) -> int:
        return max(self.rows, default=0) + 1


def name_place(name: str, middle: float, start: int, end: int) -> tuple[float, float]:
    """Its centre, kept inside the lane, and half its width in bases."""
    half = (len(name) + 1) * (end - start) / _LETTERS_ACROSS / 2
    return min(max(middle, start + half), end - half), half


def rows_for(spans: Sequence[tuple[float, float]], most: int) -> list[int]:
    """The first row in which each has room; or else the one that frees soonest."""
    rows, reached = [0] * len(spans), list[float]()
    for index in sorted(range(len(spans)), key=spans.__getitem__):
        free = [row for row, last in enumerate(reached) if last <= spans[index][0]]
        if not free and len(reached) < most:
            free, reached = [len(reached)], [*reached, 0]
        rows[index] = row = free[0] if free else int(np.argmin(reached))
        reached[row] = max(reached[row], spans[index][1])
    return rows


def _name(feature: Feature, start: int, end: int) -> tuple[str, float, float]:
    text = shortened(feature.name)
    return text, *name_place(text, (max(feature.start, start) + min(feature.end, end)) / 2, start, end)


def packed(track: Track, start: int, end: int) -> Packed:
    gap = (end - start) / 60 * any(each.direction for each in track.features)  # for a gene's arrowhead
    bare = [(max(each.start, start) - gap, min(each.end, end) + gap) for each in track.features]
    named = []
    for (first, last), feature in zip(bare, track.features, strict=True):
        text, middle, half = _name(feature, start, end)
        named.append((min(first, middle - half), max(last, middle + half)) if text else (first, last))
    if max(rows := rows_for(named, _MOST_ROWS + 1), default=0) < _MOST_ROWS:
        return Packed(track, rows, True)
    warn(f"the lane {excerpt(track.title)} is too crowded for names; draw a shorter locus, or fewer genes or regions")
    return Packed(track, rows_for(bare, _MOST_ROWS // 2), False)


def _draw_gene(axes: Axes, gene: Feature, y: float, start: int, end: int) -> None:
    first, last, step = max(gene.start, start) + 0.5, min(gene.end, end) + 0.5, (end - start) / 25
    axes.plot([first, last], [y, y], color=_INK, linewidth=0.7, solid_capstyle="butt")
    boxes = [(low + 0.5, high - low) for low, high in gene.exons]
    axes.broken_barh(boxes, (y - 0.15, 0.3), facecolor=_INK, edgecolor=_INK, linewidth=0.2)
    axes.vlines(np.array(gene.start_sites) + 1, y - 0.24, y + 0.24, color=_INK, linewidth=0.9)
    # An open arrowhead shows on exons and introns alike. A short gene gets one at its end.
    arrows = np.array([last if gene.direction > 0 else first])
    if last - first > step:
        arrows = np.arange(first + step / 2, last - step / 4, step)
    style = {"markersize": 3.6, "markerfacecolor": "white", "markeredgecolor": _INK, "markeredgewidth": 0.6}
    axes.plot(arrows, np.full(len(arrows), y), ">" if gene.direction > 0 else "<", **style)  # type: ignore[arg-type]


def draw_track(axes: Axes, lane: Packed, start: int, end: int) -> None:
    for feature, row in zip(lane.track.features, lane.rows, strict=True):
        y = row + 0.7
        if feature.direction:
            _draw_gene(axes, feature, y, start, end)
        if lane.has_names and feature.name:
            text, middle, _ = _name(feature, start, end)
            style = "italic" if feature.direction else "normal"
            axes.text(middle, y - 0.26, text, size=7, ha="center", va="bottom", style=style)
    marks = [(each, row + 0.7) for each, row in zip(lane.track.features, lane.rows, strict=True) if not each.direction]
    for y in {y for _, y in marks}:
        boxes = [(each.start + 0.5, each.end - each.start) for each, own in marks if own == y]
        axes.broken_barh(boxes, (y - 0.18, 0.36), facecolor=_MARK, edgecolor=_MARK, linewidth=0.5)
    if not lane.track.features:
        axes.text(0.5, 0.4, "None here", color="#777777", size=8, ha="center", transform=axes.transAxes)
    axes.set(ylim=(lane.height + 0.05, 0), yticks=[])
    axes.spines["left"].set_visible(False)
    axes.set_ylabel(shortened(lane.track.title, 30), rotation=0, ha="right", va="center")
