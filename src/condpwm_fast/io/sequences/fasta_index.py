"""Fetches regions of an indexed FASTA, plain or BGZF, through pyfaidx. The index is checked wherever it is used.

Any doubt means that the index is not used, and the file is read as if it had none.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ... import _scan
from ...errors import InputError
from ...type_aliases import Untyped
from ..compression import GZIP_MAGIC
from ..random_access import BgzfText, PlainText, WrongIndex
from .reader import BLOCK_BASES, Piece, Wanted, wanted_pieces

DENSE_BASES = 1 << 20  # fewer are always fetched; more only if they are a small share of what would be decoded
HELD_BASES = 1 << 24  # more are fetched twice: once to check them, and once to scan them
_LONG_LINE = 1024
_FETCH_COST = 12  # of a base, against decoding one of a plain file
_ENTRY_COST = 200  # of a byte of index, likewise

_HEADER = re.compile(rb"\s*(?<![^\r\n])(>)[ \t]*(\S+)[^\r\n]*(?:\r\n?|\n)")
_LETTERS = b"ACGTUNRYSWKMBDHVXacgtunryswkmbdhvx-."


class _Record(NamedTuple):
    name: str
    length: int
    line_bases: int
    line_bytes: int
    header: int  # offsets in the text
    start: int
    stop: int


class _CheckedFile:
    """What pyfaidx reads from: it sees that each line ends where the index says."""

    def __init__(self, text: PlainText | BgzfText, record: _Record) -> None:
        self._text, self._record, self._position = text, record, 0

    def seek(self, position: int) -> None:
        self._position = position

    def read(self, size: int) -> bytes:
        _, _, bases, line, _, start, stop = self._record
        # Reach a line further each way, so that even a short fetch meets line ends; but lines may be endless.
        margin = min(line, _LONG_LINE)
        first, last = max(start, self._position - margin), min(stop, self._position + size + margin)
        data = self._text.bytes_at(first, last)
        ends = data[(start + line - 1 - first) % line :: line]
        if ends.strip(b"\n") or len(data.translate(None, _LETTERS)) != self._line_ends(last) - self._line_ends(first):
            raise WrongIndex
        if line - bases == 2 and data[(start + bases - first) % line :: line].strip(b"\r"):
            raise WrongIndex
        return data[self._position - first : self._position + size - first]

    def _line_ends(self, offset: int) -> int:
        """How many bytes of line ends the record has before this offset."""
        lines, rest = divmod(offset - self._record.start, self._record.line_bytes)
        return lines * (self._record.line_bytes - self._record.line_bases) + max(0, rest - self._record.line_bases)

    def close(self) -> None:
        pass


def _open_index(index_path: str) -> Untyped:
    """pyfaidx gets no FASTA of its own to open: it would go by the file's name, and may write a .gzi."""
    import pyfaidx

    index = pyfaidx.Faidx(index_path, indexname=index_path, build_index=False, rebuild=False, as_raw=True)
    index.file.close()
    return index


def _tiled_records(index: Untyped, text: PlainText | BgzfText) -> list[_Record]:
    """The entries must tile the file: between one's bases and the next's lies that record's header."""
    records, position = [], 0
    for name, entry in index.index.items():
        start, line_end = entry.offset, entry.lenb - entry.lenc
        stop = start + entry.rlen + ((entry.rlen - 1) // entry.lenc * line_end if entry.rlen else 0)
        if not 0 < start - position <= _scan.MAX_HEADER or not start <= stop <= text.size:
            raise WrongIndex
        before = max(position - 1, 0)  # one byte back, to see that the header starts a line
        header = _HEADER.fullmatch(text.bytes_at(before, start), position - before)
        if not header or header[2] != name.encode() or (entry.rlen > entry.lenc and line_end not in (1, 2)):
            raise WrongIndex
        line = (entry.lenc, entry.lenb) if entry.rlen > entry.lenc else (entry.rlen, entry.rlen + 1)
        records.append(_Record(name, entry.rlen, *line, before + header.start(1), start, stop))
        position = stop
    if not records or text.size - position > _scan.MAX_HEADER or text.bytes_at(position, text.size).strip():
        raise WrongIndex
    return records


class IndexedFasta:
    def __init__(self, path: str, descriptor: int) -> None:
        file, index = os.fstat(descriptor), os.stat(path + ".fai")
        if index.st_mtime_ns < file.st_mtime_ns or (
            index.st_size > 1 << 16 and index.st_size * _ENTRY_COST > file.st_size
        ):
            raise WrongIndex
        # An edit that keeps the size can hide from every check of the content, but not from this time stamp.
        self.is_current = index.st_ctime_ns >= file.st_ctime_ns
        self._path = path
        self._text: PlainText | BgzfText = PlainText(descriptor)
        if os.pread(descriptor, 2, 0) == GZIP_MAGIC:
            gzi = b""
            with suppress(OSError), open(path + ".gzi", "rb") as gzi_file:
                gzi = gzi_file.read()
            self._text = BgzfText(descriptor, gzi)
        self._index = _open_index(path + ".fai")
        self._records = _tiled_records(self._index, self._text)

    @classmethod
    def open(cls, path: str, descriptor: int) -> "IndexedFasta | None":
        try:
            return cls(path, descriptor)
        except Exception:  # pyfaidx raises many kinds, and no fault of an index is the scan's
            return None

    def record_ranges(self, wanted: Wanted) -> list[tuple[int, int]]:
        """Byte ranges that hold every header and the wanted records whole."""
        ends = [*(record.header for record in self._records[1:]), self._text.size]
        return [
            (record.header, end if wanted(record.name) else record.start)
            for record, end in zip(self._records, ends, strict=True)
        ]

    def _fetched(self, wanted: Wanted, step: int) -> Iterator[Piece]:
        for record in self._records:

            def fetch(start: int, stop: int, record: _Record = record) -> bytes:
                self._index.file = _CheckedFile(self._text, record)
                if len(letters := self._index.fetch(record.name, start + 1, stop).encode()) != stop - start:
                    raise WrongIndex
                return bytes(letters)

            if (stretches := wanted(record.name)) and record.length:
                fetch(0, 1)  # its first line
            yield from wanted_pieces(record.name.encode(), record.length, stretches, fetch, step)

    def _refetched(self, wanted: Wanted, step: int) -> Iterator[Piece]:
        try:
            yield from self._fetched(wanted, step)
        except Exception:
            raise InputError(f"{self._path} changed while it was being read; run again once it is complete") from None

    def pieces(self, wanted: Wanted, step: int | None) -> Iterator[Piece] | None:
        """The wanted stretches. None if the index fails a check, or if decoding would be faster."""
        spans = [(record.length, wanted(record.name)) for record in self._records]
        bases = sum(max(0, min(end, length) - start) for length, stretches in spans for start, end in stretches)
        if isinstance(self._text, PlainText):
            decoded = sum(length for length, stretches in spans if stretches) // _FETCH_COST
        else:
            decoded = self._text.size // 4
        if not self.is_current or bases > max(DENSE_BASES, decoded):
            return None
        try:
            if bases <= HELD_BASES:
                return iter(list(self._fetched(wanted, step or BLOCK_BASES)))
            for _ in self._fetched(wanted, BLOCK_BASES):
                pass
        except Exception:
            return None
        return self._refetched(wanted, step or BLOCK_BASES)
