"""Letters that are already in memory, to blocks."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Any

from .. import _scan
from ..errors import InputError
from ..messages import excerpt
from .diagnose import describe_letter
from .reader import LIGHT_BASES, Reader
from .text import decode

Letters = str | bytes | bytearray | memoryview
# The name of a record that begins here, or None, and letters of the current record.
Piece = tuple[bytes | None, bytes | bytearray]

BLOCK_BASES = 1 << 20  # packed, they stay in L2 until they are scanned
BLOCK_RECORDS = 1 << 16


def as_letters(sequence: Any) -> Letters:
    """One sequence as ASCII letters, with no copy where its type allows."""
    if isinstance(sequence, str | bytes | bytearray):
        return sequence
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(sequence).__mro__}
    if ("Bio", "SeqRecord") in kinds:
        return as_letters(sequence.seq)
    if kinds & {("Bio", "Seq"), ("Bio", "MutableSeq")}:
        try:
            return bytes(sequence)
        except ValueError:
            raise InputError("the Bio.Seq has a length but no letters; load its content") from None
    if kinds & {("pyfaidx", "FastaRecord"), ("pyfaidx", "Sequence")}:
        from .faidx import record_letters

        return record_letters(sequence)
    if ("numpy", "ndarray") in kinds:
        from .arrays import one_sequence

        return one_sequence(sequence)
    try:
        view = memoryview(sequence)
    except TypeError:
        raise InputError(
            f"expected a sequence (str, bytes, buffer, Bio.Seq or pyfaidx record), not {type(sequence).__name__}; "
            "use scan_file for a file and scan_many for a list"
        ) from None
    if view.itemsize != 1 or view.ndim != 1:
        raise InputError("a buffer must hold one letter in each byte; use scan_many for several sequences")
    return view if view.c_contiguous else view.tobytes()


def name_of(sequence: Any) -> str | None:
    """A record's own name. A pyfaidx slice's includes its range, since coordinates count from its start."""
    name = next((getattr(sequence, key) for key in ("fancy_name", "id", "name") if hasattr(sequence, key)), None)
    return name if isinstance(name, str) else None


def blocks_from_letters(letters: Letters, starts: "array[int]", reader: Reader) -> Iterator[_scan.Block]:
    """Nameless records that begin at `starts`, one after the other in `letters`."""

    def bad_letter(offset: int) -> InputError:
        record = bisect_right(starts, offset) - 1
        letter = letters[offset]
        return InputError(
            f"sequence {record}, position {offset - starts[record]:,}: "
            + describe_letter(letter if isinstance(letter, str) else chr(letter & 0xFF))
            + (". To scan a file, use scan_file" if len(starts) == 1 else "")
        )

    def parts() -> Iterator[tuple[int, int, int, int]]:
        start = first = 0
        while start < len(letters) or first < len(starts):
            stop = min(start + (reader.chunk_size or BLOCK_BASES), len(letters))
            last = bisect_left(starts, stop) if stop < len(letters) else len(starts)
            if last - first > BLOCK_RECORDS:
                last = first + BLOCK_RECORDS
                stop = starts[last]
            yield start, stop, first, last
            start, first = stop, last

    def encode(part: tuple[int, int, int, int]) -> _scan.Block:
        start, stop, first, last = part
        try:
            return _scan.encode_block(letters, start, stop, starts[first:last], reader.kernel, reader.skip_masked)
        except _scan.BadLetter as fault:
            raise bad_letter(fault.args[0]) from None

    if isinstance(letters, str) and not letters.isascii():
        raise bad_letter(next(offset for offset, letter in enumerate(letters) if not letter.isascii()))
    return reader.workers.map(encode, parts(), lambda part: part[1] - part[0] < LIGHT_BASES)


def blocks_from_pieces(pieces: Iterable[Piece], source: str, reader: Reader) -> Iterator[_scan.Block]:
    """Gathers named records into blocks of about equal size."""
    letters, starts = bytearray(), array("q")
    names: list[bytes] = []
    current = b""

    def block() -> _scan.Block:
        try:
            encoded = _scan.encode_block(letters, 0, len(letters), starts, reader.kernel, reader.skip_masked)
        except _scan.BadLetter as fault:
            problem = describe_letter(chr(letters[fault.args[0]]))
            raise InputError(f"{source}, at or before record {excerpt(decode(current))}: {problem}") from None
        encoded.names = b"".join(name + b"\n" for name in names)
        del letters[:], starts[:], names[:]
        return encoded

    for name, more in pieces:
        if name is not None:
            current = name
            names.append(name)
            starts.append(len(letters))
        letters += more
        if len(letters) >= (reader.chunk_size or BLOCK_BASES) or len(names) >= BLOCK_RECORDS:
            yield block()
    yield block()
