"""gzip and BGZF, on python-isal. BGZF members are independent, so they go through the threads."""

import io
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import IO, NamedTuple

from ..errors import InputError
from ..runtime import Workers
from ..type_aliases import Buffer

GZIP_MAGIC = b"\x1f\x8b"
_BGZF_START = GZIP_MAGIC + b"\x08\x04"
_BGZF_FIELD = b"\x06\x00BC\x02\x00"
_BGZF_HEADER = _BGZF_START + bytes(5) + b"\xff" + _BGZF_FIELD
BGZF_HEADER_SIZE = len(_BGZF_HEADER) + 2
_BGZF_EOF = _BGZF_HEADER + b"\x1b\x00\x03" + bytes(9)
_BGZF_TEXT = 0xFF00  # bytes in a member, as htslib writes them
_TASK_TEXT = 32 * _BGZF_TEXT
_RUN_TEXT = 1 << 22  # inflated by one thread at a time
_LIGHT_TEXT = 1 << 17


class _PieceReader(io.RawIOBase):
    def __init__(self, pieces: Iterable[bytes | memoryview]) -> None:
        self._pieces = filter(None, pieces)
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Buffer) -> int:
        target = memoryview(buffer)
        if not self._rest:
            self._rest = memoryview(next(self._pieces, b""))
        size = min(len(target), len(self._rest))
        target[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size


@contextmanager
def _damage_reported(name: str) -> Iterator[None]:
    from isal import isal_zlib

    try:
        yield
    except EOFError:
        raise InputError(f"{name}: the gzip archive is truncated; download or copy it again") from None
    except (OSError, isal_zlib.error) as error:  # type: ignore[misc]
        raise InputError(f"{name}: the gzip archive is corrupt ({error}); download or copy it again") from None


def _open_gzip(pieces: Iterable[bytes | memoryview]) -> IO[bytes]:
    from isal import igzip

    return igzip.IGzipFile(fileobj=_PieceReader(pieces), mode="rb")  # type: ignore[no-untyped-call, return-value]


def member_size(data: bytes, offset: int) -> int | None:
    """Of the BGZF member whose header is at this offset; None if there is none."""
    is_member = data.startswith(_BGZF_START, offset) and data.startswith(_BGZF_FIELD, offset + 10)
    if not is_member or len(data) < offset + BGZF_HEADER_SIZE:
        return None
    return max(int.from_bytes(data[offset + 16 : offset + 18], "little") + 1, len(_BGZF_EOF))


def inflate_member(member: bytes | memoryview) -> bytes:
    from isal import igzip_lib

    # This checks the size and the checksum too.
    return igzip_lib.decompress(member, igzip_lib.DECOMP_GZIP, bufsize=1 << 16)


class _Run(NamedTuple):
    members: memoryview
    text_size: int  # as they state it, which damage can make anything


class _BgzfSplitter:
    """Cuts the leading BGZF members of a stream into runs, and leaves whatever follows them in `rest`."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self.rest = pieces

    def __iter__(self) -> Iterator[_Run]:
        data, last_size = b"", 0
        for piece in self.rest:
            data += piece
            start = end = text_size = 0
            while len(data) - end >= BGZF_HEADER_SIZE:
                if (size := member_size(data, end)) is None:
                    yield _Run(memoryview(data)[start:end], text_size)
                    self.rest = chain([data[end:]], self.rest)
                    return
                if end + size > len(data):
                    break
                end, last_size = end + size, struct.unpack_from("<I", data, end + size - 4)[0]
                if (text_size := text_size + last_size) >= _RUN_TEXT:
                    yield _Run(memoryview(data)[start:end], text_size)
                    start, text_size = end, 0
            yield _Run(memoryview(data)[start:end], text_size)
            data = data[end:]
        # A file cut between members is valid gzip; only the missing empty member gives it away.
        if data.strip(b"\0") or last_size:
            raise EOFError


def _inflate_run(run: _Run) -> bytes:
    """One read takes every member without the GIL. The second checks the last one's size and checksum."""
    stream = _open_gzip([run.members])
    try:
        return stream.read(min(run.text_size, 2 * _RUN_TEXT)) + stream.read()
    except EOFError:
        raise OSError("a member is longer than it states") from None


def inflate(pieces: Iterator[bytes], name: str, workers: Workers) -> Iterator[bytes]:
    with _damage_reported(name):
        splitter = _BgzfSplitter(pieces)
        yield from workers.map(_inflate_run, splitter, lambda run: run.text_size <= _LIGHT_TEXT)
        stream = _open_gzip(splitter.rest)
        while text := stream.read(_TASK_TEXT):
            yield text


def _deflate_members(text: bytes) -> bytes:
    from isal import isal_zlib

    parts = []
    for start in range(0, len(text), _BGZF_TEXT):
        member = text[start : start + _BGZF_TEXT]
        body = isal_zlib.compress(member, 2, wbits=-15)
        sizes = struct.pack("<H", BGZF_HEADER_SIZE + len(body) + 7)
        parts += [_BGZF_HEADER, sizes, body, struct.pack("<II", isal_zlib.crc32(member), len(member))]
    return b"".join(parts)


def _even_pieces(pieces: Iterable[Buffer]) -> Iterator[bytes]:
    waiting = bytearray()
    for piece in pieces:
        waiting += piece
        while len(waiting) >= _TASK_TEXT:
            yield bytes(waiting[:_TASK_TEXT])
            del waiting[:_TASK_TEXT]
    yield bytes(waiting)


def to_bgzf(pieces: Iterable[Buffer], workers: Workers) -> Iterator[bytes]:
    """The same bytes however the text was cut into pieces."""
    yield from workers.map(_deflate_members, _even_pieces(pieces))
    yield _BGZF_EOF
