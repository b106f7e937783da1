"""Hits summed for each sequence or region and each motif, as a result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import OptionError, needs_extra
from ...runtime import Workers
from ...type_aliases import Path, TableFormat, TableValue, Untyped
from ..columns import Column, Energy
from ..frames import Coded, Values
from ..hit_arrays import joined_if_all, read_only
from ..result import Result
from .cells import FIGURES, NOT_SCANNED, Cells
from .row_labels import RowLabels, import_anndata
from .table_files import TableOutput, checked_value

_ROW_LABELS = ("chrom", "start", "end", "region", "_word")
_LABELS = (*_ROW_LABELS, "motif", "motif_name", "reachable")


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

    It holds only the cells that have hits. `count`, `best_energy` and `weight` are dense arrays of 8 bytes a cell, and
    each is built when it is first used; `to_scipy` gives them sparse.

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
    _may_lack_counts = False  # true if it has a row for every region given, whether or not that lies on a record
    _word: ClassVar[NDArray[np.object_] | None] = None  # as RowLabels has it; `_of` sets a table's own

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

    @staticmethod
    def _of(cells: Cells, labels: dict[str, Untyped]) -> "Table":
        table = object.__new__(Table)
        vars(table).update(labels, _cells=cells)
        table.__post_init__()
        return table

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in FIGURES:
                raise AttributeError(f"'Table' object has no attribute {name!r}")
            return vars(self).setdefault(name, self._cells.dense(name, len(self.motif)))

    @property
    def _is_dense(self) -> bool:
        """Once a caller holds a dense array it may be edited, so the arrays are then what counts."""
        return any(name in vars(self) for name in FIGURES)

    def _sparse(self) -> Cells:
        return Cells.of_dense(self.count, self.best_energy, self.weight) if self._is_dense else vars(self)["_cells"]

    def _labels(self) -> dict[str, Untyped]:
        return {name: getattr(self, name) for name in _LABELS} | {"_may_lack_counts": self._lacks_counts()}

    def __len__(self) -> int:
        return len(self.chrom)

    def __reduce__(self) -> tuple[object, ...]:
        if self._is_dense:
            return Table, tuple(getattr(self, field.name) for field in fields(self)), {"_word": self._word}
        return Table._of, (Cells.concatenate([self._sparse()]), self._labels())

    def __repr__(self) -> str:
        return self._preview(f"<Table: {len(self):,} by {len(self.motif):,}>", self._schema())

    def _lacks_counts(self) -> bool:
        """Whether it may. Only then does pandas get Int64, which makes `pivot(...).to_numpy()` an array of objects."""
        return self._may_lack_counts or (self._is_dense and NOT_SCANNED in self.count)

    def _schema(self) -> list[Column]:
        columns, dense = super()._schema()[: -2 if self.region is None else None], vars(self).get("count")
        kind = float if dense is not None and np.asarray(dense).dtype.kind == "f" else int
        return [
            each._replace(kind=kind, optional=self._lacks_counts()) if each.name == "count" else each
            for each in columns
        ]

    def _row_count(self) -> int:
        return len(self) * len(self.motif)

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> dict[str, Values]:
        """Of the long form."""
        row, column = np.divmod(np.arange(self._row_count()) if rows is None else np.asarray(rows), len(self.motif))
        if self._is_dense:
            figures = [getattr(self, name)[row, column] for name in FIGURES]
        elif rows is None:
            figures = [self._sparse().dense(name, len(self.motif)).ravel() for name in FIGURES]
        else:
            used, place = np.unique(row, return_inverse=True)
            figures = [self._sparse().taken(used).dense(name, len(self.motif))[place, column] for name in FIGURES]
        return self._long_form(names, row, column, figures)

    def _filled_values(self, names: Iterable[str]) -> dict[str, Values]:
        """Of the long form without its empty cells."""
        cells = self._sparse()
        return self._long_form(
            names, cells.rows(), cells.listed["motif"], [cells.listed[name].copy() for name in FIGURES]
        )

    def _long_form(
        self, names: Iterable[str], row: Untyped, column: Untyped, figures: list[Untyped]
    ) -> dict[str, Values]:
        count, best, weight = figures
        if self.reachable is not None:
            best[~self.reachable[column] & (count != NOT_SCANNED)] = np.inf
        found: dict[str, Values] = {"count": np.ma.masked_where(count < 0, count), "best_energy": best}
        found |= {"weight": weight, "start": self.start[row], "end": self.end[row]}
        return {
            name: found[name] if name in found else Coded(getattr(self, name), column if "motif" in name else row)
            for name in names
        }

    def _as_regions(self) -> dict[str, list[object]]:
        """Each row once, and not once for each motif."""
        return self._row_labels().as_regions()

    def _parts(self, size: int) -> Iterator["Table"]:
        """At least one, each of at most so many rows."""
        cells, labels = self._sparse(), self._labels()
        for first in range(0, max(len(self), 1), size):
            own = {name: labels[name][first : first + size] for name in _ROW_LABELS if labels[name] is not None}
            yield Table._of(cells.between(first, first + size), labels | own)

    def _row_labels(self) -> RowLabels:
        scanned = (
            (np.asarray(self.count)[:, :1] != NOT_SCANNED).all(axis=1) if self._is_dense else self._sparse().scanned
        )
        return RowLabels(self.chrom, self.start, self.end, self.region, scanned, self._word)

    def to_scipy(self, value: TableValue = "count") -> Untyped:
        """Gives one figure as a sparse matrix.

        Args:
            value: "count", "best_energy" or "weight". An energy of 0 is a perfect site, so it is stored; but in
                `toarray()` it looks like an empty cell.

        Returns:
            A SciPy csr_array with a row for each region and a column for each motif. A region that lies on no record
            has an empty row.

        Raises:
            OptionError: the value is unknown.
            CondpwmError: the sparse extra is not installed.
        """
        value, cells = checked_value(value), self._sparse()
        with needs_extra("sparse", "to_scipy"):
            from scipy.sparse import csr_array
        index_type = np.int32 if len(cells.listed) < 2**31 else np.int64
        columns, bounds = cells.listed["motif"].astype(index_type), (cells.bounds - cells.bounds[0]).astype(index_type)
        return csr_array((cells.listed[value].copy(), columns, bounds), (len(self), len(self.motif)))

    def to_anndata(self, value: TableValue = "count") -> Untyped:
        """Converts to AnnData, with regions as observations and motifs as variables.

        Args:
            value: the figure for `X`, as `to_scipy` takes it. Each of the three is also a layer.

        Returns:
            An AnnData. `obs` has chrom, start, end and scanned; `var` has motif_name and reachable.

        Raises:
            OptionError: the value is unknown.
            CondpwmError: the anndata extra is not installed.
        """
        value = checked_value(value)
        import_anndata()
        from scipy.sparse import csr_matrix

        layers = {name: csr_matrix(self.to_scipy(name)) for name in FIGURES}
        known = {name: labels for name in ("motif_name", "reachable") if (labels := getattr(self, name)) is not None}
        return self._row_labels().anndata(layers[value].copy(), self.motif, known, layers=layers)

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
        labels: dict[str, Untyped] = {
            name: joined_if_all([getattr(each, name) for each in tables], "region names") for name in _ROW_LABELS[:-1]
        }
        words = [each._word for each in tables if each._word is not None]
        labels["_word"] = np.concatenate(words) if len(words) == len(tables) else None
        labels["_may_lack_counts"] = any(table._lacks_counts() for table in tables)
        return Table._of(Cells.concatenate([table._sparse() for table in tables]), tables[0]._labels() | labels)

    def save(
        self, path: Path, *, format: TableFormat | None = None, value: TableValue | None = None, nonzero: bool = False
    ) -> None:
        """Writes the file that `condpwm table` would, whole or not at all.

        Args:
            path: a name ending in .gz gets BGZF; "-" is standard output.
            format: "tsv" or "parquet" for the long form; "mtx" or "h5ad" for a matrix. The default is from the name.
                Beside x.mtx go x.rows.tsv and x.columns.tsv.
            value: the figure that a matrix holds, as `to_scipy` takes it. The default is the count.
            nonzero: leave the cells without hits out of the long form.

        Raises:
            OptionError: the format or the name asks for anything else, or `value` is given for the long form.
            OutputError: the file cannot be written, or a name holds a tab or a line end.
            CondpwmError: the format needs an extra that is not installed.
        """
        TableOutput.of(path, format, value, nonzero).write(iter([self]), Workers(1))
