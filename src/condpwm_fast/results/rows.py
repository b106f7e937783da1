"""What an analysis returns: a list of named tuples."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar, Self, overload

from ..messages import counted
from ..type_aliases import Path
from .columns import Column, columns_of
from .result import Result, Row

if TYPE_CHECKING:
    from .frames import Values


class Rows(Result[Row], Sequence[Row]):
    """A list of rows, each with the columns of the command's output as its fields."""

    columns: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls, row_type: type) -> None:
        cls._row_type, cls.columns = row_type, tuple(columns_of(row_type))

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = list(rows)

    def _with_genes(self) -> Self:
        """For rows that have the fields of their nearest genes too."""
        from .genes import with_gene_fields

        row_type = with_gene_fields(type(self)._row_type)
        vars(self).update(_row_type=row_type, columns=tuple(columns_of(row_type)))
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_row_type": "_row_type" in vars(self)}  # a class made at run time has no name to pickle

    def __setstate__(self, state: dict[str, object]) -> None:
        has_genes = state.pop("_row_type", False)
        vars(self).update(state)
        if has_genes:
            self._with_genes()

    def __len__(self) -> int:
        return len(self._rows)

    _row_count = __len__

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        return self._rows[index]

    def __repr__(self) -> str:
        return self._preview(f"<{type(self).__name__}: {counted(len(self), 'row')}>", self._schema())

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> "dict[str, Values]":
        chosen, columns = self._rows if rows is None else [self._rows[row] for row in rows], columns_of(self._row_type)
        cells = {name: [getattr(row, name) for row in chosen] for name in names}
        return {
            name: [columns[name].text(each) if isinstance(each, dict | tuple) else each for each in values]
            for name, values in cells.items()
        }

    def _lines(self, layout: str, bits: bool = False) -> Iterator[bytes]:
        schema = self._schema()[: 6 if layout == "bed" else None]
        for row in self._rows:
            yield ("\t".join(map(Column.text, schema, row)) + "\n").encode()

    def save(self, path: Path, *, format: str | None = None) -> None:
        """Writes the file that the command would, whole or not at all.

        Args:
            path: "-" is standard output. A name that ends in .gz gets BGZF.
            format: "tsv" or "parquet", or "bed" for clusters. The default is what the name asks for.

        Raises:
            OptionError: the format is not one that this result has.
            OutputError: the file cannot be written.
        """
        self._save(path, self._format_of(path, format))
