"""One look for all figures, and their files."""

import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..errors import OptionError, needs_extra
from ..io.output import write_file
from ..messages import printable
from ..type_aliases import Path

with needs_extra("report", "drawing"):
    import matplotlib
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure

# Okabe and Ito's palette, which stays distinct to colour-blind readers.
COLOURS = {"DC": "#D55E00", "DU": "#0072B2", "cb": "#333333", "or": "#009E73", "null": "#AAAAAA"}
BASE_COLOURS = {"A": "#009E73", "C": "#0072B2", "G": "#E69F00", "T": "#D55E00"}
FILE_TYPES = ("svg", "png", "pdf")

_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_STYLE = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # names stay text, which can be searched and edited
    "svg.hashsalt": "condpwm",  # makes reruns identical
    "text.parse_math": False,  # a $ in a user's name is text
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        yield


def shortened(name: str, limit: int = 24) -> str:
    return printable(name if len(name) <= limit else name[: limit - 1] + "\u2026")


def blank_figure(height: float, width: float = 7.2) -> Figure:
    """By default as wide as a journal page."""
    return Figure((width, height), layout="constrained")


def new_figure(rows: int, columns: int, height: float, width: float = 7.2) -> tuple[Figure, list[list[Axes]]]:
    """A figure and its grid of axes."""
    figure = blank_figure(height, width)
    return figure, figure.subplots(rows, columns, squeeze=False).tolist()


def render(figure: Figure, file_type: str) -> bytes:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    figure.savefig(file := io.BytesIO(), format=file_type, metadata=undated.get(file_type))
    figure.set_layout_engine("none")  # laying out is the slow part, and once is enough
    # A name from memory or a file's own name may hold control characters, which XML does not allow.
    return _NOT_XML.sub("\ufffd".encode(), file.getvalue()) if file_type == "svg" else file.getvalue()


def figure_type(path: Path) -> str:
    if (file_type := os.path.splitext(path)[1].lower().lstrip(".")) not in FILE_TYPES:
        raise OptionError(f"{os.fspath(path)}: a figure's name must end in .svg, .png or .pdf")
    return file_type


def write_figure(path: Path, draw: Callable[[], Figure]) -> None:
    file_type = figure_type(path)
    with styled():
        write_file(path, render(draw(), file_type))
