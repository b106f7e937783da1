"""A scan's hits, reduced for each region or record. Only the answers wait for a region to end, and never the hits."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from .. import _scan
from ..io.spool import when_ready
from ..results.packed_hits import PackedHits
from ..runtime import Workers

Made = TypeVar("Made")
_Task = tuple[_scan.Group, PackedHits]

_LIGHT = 256  # hits and rows


def by_region(
    batches: Iterable[PackedHits],
    regions: _scan.RegionIndex | None,
    reducer: _scan.Reducer,
    workers: Workers,
    make: Callable[[_scan.Group, memoryview, PackedHits], Made],
) -> Iterator[Made]:
    """What `make` makes of each batch's group of rows, its items, and the batch less its hits."""
    grouper = _scan.Grouper(regions, reducer)

    def grouped(batch: PackedHits) -> _Task:
        return grouper.group(batch.hits, batch.chroms, batch.lengths, batch.first_record, *batch.settled), batch

    def reduced(task: _Task) -> tuple[_Task, memoryview]:
        group, batch = task
        return (group, batch._replace(hits=bytearray())), group.reduce(batch.hits)

    def made(whole: tuple[_Task, memoryview]) -> Made:
        (group, batch), items = whole
        return make(group, items, batch)

    found = workers.map(reduced, map(grouped, batches), lambda task: len(task[0]) + task[1].size < _LIGHT)
    wholes = when_ready(found, lambda task: task[0].is_whole)
    return workers.map(made, wholes, lambda whole: len(whole[0][0]) + len(whole[1]) // _scan.HIT_SIZE < _LIGHT)
