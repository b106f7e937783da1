"""Hits on their way through the pipeline."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import _scan

Place = tuple[int, int]  # a record and a coordinate


class PackedHits(NamedTuple):
    """Consecutive hits. Every chunk gives at least one batch, even if it is empty."""

    hits: bytearray  # packed Hit structs
    names: bytes  # one line for each record from `first_record` on; empty for nameless records
    first_record: int
    settled: Place  # no later batch has a hit before this
    lengths: bytes = b""  # an int64 for each of those records; for one that goes on, how far it has been read
    chroms: bytes = b""  # with regions, likewise each one's chromosome
    qvalues: bytearray | None = None
    regions: bytes | None = None  # a line for each hit, if names were asked for

    @property
    def size(self) -> int:
        return len(self.hits) // _scan.HIT_SIZE


def whole_records(batches: Iterable[PackedHits]) -> Iterator[tuple[PackedHits, range]]:
    """The same hits, cut between records, and those records."""
    held, first = bytearray(), 0
    for batch in batches:
        stop = batch.settled[0]
        if stop == first:
            held += batch.hits
            continue
        cut = _scan.offset_of(batch.hits, stop)
        held += memoryview(batch.hits)[:cut]
        yield batch._replace(hits=held), range(first, stop)
        held, first = batch.hits[cut:], stop


def name_list(names: bytes) -> list[str]:
    return names.decode().split("\n")[:-1]
