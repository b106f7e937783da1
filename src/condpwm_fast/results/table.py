"""Hits summed for each sequence or region and each motif, as a result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import OptionError
from ..io.hits import layouts
from ..type_aliases import Path, TableFormat
from .columns import Column, Energy, columns_of
from .frames import Coded, Values
from .hit_arrays import joined_if_all, read_only
from .result import Result

NOT_SCANNED = -1  # the count of a region that lies on no record
_LABELS = ("chrom", "start", "end", "motif", "region", "motif_name", "reachable")
_FIGURES = ("count", "best_energy", "weight")


class TableRow(NamedTuple):
    """One sequence or region and one motif, as plain Python values. None stands for a missing one."""

    chrom: str
    start: int
    end: int
    motif: str
    count: int | None  # type: ignore[assignment]  # the column's name hides tuple.count
    best_energy: Energy | None
    weight: Annotated[float, ".6g"] | None
    region: str | None = None
    motif_name: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Table(Result[TableRow]):
    """One row for each sequence or region, and one column for each motif.

    Attributes:
        chrom, start, end: of each row; read-only.
        motif: the name of each column; read-only.
        count: the number of hits; -1 for a region that lies on no record, whose other figures are NaN.
        best_energy: their lowest energy; NaN if there is none.
        weight: the sum of their Boltzmann weights exp(-energy).
        region: the name of each row, if names were asked for.
        motif_name: the factor of each column.
        reachable: whether each motif can reach the threshold. If not, the long form has inf as its best energy.
    """

    _row_type = TableRow

    chrom: NDArray[np.object_]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    motif: NDArray[np.object_]
    count: NDArray[np.int64]
    best_energy: NDArray[np.float64]
    weight: NDArray[np.float64]
    region: NDArray[np.object_] | None = None
    motif_name: NDArray[np.object_] | None = None
    reachable: NDArray[np.bool_] | None = None

    def __post_init__(self) -> None:
        for name in _LABELS:
            if (labels := getattr(self, name)) is not None:
                object.__setattr__(self, name, read_only(np.asarray(labels)))

    def __len__(self) -> int:
        return len(self.chrom)

    def __reduce__(self) -> tuple[type["Table"], tuple[object, ...]]:
        return Table, tuple(getattr(self, field.name) for field in fields(self))

    def __repr__(self) -> str:
        return self._preview(f"<Table: {len(self):,} by {len(self.motif):,}>", self._schema())

    def _schema(self) -> list[Column]:
        return super()._schema()[: -2 if self.region is None else None]

    def _row_count(self) -> int:
        return self.count.size

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> dict[str, Values]:
        """Of the long form."""
        row, column = np.divmod(np.arange(self.count.size) if rows is None else np.asarray(rows), len(self.motif))
        count, best, weight = (getattr(self, name)[row, column] for name in _FIGURES)
        if self.reachable is not None:
            best[~self.reachable[column] & (count != NOT_SCANNED)] = np.inf
        found: dict[str, Values] = {"count": np.ma.masked_equal(count, NOT_SCANNED), "best_energy": best}
        found |= {"weight": weight, "start": self.start[row], "end": self.end[row]}
        return {
            name: found[name] if name in found else Coded(getattr(self, name), column if "motif" in name else row)
            for name in names
        }

    def _as_regions(self) -> dict[str, list[object]]:
        """Each row once, and not once for each motif."""
        places = {"chrom": self.chrom, "start": self.start, "end": self.end, "name": self.region}
        return {name: values.tolist() for name, values in places.items() if values is not None}

    def rows(self) -> Iterator[TableRow]:
        """Iterates over the long form as plain values.

        Returns:
            One `TableRow` named tuple for each sequence or region and motif.
        """
        return self._row_tuples(self._schema())

    @staticmethod
    def concatenate(parts: Iterable["Table"]) -> "Table":
        """Stacks tables.

        Args:
            parts: tables with the same motifs.

        Returns:
            All their rows, in the order given.

        Raises:
            OptionError: there is no part, a part is not a `Table`, or their motifs differ.
        """
        tables = [parts] if isinstance(parts, Table) else list(parts)
        if not tables or not all(isinstance(table, Table) for table in tables):
            raise OptionError("concatenate takes one or more Tables")
        if not all(np.array_equal(table.motif, tables[0].motif) for table in tables):
            raise OptionError("the tables have different motifs; make them with the same scanner")
        stacked = (*_LABELS[:3], *_FIGURES)
        return replace(
            tables[0],
            region=joined_if_all([table.region for table in tables], "region names"),
            **{name: np.concatenate([getattr(table, name) for table in tables]) for name in stacked},
        )

    def save(self, path: Path, *, format: TableFormat | None = None) -> None:
        """Writes the file that `condpwm table` would, whole or not at all.

        Args:
            path: a name ending in .gz gets BGZF; "-" is standard output.
            format: "tsv" or "parquet". By default the name tells.

        Raises:
            OptionError: the format or the name asks for anything else.
            OutputError: the file cannot be written, or a name holds a tab or a line end.
            CondpwmError: Parquet is asked for without the arrow extra.
        """
        self._save(path, layouts.choose_table_format(format, path))

    def _lines(self, layout: str, bits: bool = False) -> Iterator[bytes]:
        styles = [columns_of(TableRow)[name].style for name in _FIGURES]
        reachable = [True] * len(self.motif) if self.reachable is None else self.reachable.tolist()
        empty = [f"{motif}\t0\t{'.' if can else 'inf'}\t0" for motif, can in zip(self.motif, reachable, strict=True)]
        not_scanned = [f"{motif}\t.\t.\t." for motif in self.motif]
        for row, (chrom, start, end) in enumerate(zip(self.chrom, self.start.tolist(), self.end.tolist(), strict=True)):
            cells = not_scanned if self.count.item(row, 0) == NOT_SCANNED else empty.copy()
            for column in () if cells is not_scanned else self.count[row].nonzero()[0].tolist():
                count, best, weight = (each.item(row, column) for each in (self.count, self.best_energy, self.weight))
                cells[column] = f"{self.motif[column]}\t{count}\t{best:{styles[1]}}\t{weight:{styles[2]}}"
            if self.region is not None and self.motif_name is not None:
                region = self.region[row]
                cells = [f"{cell}\t{region}\t{factor}" for cell, factor in zip(cells, self.motif_name, strict=True)]
            place = f"{layouts.checked_field(chrom)}\t{start}\t{end}\t"
            yield (place + f"\n{place}".join(cells) + "\n").encode(errors="backslashreplace")
