"""Draws a benchmark run's speed-ups, and its map of the shapes of work: python chart.py BENCH.json FOLDER"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from condpwm_fast.plotting.style import COLOURS, new_figure, render, styled

KERNEL_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON", "portable": "Portable"}


def speed_ups(rows):
    figure, ((axes,),) = new_figure(1, 1, 0.9 + 0.22 * len(rows))
    bars = axes.barh([row["work"] for row in rows], [row["ratio"] for row in rows], 0.65, color=COLOURS["DU"])
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.08, y=0.02)
    axes.set_xlabel("Times as fast as the fastest peer, one thread each")
    return figure


def draw_kernel(axes, cells):
    """The worst cell gets a frame."""
    rows = list(dict.fromkeys((cell["motifs"], cell["pvalue"]) for cell in cells))
    lengths = list(dict.fromkeys(cell["length"] for cell in cells))
    ratios = np.reshape([cell["ratio"] for cell in cells], (len(rows), len(lengths)))
    axes.pcolormesh(ratios, cmap="Blues", norm=LogNorm(1, 100), edgecolors="white")
    for (row, column), ratio in np.ndenumerate(ratios):
        colour = "white" if ratio > 18 else "black"
        axes.text(column + 0.5, row + 0.5, f"{ratio:.{int(ratio < 9.95)}f}", ha="center", va="center", color=colour)
    row, column = np.unravel_index(ratios.argmin(), ratios.shape)
    axes.add_patch(Rectangle((column, row), 1, 1, fill=False, edgecolor=COLOURS["DC"], linewidth=2, clip_on=False))
    axes.set_xticks(np.arange(len(lengths)) + 0.5, [f"{each:,}" for each in lengths])
    labels = [f"{motifs} motif{'s' * (motifs > 1)}, p = {pvalue:.0e}".replace("e-0", "e-") for motifs, pvalue in rows]
    axes.set_yticks(np.arange(len(rows)) + 0.5, labels)
    axes.set(xlabel="Bases in a call", ylim=(len(rows), 0))
    axes.set_title(f"{KERNEL_NAMES[cells[0]['kernel']]}: times as fast")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def shapes(cells):
    kernels = list(dict.fromkeys(cell["kernel"] for cell in cells))
    figure, (panels,) = new_figure(1, len(kernels), 4.6)
    for axes, kernel in zip(panels, kernels, strict=True):
        draw_kernel(axes, [cell for cell in cells if cell["kernel"] == kernel])
        axes.tick_params(labelleft=kernel == kernels[0])
    return figure


if __name__ == "__main__":
    results, folder = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
    rows = [row for row in results["rows"] if any(name.startswith(("lightmotif", "MOODS")) for name in row["peers"])]
    with styled():
        for name, draw, data in ("benchmark", speed_ups, rows), ("map", shapes, results["map"]):
            if data:
                (folder / f"{name}.svg").write_bytes(render(draw(data), "svg"))
