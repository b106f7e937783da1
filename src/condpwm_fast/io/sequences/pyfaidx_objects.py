"""pyfaidx objects as sources."""

import os
from collections.abc import Iterator
from functools import partial

import pyfaidx

from ...errors import InputError
from ...messages import excerpt
from ...type_aliases import Untyped
from ..text import decode
from .reader import BLOCK_BASES, Piece, Reader, wanted_pieces


def _slice(record: Untyped, start: int, stop: int) -> bytes:
    problem = "has the wrong length"
    try:
        letters = str(record[start:stop]).encode()
        if len(letters) == stop - start:
            return letters
    except (pyfaidx.FetchError, OSError, ValueError) as error:
        problem = f"cannot be fetched ({error})"
    raise InputError(
        f"the pyfaidx record {excerpt(record.name)} {problem}; rebuild its .fai, or pass the file's path to scan_file"
    )


def record_letters(record: Untyped) -> bytes:
    if isinstance(record, pyfaidx.Sequence):
        return str(record).encode()
    return _slice(record, 0, len(record)) if len(record) else b""


def unaltered_path(fasta: Untyped) -> str | None:
    """The file, if the object shows it as it is. Reading that is faster and needs no trust in the index."""
    if type(fasta) is not pyfaidx.Fasta or fasta.faidx.sequence_always_upper:
        return None
    try:
        # A relative name may have come to mean another file.
        handle = getattr(fasta.faidx.file, "_handle", fasta.faidx.file)
        if not os.path.samestat(os.stat(fasta.filename), os.fstat(handle.fileno())):
            return None
        with open(fasta.faidx.indexname, "rb") as index:
            listed = [decode(line.partition(b"\t")[0]) for line in index]
    except (AttributeError, OSError, TypeError, ValueError):
        return None
    return str(fasta.filename) if listed == list(fasta.keys()) else None


def fasta_pieces(fasta: Untyped, reader: Reader) -> Iterator[Piece]:
    """For an object that renames, filters or alters its records."""
    step = reader.chunk_size or BLOCK_BASES
    for name in fasta.keys():  # noqa: SIM118 - iterating a Fasta gives records
        record = fasta[name]
        stretches = reader.wanted(str(name)) if reader.wanted else [(0, len(record))]
        label = " ".join(str(name).splitlines()).encode()
        yield from wanted_pieces(label, len(record), stretches, partial(_slice, record), step)
