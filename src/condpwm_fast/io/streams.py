"""The one way to open an input: any compression and text encoding, detected from the content."""

import codecs
import fcntl
import io
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import NamedTuple

from ..errors import InputError
from ..runtime import Workers
from ..type_aliases import Path
from . import compression

BUFFER_SIZE = 8192  # Python 3.14 would read 16 times as much around each region
PIECE_SIZE = 1 << 20
HEAD_SIZE = 1 << 16
ZIP_MAGIC = b"PK\x03\x04"

_OTHER_ARCHIVES = {
    rb"BZh[1-9]": ("bzip2", "bzip2 -dc"),
    rb"\xfd7zXZ\x00": ("xz", "xz -dc"),
    rb"\x28\xb5\x2f\xfd": ("Zstandard", "zstd -dc"),
    ZIP_MAGIC: ("ZIP (or spreadsheet)", "unzip -p"),
    rb"(?s:.{257})ustar[\x00 ]": ("tar", "tar -xOf"),
}
_WIDE_ENCODINGS = {
    rb"\xff\xfe\x00\x00|\x00\x00\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"(?:[\t-~]\x00){4}": "utf-16-le",
    rb"(?:\x00[\t-~]){4}": "utf-16-be",
}


class Input(NamedTuple):
    name: str
    head: bytes  # the start of `pieces`
    pieces: Iterator[bytes]
    descriptor: int | None  # set if the content is a regular file's own bytes
    check: Callable[[], None] = lambda: None  # raises if the file has changed since it was opened


class Spooled(os.PathLike[str]):
    """A temporary copy of a pipe, which keeps the pipe's name in messages."""

    def __init__(self, path: str, name: str) -> None:
        self.path, self.name = path, name

    def __fspath__(self) -> str:
        return self.path


def display_name(path: Path) -> str:
    if isinstance(path, Spooled):
        return path.name
    return "standard input" if path == "-" else os.fspath(path)


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: no such file; check the path") from None
    except IsADirectoryError:
        raise InputError(f"{name} is a folder; give the files in it") from None
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror or error}") from None


def open_raw(path: Path) -> io.BufferedReader:
    with reading(display_name(path)):
        return open(0, "rb", closefd=False) if path == "-" else io.BufferedReader(io.FileIO(path), BUFFER_SIZE)


def raw_pieces(file: io.BufferedReader, name: str) -> Iterator[bytes]:
    if hasattr(fcntl, "F_SETPIPE_SZ"):
        with suppress(OSError):  # not a pipe, or not allowed
            fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, PIECE_SIZE)
    size = HEAD_SIZE
    with reading(name):
        while piece := file.read(size):
            yield piece
            size = PIECE_SIZE


def _peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    while len(head) < HEAD_SIZE and (piece := next(pieces, None)) is not None:
        head += piece
    return head[:HEAD_SIZE], chain([head], pieces)


def _to_utf8(pieces: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(pieces, encoding):
            yield text.encode()
    except UnicodeError:
        raise InputError(
            f"{name} starts as {encoding.upper()} text but is cut short or binary; save it as UTF-8"
        ) from None


def decoded_input(
    raw: Iterator[bytes],
    name: str,
    workers: Workers | None = None,
    descriptor: int | None = None,
    takes_zip: bool = False,
) -> Input:
    head, pieces = _peek(raw)
    plain = pieces
    for _ in range(2):  # downloads are sometimes compressed twice
        if head.startswith(compression.GZIP_MAGIC):
            head, pieces = _peek(compression.inflate(pieces, name, workers or Workers(1)))
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel or Word file; save it as .xlsx, CSV or text")
    for magic, (kind, command) in _OTHER_ARCHIVES.items():
        if re.match(magic, head) and not (takes_zip and magic == ZIP_MAGIC):
            raise InputError(f"{name} is a {kind} archive; unpack it, or pipe it in: {command} FILE | condpwm ... -")
    for magic, encoding in _WIDE_ENCODINGS.items():
        if re.match(magic, head):
            head, pieces = _peek(_to_utf8(pieces, encoding, name))
            break
    return Input(name, head, pieces, descriptor if pieces is plain else None)


def _stamp(file: Path | int) -> tuple[int, int] | None:
    with suppress(OSError):
        if stat.S_ISREG((status := os.stat(file)).st_mode):
            return status.st_size, status.st_mtime_ns
    return None


@contextmanager
def unchanged(file: Path | int, name: str) -> Iterator[Callable[[], None]]:
    """Refuses a file that is written to meanwhile, whatever fault that led to. Gives the check, for use on the way."""
    before = _stamp(file)

    def check() -> None:
        if _stamp(file) != before:
            raise InputError(f"{name} changed while it was being read; run again once it is complete") from None

    try:
        yield check
    except Exception:
        check()
        raise
    check()


@contextmanager
def open_input(path: Path, workers: Workers | None = None, takes_zip: bool = False) -> Iterator[Input]:
    name = display_name(path)
    with open_raw(path) as file, unchanged(file.fileno(), name) as check:
        seekable = stat.S_ISREG(os.fstat(file.fileno()).st_mode) and file.tell() == 0
        source = decoded_input(raw_pieces(file, name), name, workers, file.fileno() if seekable else None, takes_zip)
        yield source._replace(check=check)
