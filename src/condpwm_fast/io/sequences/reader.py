"""What every source of sequence needs to know."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...errors import Warn, warn
from ...runtime import Workers

Letters = str | bytes | bytearray | memoryview
# Letters, after the name of a record that begins with them, or the coordinate that their record skips to, or None.
Piece = tuple[bytes | int | None, bytes | bytearray]
# The stretches of a named record that are needed: sorted, apart, and perhaps past its end.
Wanted = Callable[[str], list[tuple[int, int]]]

BLOCK_BASES = 1 << 20  # packed, they stay in L2 until they are scanned
LIGHT_BASES = 1 << 17  # fewer take less time to decode than to hand to a thread


class Reader(NamedTuple):
    kernel: str
    workers: Workers
    skip_masked: bool = False
    chunk_size: int | None = None  # bytes or bases in a block, in place of each source's own choice
    wanted: Wanted | None = None  # the rest may be skipped
    warn: Warn = warn
    whole_headers: bool = False  # as names
    unique_names: bool = True  # warn of a repeated one


def wanted_pieces(
    name: bytes,
    length: int,
    stretches: list[tuple[int, int]],
    fetch: Callable[[int, int], bytes | bytearray],
    step: int,
) -> Iterator[Piece]:
    """One record, with skips over what is not wanted and to its end."""
    yield name, b""
    reached = 0
    for first, last in stretches:
        for start in range(first, min(last, length), step):
            yield None if start == reached else start, fetch(start, reached := min(start + step, last, length))
    if stretches and reached < length:
        yield length, b""
