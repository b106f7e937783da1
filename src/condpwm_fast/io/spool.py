"""Temporary files, for what must be read twice."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, TypeVar

from ..errors import OutputError
from ..type_aliases import SequenceFile
from .streams import Spooled, display_name, open_raw, raw_pieces

Source = TypeVar("Source", bound=SequenceFile)


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
        ) from None


def spool(pieces: Iterable[bytes]) -> IO[bytes]:
    """A nameless file that holds the pieces, open at its start."""
    with _temporary_space():
        file = tempfile.TemporaryFile()  # noqa: SIM115 - the caller closes it
        try:
            file.writelines(pieces)
            file.seek(0)
        except BaseException:
            file.close()
            raise
    return file


@contextmanager
def rereadable(paths: Iterable[Source]) -> Iterator[list[Source | Spooled]]:
    """The same inputs, with each pipe copied to a temporary file."""
    with _temporary_space():
        folder = tempfile.TemporaryDirectory(prefix="condpwm-")
    with folder:
        copies: list[Source | Spooled] = []
        for path in paths:
            if isinstance(path, str | os.PathLike) and (path == "-" or not os.path.isfile(path)):
                copy = Spooled(os.path.join(folder.name, str(len(copies))), display_name(path))
                with _temporary_space(), open_raw(path) as pipe, open(copy, "wb") as file:
                    file.writelines(raw_pieces(pipe, copy.name))
                copies.append(copy)
            else:
                copies.append(path)
        yield copies
