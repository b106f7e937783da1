"""Temporary files, for what must be read twice or must wait."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import IO, TypeVar

from ..errors import OutputError
from ..type_aliases import Buffer, SequenceFile
from .streams import PIECE_SIZE, Spooled, display_name, open_raw, raw_pieces, unchanged

Source = TypeVar("Source", bound=SequenceFile)
Label = TypeVar("Label")

HELD_BYTES = 1 << 25


@contextmanager
def temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
        ) from None


def spool(pieces: Iterable[Buffer]) -> IO[bytes]:
    """A nameless file that holds the pieces, open at its start."""
    import tempfile

    with temporary_space():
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

    with temporary_space():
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


def when_ready(
    pieces: Iterable[tuple[Label, memoryview]], is_ready: Callable[[Label], bool]
) -> Iterator[tuple[Label, memoryview]]:
    """The same pieces in order, each once it is ready. Past HELD_BYTES, their bytes wait in a temporary file."""
    waiting: deque[tuple[Label, memoryview | range]] = deque()
    file, held = None, 0
    with ExitStack() as stack:
        for label, data in pieces:
            if held < HELD_BYTES or not data:
                held += len(data)
                # One that has to wait long is copied, which lets go of its buffer's spare room.
                waiting.append((label, memoryview(bytes(data)) if len(waiting) > 1 else data))
            else:
                file = file or stack.enter_context(spool([]))
                waiting.append((label, range(file.tell(), file.tell() + len(data))))
                with temporary_space():
                    file.write(data)
                    file.flush()
            while waiting and is_ready(waiting[0][0]):
                label, stored = waiting.popleft()
                if isinstance(stored, range):
                    assert file
                    yield label, memoryview(os.pread(file.fileno(), len(stored), stored.start))
                else:
                    held -= len(stored)
                    yield label, stored


@contextmanager
def rereadable(paths: Iterable[Source]) -> Iterator[list[Source | Spooled]]:
    """The same inputs, with each pipe copied to a temporary file."""
    with temporary_folder() as folder, ExitStack() as watched:
        copies: list[Source | Spooled] = []
        for path in paths:
            if isinstance(path, str | os.PathLike) and (path == "-" or not os.path.isfile(path)):
                copy = Spooled(os.path.join(folder, str(len(copies))), display_name(path))
                with temporary_space(), open_raw(path) as pipe, open(copy, "wb") as file:
                    file.writelines(raw_pieces(pipe, copy.name))
                copies.append(copy)
            else:
                if isinstance(path, str | os.PathLike):  # each reading must see the same file
                    watched.enter_context(unchanged(path, display_name(path)))
                copies.append(path)
        yield copies
