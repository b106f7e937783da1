"""Hits summed for each sequence or region and each motif."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..model.energy import NAT
from .batch import Batch, name_list
from .hits import HIT, Motifs, pair_keys
from .selection import Selection

TABLE_COLUMNS = ("chrom", "start", "end", "motif", "count", "best_energy", "weight")
_ROW = np.dtype([("record", "i8"), ("chrom", "O"), ("start", "i8"), ("end", "i8")])
_CELL = np.dtype([("count", "i8"), ("best", "f8"), ("weight", "f8")])


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """One row for each sequence or region, and one column for each motif.

    `count` is the number of hits, `best_energy` their lowest energy (NaN if there is none), and
    `weight` the sum of their Boltzmann weights exp(-energy).
    """

    chrom: NDArray[np.object_]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    motif: NDArray[np.object_]
    count: NDArray[np.int64]
    best_energy: NDArray[np.float64]
    weight: NDArray[np.float64]

    def __repr__(self) -> str:
        return f"<Table: {len(self.chrom):,} by {len(self.motif):,}>"

    def to_pandas(self) -> Any:
        """In long form: one row for each sequence or region and motif."""
        import pandas

        columns = {name: getattr(self, name).repeat(len(self.motif)) for name in TABLE_COLUMNS[:3]}
        columns["motif"] = np.tile(self.motif, len(self.chrom))
        return pandas.DataFrame(columns | {name: getattr(self, name).ravel() for name in TABLE_COLUMNS[4:]})


def concatenate(parts: Iterable[Table]) -> Table:
    tables = list(parts)
    stacked = [name for name in TABLE_COLUMNS if name != "motif"]
    return Table(
        motif=tables[0].motif,
        **{name: np.concatenate([getattr(table, name) for table in tables]) for name in stacked},
    )


def table_text(tables: Iterable[Table]) -> Iterator[bytes]:
    header = "#" + "\t".join(TABLE_COLUMNS) + "\n"
    for table in tables:
        without_hits = [f"{motif}\t0\t.\t0\n" for motif in table.motif]
        for row, (chrom, start, end) in enumerate(
            zip(table.chrom, table.start.tolist(), table.end.tolist(), strict=True)
        ):
            cells = without_hits.copy()
            for column in table.count[row].nonzero()[0].tolist():
                count, best, weight = (
                    each.item(row, column) for each in (table.count, table.best_energy, table.weight)
                )
                cells[column] = f"{table.motif[column]}\t{count}\t{best:z.4f}\t{weight:.6g}\n"
            place = f"{chrom}\t{start}\t{end}\t"
            yield (header + place + place.join(cells)).encode()
            header = ""
    yield header.encode()


class Tabulator:
    """Rows wait until the scan reaches them, gather hits, and leave once it has passed them."""

    def __init__(self, motifs: Motifs, selection: Selection | None = None, names: Sequence[str] | None = None) -> None:
        self._motifs, self._selection, self._names = motifs, selection, names
        self._rows = np.empty(0, _ROW)
        self._cells = np.empty((0, len(motifs.names)), _CELL)  # for the first rows: those reached
        self._next_record = 0

    def tabulate(self, batches: Iterable[Batch]) -> Iterator[Table]:
        for batch in batches:
            if batch.new_chunk is not None:
                self._add_rows(batch.new_chunk)
            self._reach(batch.settled)
            self._add_hits(np.frombuffer(batch.hits, HIT))
            yield self._take_passed(batch.settled)

    def _add_rows(self, chunk: _scan.Chunk) -> None:
        records = range(chunk.first_record, chunk.first_record + chunk.record_count)
        names = name_list(chunk.names) or (
            self._names[records.start : records.stop] if self._names else map(str, records)
        )
        rows: list[tuple[int, str, int, int]] = []
        for record, name, (_, length) in zip(records, names, chunk.extents(), strict=True):
            if record >= self._next_record:
                intervals = self._selection.by_name.get(name, ()) if self._selection else [(0, length)]
                rows += [(record, name, *interval) for interval in intervals]
            elif not self._selection:
                self._rows["end"][-1] = length
        self._next_record = records.stop
        if rows:
            self._rows = np.concatenate([self._rows, np.array(rows, _ROW)])

    def _reach(self, settled: tuple[int, int]) -> None:
        reached = bisect_left(self._rows, settled, key=lambda row: (row["record"], row["start"]))
        cells = np.zeros((reached, self._cells.shape[1]), _CELL)
        cells["best"] = np.nan
        cells[: len(self._cells)] = self._cells
        self._cells = cells

    def _add_hits(self, hits: NDArray[Any]) -> None:
        rows = self._rows[: len(self._cells)]
        keys = pair_keys(hits["record"], hits["start"])
        firsts, lasts = (np.searchsorted(keys, pair_keys(rows["record"], rows[edge])) for edge in ("start", "end"))
        # Regions may overlap without limit, so pair them with their hits a bounded number at a time.
        groups = np.flatnonzero(np.diff(np.cumsum(lasts - firsts) >> 18)) + 1
        for group in np.split(np.arange(len(rows)), groups):
            sizes = lasts[group] - firsts[group]
            row = np.repeat(group, sizes)
            found = hits[np.arange(len(row)) + np.repeat(firsts[group] - (np.cumsum(sizes) - sizes), sizes)]
            inside = found["start"] + self._motifs.widths[found["model"]] <= rows["end"][row]
            cell = (row * self._cells.shape[1] + found["model"])[inside]
            energy = found["energy"][inside] / NAT
            cells = self._cells.reshape(-1)
            # ufunc.at adds in order, so the sums do not depend on where batches end.
            np.add.at(cells["count"], cell, 1)
            np.fmin.at(cells["best"], cell, energy)
            np.add.at(cells["weight"], cell, np.exp(-energy))

    def _take_passed(self, settled: tuple[int, int]) -> Table:
        rows = self._rows[: len(self._cells)]
        passed = rows["record"] < settled[0]
        if self._selection:
            passed |= rows["end"] <= settled[1]
        count = len(rows) if passed.all() else int(passed.argmin())
        rows, cells = rows[:count], self._cells[:count]
        self._rows, self._cells = self._rows[count:], self._cells[count:]
        return Table(
            rows["chrom"],
            rows["start"],
            rows["end"],
            self._motifs.names,
            *(cells[name] for name in ("count", "best", "weight")),
        )
