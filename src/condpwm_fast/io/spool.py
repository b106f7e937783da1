"""Temporary files, for what must be read twice or must wait."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import IO, TypeVar

from ..errors import OutputError
from ..type_aliases import Buffer, SequenceFile
from .streams import PIECE_SIZE, Spooled, display_name, open_raw, raw_pieces

Source = TypeVar("Source", bound=SequenceFile)

HELD_BYTES = 1 << 25


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
        ) from None


def spool(pieces: Iterable[Buffer]) -> IO[bytes]:
    """A nameless file that holds the pieces, open at its start."""
    import tempfile

    with _temporary_space():
        file = tempfile.TemporaryFile()  # noqa: SIM115 - the caller closes it
        try:
            file.writelines(pieces)
            file.seek(0)
        except BaseException:
            file.close()
            raise
    return file


def temporary_folder() -> AbstractContextManager[str]:
    import tempfile

    with _temporary_space():
        return tempfile.TemporaryDirectory(prefix="condpwm-")


def held_back(pieces: Iterable[Buffer]) -> Iterator[bytes]:
    """The same bytes, once the last has come. Past HELD_BYTES they wait in a temporary file."""
    held: deque[bytes] = deque()
    rest, size = iter(pieces), 0
    for piece in rest:
        held.append(bytes(piece))
        if (size := size + len(held[-1])) > HELD_BYTES:
            with spool(rest) as file:
                yield from (held.popleft() for _ in range(len(held)))
                yield from iter(partial(file.read, PIECE_SIZE), b"")
            return
    yield from (held.popleft() for _ in range(len(held)))


@contextmanager
def rereadable(paths: Iterable[Source]) -> Iterator[list[Source | Spooled]]:
    """The same inputs, with each pipe copied to a temporary file."""
    with temporary_folder() as folder:
        copies: list[Source | Spooled] = []
        for path in paths:
            if isinstance(path, str | os.PathLike) and (path == "-" or not os.path.isfile(path)):
                copy = Spooled(os.path.join(folder, str(len(copies))), display_name(path))
                with _temporary_space(), open_raw(path) as pipe, open(copy, "wb") as file:
                    file.writelines(raw_pieces(pipe, copy.name))
                copies.append(copy)
            else:
                copies.append(path)
        yield copies
