"""Sums a scan's hits for each sequence or region and each motif, on all threads."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Integers
from ..errors import InputError
from ..messages import excerpt
from ..results.cells import CELL, Cells
from ..results.hit_arrays import Motifs
from ..results.packed_hits import PackedHits, name_list
from ..results.result import PART_ROWS
from ..results.table import Table
from ..runtime import Workers
from .genomic_coordinates import origins_of
from .pipeline import Pipeline
from .region_selection import Selection

Made = TypeVar("Made")

# The Row struct of core/answers/places.pxi.
ROW = np.dtype([("start", "i8"), ("end", "i8"), *((name, "u4") for name in ("record", "number", "side", "padding"))])
_PART_CELLS = 1 << 16
_LIGHT = 256  # hits and rows


class Summed(NamedTuple):
    rows: NDArray[np.void]
    cells: Cells
    batch: PackedHits  # that has the rows' records


def summed_rows(
    pipeline: Pipeline,
    regions: _scan.RegionIndex | None,
    batches: Iterable[PackedHits],
    workers: Workers,
    make: Callable[[Summed], Made],
    weighs: bool,
) -> Iterator[Made]:
    """What `make` makes of each run of rows, in the order of the genome. There is at least one run."""
    cutter = _scan.RowCutter(_scan.Placer(regions, pipeline.engine.lanes), weighs)

    def tasks() -> Iterator[tuple[_scan.ClosedRows, PackedHits]]:
        for count, batch in enumerate(batches):
            closed = cutter.cut(batch.hits, batch.chroms, batch.lengths, batch.first_record, *batch.settled)
            if len(closed) or not count:
                yield closed, batch

    def work(task: tuple[_scan.ClosedRows, PackedHits]) -> Made:
        rows, bounds, items = task[0].summed()
        cells = Cells(np.frombuffer(bounds, np.int64), np.frombuffer(items, CELL), np.ones(len(task[0]), bool))
        return make(Summed(np.frombuffer(rows, ROW), cells, task[1]))

    return workers.map(work, tasks(), lambda task: len(task[0]) + task[1].size < _LIGHT)


def _objects(names: Sequence[str]) -> NDArray[np.object_]:
    values = np.empty(len(names), object)
    values[:] = names
    return values


class Tabulator:
    """For one scan. `names` are those of sequences in memory."""

    def __init__(
        self,
        pipeline: Pipeline,
        selection: Selection | None = None,
        names: Sequence[str] | None = None,
        with_names: bool = False,
        genomic_coordinates: bool = False,
        weighs: bool = True,
    ) -> None:
        self._pipeline, self._selection, self._names, self._weighs = pipeline, selection, names, weighs
        self._with_names, self._moves, motifs = with_names, genomic_coordinates, Motifs(pipeline.labels)
        self._columns = {"motif": motifs.names, "motif_name": motifs.factors, "reachable": motifs.reachable}
        self._listed: tuple[bytes, NDArray[np.object_]] = b"", _objects([])  # the last chunk's names
        self.rows_as_given = 0  # how many of the first rows have kept their place in the input

    def _record_names(self, batch: PackedHits, records: Integers) -> NDArray[np.object_]:
        if not batch.names:
            return _objects(list(map(self._names.__getitem__ if self._names else str, records.tolist())))
        lines, names = self._listed
        if lines is not batch.names:
            self._listed = batch.names, (names := _objects(name_list(batch.names)))
        return names[records - batch.first_record]

    def _region_names(self, numbers: Integers) -> NDArray[np.object_] | None:
        if self._selection is None or not self._with_names:
            return None
        return _objects(name_list(self._selection.index.name_lines(numbers.astype(np.int64).data)))

    def _table(self, summed: Summed) -> tuple[Table, Integers]:
        """With each row's place in the input."""
        rows, cells, batch = summed
        start, end, records = (rows[name].astype(np.int64) for name in ("start", "end", "record"))
        if self._moves and len(rows):
            origins = origins_of(batch, int(records[0]), int(records[-1]) + 1)
            start, end, _ = np.frombuffer(origins.places, np.int64).reshape(-1, 3).T.copy()
            chroms, names = _objects(name_list(origins.chroms)), name_list(origins.names * self._with_names)
            regions = _objects(names) if self._with_names else None
        else:
            chroms = self._record_names(batch, records)
            regions = self._region_names(rows["number"]) if self._selection else chroms if self._with_names else None
        labels = {"chrom": chroms, "start": start, "end": end, "region": regions}
        return Table._of(cells, labels | self._columns), rows["number"].astype(np.int64)

    def _tables(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[tuple[Table, Integers]]:
        index = self._selection.index if self._selection else None
        return summed_rows(self._pipeline, index, batches, workers, self._table, self._weighs)

    def by_place(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[Table]:
        """In the order of the genome, with a row for each region that lies on a record."""
        count = 0
        for table, numbers in self._tables(batches, workers):
            if self.rows_as_given == count and np.array_equal(numbers, np.arange(count, count + len(table))):
                self.rows_as_given += len(table)
            count += len(table)
            yield table

    def as_given(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[Table]:
        """With one row for each region, in their own order. Until the end, only cells with hits are kept."""
        assert self._selection is not None
        regions, items, sizes = self._selection.regions, bytearray(), [np.zeros(1, np.int64)]
        chroms = _objects(regions.chroms)[np.frombuffer(regions.chrom_numbers, np.int64)]
        rows, count = np.full(len(regions), -1), 0
        for table, numbers in self._tables(batches, workers):
            rows[numbers[::-1]] = np.where(rows[numbers] < 0, np.arange(count, count + len(table)), -2)[::-1]
            for chrom in table.chrom[rows[numbers] != np.arange(count, count + len(table))][:1]:
                raise InputError(f"two records are called {excerpt(chrom)}, so its regions are ambiguous; rename one")
            chroms[numbers], count = table.chrom, count + len(table)
            items += table._sparse().listed.view(np.uint8).data
            sizes.append(np.diff(table._sparse().bounds))
        cells = Cells(np.cumsum(np.concatenate(sizes)), np.frombuffer(items, CELL), np.ones(count, bool))
        starts, ends = np.array(regions.starts), np.array(regions.ends)
        step = min(PART_ROWS, _PART_CELLS * len(rows) // (len(cells.items) + 1) + 1)

        def part(first: int) -> Table:
            chosen = slice(first, first + step)
            names = self._region_names(np.arange(first, min(first + step, len(rows))))
            labels = {"chrom": chroms[chosen], "start": starts[chosen], "end": ends[chosen], "region": names}
            return Table._of(cells.taken(rows[chosen]), labels | self._columns | {"_may_lack_counts": True})

        self.rows_as_given = len(rows)
        yield from workers.map(part, range(0, len(rows), step), lambda _: len(rows) <= step)
