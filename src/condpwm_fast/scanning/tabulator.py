"""Sums a scan's hits for each sequence or region and each motif, on all threads."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..array_types import Integers
from ..errors import InputError
from ..messages import excerpt, note
from ..results.hit_arrays import Motifs
from ..results.matrices.cells import Cells
from ..results.matrices.table import Table
from ..results.packed_hits import PackedHits, name_list
from ..results.result import PART_ROWS
from ..runtime import Workers
from ..structs import CELL, ORIGIN, ROW
from .genomic_coordinates import origins_of
from .pipeline import Pipeline
from .region_hits import by_region
from .region_selection import Selection

_PART_CELLS = 1 << 16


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
        self._with_names, self._moves, self._has_begun = with_names, genomic_coordinates, False
        motifs = Motifs(pipeline.labels)
        if pipeline.hit_rate > len(pipeline.labels):
            note("most windows pass this threshold; `scores` gives each motif's best score or affinity, far faster")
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

    def _words(self, numbers: Integers) -> NDArray[np.object_] | None:
        words = self._selection.regions.words if self._selection else None
        return None if words is None else _objects([words[number] for number in numbers.tolist()])

    def _table(self, group: _scan.Group, items: memoryview, batch: PackedHits) -> tuple[Table, Integers] | None:
        """With each row's place in the input. Of the groups with no row, only the first gives one."""
        if not len(group) and self._has_begun:
            return None
        self._has_begun = True
        packed, bounds, listed = _scan.cells_of(group, items)
        rows = np.frombuffer(packed, ROW)
        cells = Cells(np.frombuffer(bounds, np.int64), np.frombuffer(listed, CELL), np.ones(len(rows), bool))
        start, end, records = (rows[name].astype(np.int64) for name in ("start", "end", "record"))
        if self._moves and len(rows):
            origins = origins_of(batch, int(records[0]), end.data)
            start, end = (np.frombuffer(origins.places, ORIGIN)[name].copy() for name in ("start", "end"))
            chroms = _objects(name_list(origins.chroms))
            regions = _objects(name_list(origins.names)) if self._with_names else None
        else:
            chroms = self._record_names(batch, records)
            regions = self._region_names(rows["number"]) if self._selection else chroms if self._with_names else None
        if self._selection and self._selection.regions.stop_at_ends:
            end = np.array(self._selection.ends_of(rows["number"].tolist()), np.int64)
        labels = {"chrom": chroms, "start": start, "end": end, "region": regions}
        labels["_word"] = self._words(rows["number"])
        return Table._of(cells, labels | self._columns), rows["number"].astype(np.int64)

    def _tables(self, batches: Iterable[PackedHits], workers: Workers) -> Iterator[tuple[Table, Integers]]:
        index = self._selection.index if self._selection else None
        adder = _scan.Adder(self._pipeline.engine.lanes, self._weighs)
        return (each for each in by_region(batches, index, adder, workers, self._table) if each)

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
        regions = self._selection.regions
        chroms = _objects(regions.chroms)[np.frombuffer(regions.chrom_numbers, np.int64)]
        rows = np.full(len(regions), -1)  # each region's place in the order of the genome
        items, sizes, count = bytearray(), [np.zeros(1, np.int64)], 0
        for table, numbers in self._tables(batches, workers):
            is_repeat = np.ones(len(numbers), bool)
            firsts = np.unique(numbers, return_index=True)[1]
            is_repeat[firsts] = rows[numbers[firsts]] >= 0
            if is_repeat.any():
                chrom = excerpt(table.chrom[is_repeat.argmax()])
                raise InputError(f"two records are called {chrom}, so its regions are ambiguous; rename one")
            rows[numbers] = np.arange(count, count + len(table))
            chroms[numbers] = table.chrom
            count += len(table)
            items += table._sparse().listed.view(np.uint8).data
            sizes.append(np.diff(table._sparse().bounds))
        cells = Cells(np.cumsum(np.concatenate(sizes)), np.frombuffer(items, CELL), np.ones(count, bool))
        starts = np.array(regions.starts)
        ends = np.array(self._selection.ends_of(range(len(regions))) if regions.stop_at_ends else regions.ends)
        step = min(PART_ROWS, _PART_CELLS * len(rows) // (len(cells.items) + 1) + 1)

        def part(first: int) -> Table:
            chosen = slice(first, first + step)
            numbers = np.arange(first, min(first + step, len(rows)))
            labels: dict[str, object] = {"chrom": chroms[chosen], "start": starts[chosen], "end": ends[chosen]}
            labels |= {"region": self._region_names(numbers), "_word": self._words(numbers)}
            return Table._of(cells.taken(rows[chosen]), labels | self._columns | {"_may_lack_counts": True})

        self.rows_as_given = len(rows)
        yield from workers.map(part, range(0, len(rows), step), lambda _: len(rows) <= step)
