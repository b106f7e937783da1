"""What a report says was run."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sized

from .._version import __version__
from ..io.streams import display_name
from ..messages import counted
from ..model.model import Model

_UNSHOWN = ("progress", "threads", "report", "sites", "control_sites", "sites_format")  # they change no result
_LISTED = 5


class NamedLibrary(list[Model]):
    """Models that were read already, with the options that named them."""

    def __init__(self, models: Iterable[Model], options: Mapping[str, object]) -> None:
        super().__init__(models)
        self.options = options


def _is_name(value: object) -> bool:
    """A file's or an option's, and not a sequence itself."""
    return isinstance(value, os.PathLike) or (isinstance(value, str) and (len(value) < 30 or not value.isalpha()))


def described(value: object) -> str:
    if isinstance(value, bool):
        return "yes"
    if isinstance(value, str | os.PathLike):
        return display_name(value)
    if isinstance(value, int | float):
        return f"{value:g}" if isinstance(value, float) else str(value)
    if (
        isinstance(value, list | tuple)
        and value
        and (all(map(_is_name, value)) or isinstance(value[-1], int))
        and len(value) <= _LISTED
    ):
        return ", ".join(map(described, value))
    if isinstance(value, Model):
        return value.name
    return f"a {type(value).__name__}" + (f" of {len(value):,}" if isinstance(value, Sized) else "") + " in memory"


def run_rows(arguments: Mapping[str, object], motifs: int) -> Iterator[tuple[str, str]]:
    """Each argument that was set, under its option's name."""
    given = dict(arguments)
    library = given.pop("library")
    options = dict(library.options) if isinstance(library, NamedLibrary) else {"model": library}
    yield "Sequences", described(given.pop("peaks"))
    yield "Library", f"{described(options.pop('model'))}: {counted(motifs, 'motif')}"
    for name, value in {**options, **given}.items():
        if (
            name not in _UNSHOWN
            and value is not None
            and value is not False
            and not (isinstance(value, tuple) and not value)
        ):
            yield "--" + name.replace("_", "-"), described(value)
    yield "Version", f"condpwm-fast {__version__}"
