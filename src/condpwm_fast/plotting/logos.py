"""Sequence logos, by Logomaker."""

from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from ..errors import needs_extra
from ..model.counts import BASES
from ..model.model import Model
from ..training.information import entropy, smoothed
from ..type_aliases import Path
from .style import BASE_COLOURS, new_figure, write_figure

with needs_extra("report", "drawing"):
    import logomaker
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLASS_TITLES = {"DC": "DC, partner near", "DU": "DU, no partner near", "CB": "CB, all sites"}


def draw_logo(axes: Axes, counts: ArrayLike, pseudocount: float, title: str, flank: int = 0) -> None:
    probabilities = smoothed(counts, pseudocount)
    bits = np.array([2 - entropy(row) for row in probabilities])
    positions = np.arange(1, len(bits) + 1) - flank
    heights = pandas.DataFrame(probabilities * bits[:, np.newaxis], positions, list(BASES))
    logomaker.Logo(heights, ax=axes, color_scheme=BASE_COLOURS, font_name="DejaVu Sans")
    for position in (positions[0], positions[-1]) if flank else ():
        axes.axvspan(position - 0.5, position + 0.5, color="#EEEEEE", zorder=-1)
    axes.set(
        title=f"{title}: {bits.sum():.1f} bits",
        ylim=(0, 2),
        yticks=[0, 1, 2],
        xticks=positions[:: 1 + len(bits) // 16],
    )
    axes.set(xlabel="Position", ylabel="Information (bits)")
    axes.label_outer()


def draw_model(model: Model) -> Figure:
    count, side = len(model.detectors), max(3.0, 0.2 * model.width)
    figure, grid = (
        new_figure(1, count, 1.9, side * count) if model.width <= 16 else new_figure(count, 1, 1.7 * count, side)
    )
    for axes, detector in zip(chain(*grid), model.detectors, strict=True):
        title = CLASS_TITLES[detector] if model.conditional else model.name
        draw_logo(axes, model.matrix(detector), model.pseudocount, title)
        for (start, end), name in zip(model.layout or (), ("site", str(model.partner)), strict=False):
            axes.axvspan(start + 0.5, end + 0.5, color="#F1F1F1", zorder=-1)
            axes.set_ylim(0, 2.35)
            axes.text((start + end + 1) / 2, 2.3, name, ha="center", va="top", size=8)
    return figure


def write_logo(model: Model, path: Path) -> None:
    write_figure(path, lambda: draw_model(model))
