"""Sums a scan's hits for each sequence or region and each motif."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..errors import InputError
from ..messages import excerpt
from ..model.energy import NAT
from ..results.hit_arrays import HIT, HitRows, Motifs
from ..results.packed_hits import PackedHits, name_list
from ..results.table import NOT_SCANNED, Table
from .region_hits import PLACE, SortedRegions, hits_inside

_CELL = np.dtype([("count", "i8"), ("best", "f8"), ("weight", "f8")])
_PART_CELLS = 1 << 20

Cells = NDArray[np.void]


class Tabulator:
    """Rows wait until the scan reaches them, gather hits, and leave once it has passed them."""

    def __init__(
        self,
        motifs: Motifs,
        regions: SortedRegions | None = None,
        names: Sequence[str] | None = None,
        with_names: bool = False,
    ) -> None:
        self._motifs, self._regions, self._names, self._with_names = motifs, regions, names, with_names
        self._rows, self._chroms = np.empty(0, PLACE), np.empty(0, object)
        self._cells = self._blank(0)  # for the first rows: those reached
        self._next_record = 0

    def tabulate(self, batches: Iterable[PackedHits]) -> Iterator[Table]:
        """In the order of the genome, with a row for each region that lies on a record."""
        return (self._table(*part) for part in self._parts(batches))

    def tabulate_as_given(self, batches: Iterable[PackedHits]) -> Iterator[Table]:
        """With one row for each region, in their own order. Until the end, only cells with hits are kept."""
        assert self._regions is not None
        regions, width = self._regions, len(self._motifs.names)
        times_met, keys, sums = np.zeros(len(regions.starts), np.int64), [], []
        for rows, chroms, cells in self._parts(batches):
            np.add.at(times_met, rows["region"], 1)
            for chrom in chroms[times_met[rows["region"]] > 1][:1]:
                raise InputError(f"two records are called {excerpt(chrom)}, so its regions have no one row; rename one")
            row, column = cells["count"].nonzero()
            keys.append(rows["region"][row] * width + column)
            sums.append(cells[row, column])
        order = np.argsort(key := np.concatenate(keys))
        key, filled, names = key[order], np.concatenate(sums)[order], np.array(list(regions.regions.chroms), object)
        for chosen in np.array_split(
            np.arange(len(times_met)), min(len(times_met), len(times_met) * width // _PART_CELLS + 1)
        ):
            rows, cells = np.zeros(len(chosen), PLACE), self._blank(len(chosen))
            rows["start"], rows["end"], rows["region"] = regions.starts[chosen], regions.ends[chosen], chosen
            first, last = np.searchsorted(key, [chosen[0] * width, (chosen[-1] + 1) * width])
            cells.reshape(-1)[key[first:last] - chosen[0] * width] = filled[first:last]
            cells[times_met[chosen] == 0] = NOT_SCANNED, np.nan, np.nan
            yield self._table(rows, names[regions.numbers[chosen]], cells)

    def _blank(self, count: int) -> Cells:
        cells = np.zeros((count, len(self._motifs.names)), _CELL)
        cells["best"] = np.nan
        return cells

    def _table(self, rows: NDArray[np.void], chroms: NDArray[np.object_], cells: Cells) -> Table:
        motifs, labels = self._motifs, chroms if self._with_names else None
        if self._regions and (own := self._regions.regions.names):
            labels = np.array([own[number] for number in rows["region"].tolist()], object)
        return Table(
            chroms, rows["start"], rows["end"], motifs.names, cells["count"], cells["best"], cells["weight"],
            labels, motifs.factors, motifs.reachable,
        )  # fmt: skip

    def _parts(self, batches: Iterable[PackedHits]) -> Iterator[tuple[NDArray[np.void], NDArray[np.object_], Cells]]:
        for batch in batches:
            if batch.new_chunk is not None:
                self._add_rows(batch.new_chunk)
            reached = bisect_left(self._rows, batch.settled, key=lambda row: (row["record"], row["start"]))
            self._cells = np.concatenate([self._cells, self._blank(reached - len(self._cells))])
            self._add_hits(np.frombuffer(batch.hits, HIT))
            count = self._passed(batch.settled)
            yield self._rows[:count], self._chroms[:count], self._cells[:count]
            self._rows, self._chroms, self._cells = self._rows[count:], self._chroms[count:], self._cells[count:]

    def _add_rows(self, chunk: _scan.Chunk) -> None:
        lengths, first, stop = chunk.lengths(), self._next_record, chunk.first_record + chunk.record_count
        names = name_list(chunk.names)[first - chunk.first_record :] or (
            self._names[first:stop] if self._names else list(map(str, range(first, stop)))
        )
        if self._regions:
            rows = self._regions.on(names, first)
        else:
            if chunk.first_record < first:
                self._rows["end"][-1] = lengths.pop(0)
            rows = np.zeros(len(lengths), PLACE)
            rows["record"], rows["end"] = np.arange(first, stop), lengths
        self._next_record = stop
        if len(rows):
            self._rows = np.concatenate([self._rows, rows])
            self._chroms = np.concatenate([self._chroms, np.array(names, object)[rows["record"] - first]])

    def _add_hits(self, hits: HitRows) -> None:
        cells = self._cells.reshape(-1)
        for row, hit in hits_inside(self._rows[: len(self._cells)], hits, self._motifs.widths):
            cell, energy = row * self._cells.shape[1] + hits["model"][hit], hits["energy"][hit] / NAT
            # ufunc.at adds in order, so the sums do not depend on where batches end.
            np.add.at(cells["count"], cell, 1)
            np.fmin.at(cells["best"], cell, energy)
            np.add.at(cells["weight"], cell, np.exp(-energy))

    def _passed(self, settled: tuple[int, int]) -> int:
        rows = self._rows[: len(self._cells)]
        passed = rows["record"] < settled[0]
        if self._regions:
            passed |= rows["end"] <= settled[1]
        return int(np.append(passed, False).argmin())
