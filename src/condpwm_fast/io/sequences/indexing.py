"""Builds the indexes that samtools would. pyfaidx's own builder takes ten times as long, and writes in place."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain

from ... import _scan
from ...errors import InputError
from ...messages import excerpt
from ...runtime import Workers
from ...type_aliases import Path
from ..compression import GZIP_MAGIC
from ..output import together, write_file
from ..random_access import WrongIndex, gzi_of
from ..streams import open_input, open_raw, reading
from ..text import decode
from .diagnose import check_head
from .fasta_index import IndexedFasta
from .twobit import is_twobit


class _Lines:
    """One record's lines, as they go by."""

    def __init__(self, name: bytes, offset: int) -> None:
        self.name, self.offset = name, offset
        self.length = self.size = self.line_bases = self.line_bytes = 0
        self.is_regular = True

    def add(self, text: bytes) -> None:
        if not self.line_bytes and (end := text.find(b"\n")) >= 0:
            self.line_bytes = self.size + end + 1
            self.line_bases = self.length + len(text[:end].rstrip(b"\r"))
        letters = text.rstrip(b"\r\n")
        bases = len(letters) - letters.count(b"\n") - letters.count(b"\r")
        if bases and self.line_bytes:
            lines, rest = divmod(self.size + len(letters) - 1, self.line_bytes)
            ends = letters[(-self.size - 1) % self.line_bytes :: self.line_bytes]
            self.is_regular &= self.length + bases == lines * self.line_bases + rest + 1 and not ends.strip(b"\n")
        self.is_regular &= b" " not in text and b";" not in text and b"\t" not in text
        self.length, self.size = self.length + bases, self.size + len(text)

    def entry(self, source: str) -> bytes:
        if not self.is_regular:
            raise InputError(
                f"{source}: record {excerpt(decode(self.name))} has lines of unequal length, spaces or comments, so "
                "it cannot be indexed; rewrap it, for example with `seqkit seq`, or scan it without an index"
            )
        shape = (self.line_bases, self.line_bytes) if self.length else (0, 0)
        return b"%b\t%d\t%d\t%d\t%d\n" % (self.name, self.length, self.offset, *shape)


def _records(pieces: Iterable[bytes]) -> Iterator[_Lines]:
    record, rest, offset = _Lines(b"", 0), b"", 0
    for piece in chain(pieces, [b"\n"]):
        data, start, rest = rest + piece, 0, b""
        while (header := data.find(b">", start)) >= 0:
            record.add(data[start:header])
            if (start := data.find(b"\n", header) + 1) == 0:
                start, rest = len(data), data[header : header + _scan.MAX_HEADER]
                break
            yield record
            record = _Lines(b"".join(data[header + 1 : start].split()[:1]), offset + start)
        record.add(data[start:])
        offset += len(data) - len(rest)
    yield record


def index_fasta(path: Path, *, threads: int | None = None) -> None:
    """Writes FILE.fai, and FILE.gzi for BGZF, unless a sound and current index is there. A .2bit needs none.

    With an index, a scan of regions reads only those regions. Each file appears whole or not at all.

    Args:
        path: a FASTA file, plain or BGZF.
        threads: the default is every core that the process may use.

    Raises:
        InputError: the file is a pipe or plain gzip, or has ragged lines or repeated names.
        OutputError: the index cannot be written.
    """
    name = os.fspath(path)
    if name == "-" or (os.path.exists(name) and not os.path.isfile(name)):
        raise InputError(f"{name}: only a regular file can be indexed; save the sequences first")
    with open_raw(path) as file, reading(name), Workers(threads) as workers, open_input(path, workers) as source:
        if is_twobit(source.head) or ((index := IndexedFasta.open(name, file.fileno())) and index.is_current):
            return
        check_head(source.head, name)
        try:
            gzi = gzi_of(file.fileno()) if file.peek(2).startswith(GZIP_MAGIC) else None
        except WrongIndex:
            raise InputError(f"{name} is not whole BGZF, so it cannot be indexed; compress it with bgzip") from None
        if (
            not source.head.startswith(b">")
            or b"\r" in source.head.replace(b"\r\n", b"")[:-1]
            or not (gzi or source.descriptor)
        ):
            raise InputError(
                f"{name} cannot be indexed; it must start with '>', and be ASCII with LF or CRLF line ends"
            )
        entries: dict[bytes, bytes] = {}
        for record in list(_records(source.pieces))[1:]:
            if not record.name or record.name in entries:
                raise InputError(f"{name}: the record name {excerpt(decode(record.name))} is empty or repeated; fix it")
            entries[record.name] = record.entry(name)
    with together():
        if gzi:
            write_file(name + ".gzi", gzi)
        write_file(name + ".fai", b"".join(entries.values()))
