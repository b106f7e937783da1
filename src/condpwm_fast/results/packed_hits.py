"""Hits on their way through the pipeline."""

from typing import NamedTuple

from .. import _scan


class PackedHits(NamedTuple):
    """Consecutive hits. Every chunk gives at least one batch, even if it is empty."""

    hits: bytearray  # packed Hit structs
    names: bytes  # one line for each record from `first_record` on; empty for nameless records
    first_record: int
    settled: tuple[int, int]  # no later batch has a hit before this (record, coordinate)
    new_chunk: _scan.Chunk | None = None  # set on each chunk's first batch
    qvalues: bytes | None = None
    regions: list[str] | None = None  # each hit's, if names were asked for

    @property
    def size(self) -> int:
        return len(self.hits) // _scan.HIT_SIZE


def name_list(names: bytes) -> list[str]:
    return names.decode().split("\n")[:-1]
