"""A report's folder."""

import json
import os
from collections.abc import Callable, Mapping

from ..io.output import make_folder, remove_output, together, write_file
from ..plotting.style import Figure, render, styled
from ..type_aliases import Path, Progress
from .figures import FIGURES

_FIGURE_NAMES = {*FIGURES, "spacers"}


@together()
def write_report(
    folder: Path,
    results: Mapping[str, object],
    figures: Mapping[str, Callable[[], Figure]],
    to_html: Callable[[Mapping[str, bytes]], str],
    progress: Progress,
) -> None:
    """`to_html` is given each figure as SVG."""
    make_folder(figure_folder := os.path.join(folder, "figures"))
    svgs = {}
    with styled():
        for done, (name, draw) in enumerate(figures.items()):
            progress("figures", done, len(figures))
            figure = draw()
            for file_type in ("pdf", "svg"):
                svgs[name] = render(figure, file_type)
                write_file(os.path.join(figure_folder, f"{name}.{file_type}"), svgs[name])
    for name in _FIGURE_NAMES - set(figures):
        for file_type in ("pdf", "svg"):
            remove_output(os.path.join(figure_folder, f"{name}.{file_type}"))
    write_file(os.path.join(folder, "results.json"), json.dumps(results, indent=1, allow_nan=False) + "\n")
    write_file(os.path.join(folder, "report.html"), to_html(svgs))
