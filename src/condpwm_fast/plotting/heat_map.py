"""Motif families by groups of peaks."""

from collections.abc import Sequence

import numpy as np

from ..array_types import Flags, Floats
from ..model.model import Model
from .logos import draw_logo
from .style import Figure, blank_figure, shortened

_ROW_INCHES = 0.32
_LOGO_INCHES = 1.7
_STRONGEST = 3  # log2 of the fold at which the colours end


def draw_heat_map(
    models: Sequence[Model], names: Sequence[str], groups: Sequence[str], folds: Floats, is_called: Flags
) -> Figure:
    """A row for each family, beside its best motif's logo."""
    labels = [shortened(each) for each in groups]
    cells = max(2.4, len(groups) * (0.45 if len(groups) <= 8 else 0.2))
    below, left = 0.95, _LOGO_INCHES + 0.15 + 0.075 * max(len(shortened(each)) for each in names)
    above = 0.2 + 0.075 * max(map(len, labels))
    width, height = left + cells + 0.3, below + _ROW_INCHES * len(models) + above
    figure = blank_figure(height, width)
    figure.set_layout_engine("none")

    def box(x: float, y: float, across: float, up: float) -> tuple[float, float, float, float]:
        return x / width, y / height, across / width, up / height

    axes, logs = figure.add_axes(box(left, below, cells, _ROW_INCHES * len(models))), np.log2(folds)
    reach = float(np.clip(np.abs(logs).max(), 0.5, _STRONGEST))
    mesh = axes.pcolormesh(logs, cmap="RdBu_r", vmin=-reach, vmax=reach, edgecolors="white", linewidth=0.5)
    rows, columns = np.nonzero(is_called)
    axes.scatter(columns + 0.5, rows + 0.5, 14, "white", edgecolors="black", linewidths=0.6)
    axes.set_xticks(np.arange(len(groups)) + 0.5, labels, rotation=90)
    axes.set_yticks(np.arange(len(models)) + 0.5, [shortened(each) for each in names])
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.set(ylim=(len(models), 0))
    bar = figure.add_axes(box(left, 0.55, 2.4, 0.12))
    figure.colorbar(mesh, bar, orientation="horizontal", label="log2 fold over the other peaks", extend="both")
    for row, model in enumerate(reversed(models)):
        logo = figure.add_axes(box(0.05, below + _ROW_INCHES * (row + 0.05), _LOGO_INCHES, 0.9 * _ROW_INCHES))
        draw_logo(logo, model.matrix(), model.pseudocount, "")
        logo.set(title="", xlim=(0.5 - max(0, 14 - model.width), model.width + 0.5))
        logo.set_axis_off()
    return figure
