"""What every result can do: print, convert and save. Each form follows from the result's columns."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import IO, TYPE_CHECKING, ClassVar, Generic, TypeVar, cast

from ..errors import needs_extra
from ..io.file_names import format_for
from ..io.output import open_output, write_text
from ..runtime import Workers
from ..type_aliases import Buffer, Path, Untyped
from .columns import Column, columns_of, header_line

if TYPE_CHECKING:
    import polars

    from .frames import Values

Row = TypeVar("Row", bound=tuple[object, ...])

EDGE_ROWS = 5  # printed at each end
PART_ROWS = 1 << 16  # converted at a time
_CELL_LIMIT = 24
_PLACE = ("chrom", "start", "end", "name", "region", "strand")


def _shown(text: str) -> str:
    text = text if text.isprintable() else repr(text)
    return text if len(text) <= _CELL_LIMIT else text[: _CELL_LIMIT - 3] + "..."


class Result(Generic[Row]):
    """A subclass names its row type, counts its rows, and gives their values by column."""

    _row_type: ClassVar[type]
    _formats: ClassVar[tuple[str, ...]] = ("tsv", "parquet")

    def _schema(self) -> list[Column]:
        """The columns of its data frames."""
        return list(columns_of(self._row_type).values())

    def _row_count(self) -> int:
        raise NotImplementedError

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> "dict[str, Values]":
        """These columns, for these rows or for all."""
        raise NotImplementedError

    def _plain(self, schema: Sequence[Column], rows: Sequence[int] | None = None) -> dict[str, list[object]]:
        from .frames import plain_values

        values = self._values([each.name for each in schema], rows)
        return {each.name: plain_values(each, values[each.name]) for each in schema}

    def _as_regions(self) -> dict[str, list[object]]:
        """The columns that `regions=` may read."""
        return self._plain([each for each in self._schema() if each.name in _PLACE])

    def _row_tuples(self, schema: Sequence[Column]) -> Iterator[Row]:
        """A field outside the schema takes its default."""
        for start in range(0, count := self._row_count(), PART_ROWS):
            part = self._plain(schema, range(start, min(start + PART_ROWS, count)))
            size = min(PART_ROWS, count - start)
            yield from map(self._row_type, *(part.get(name) or [None] * size for name in columns_of(self._row_type)))

    def _preview(self, title: str, schema: Sequence[Column]) -> str:
        """The first and last rows, as aligned text."""
        if not (count := self._row_count()):
            return title
        shown = self._plain(schema, sorted({*range(count)[:EDGE_ROWS], *range(count)[-EDGE_ROWS:]}))
        cells = [[each.name, *(_shown(each.text(value)) for value in shown[each.name])] for each in schema]
        padded = ([cell.ljust(max(map(len, column))) for cell in column] for column in cells)
        lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n".join([title, *lines[: 1 + EDGE_ROWS], *["..."] * (count > 2 * EDGE_ROWS), *lines[1 + EDGE_ROWS :]])

    def to_pandas(self) -> Untyped:
        """Converts to pandas. The column types are the same whatever the rows hold.

        Returns:
            A data frame, with NA or NaN for a missing value. A `Table` comes in long form.

        Raises:
            CondpwmError: the pandas extra is not installed.
        """
        from .frames import pandas_values

        with needs_extra("pandas", "to_pandas"):
            import pandas
        values = self._values(each.name for each in self._schema())
        return pandas.DataFrame({each.name: pandas_values(pandas, each, values[each.name]) for each in self._schema()})

    def to_arrow(self) -> Untyped:
        """Converts to Arrow.

        Returns:
            A pyarrow Table with the columns of `to_pandas`. A missing value is null.

        Raises:
            CondpwmError: the arrow extra is not installed.
        """
        return self._arrow(keeps_codes=False)

    def _arrow(self, keeps_codes: bool = True, values: "dict[str, Values] | None" = None) -> Untyped:
        """As the Parquet writer takes it."""
        from .frames import arrow_values

        with needs_extra("arrow", "Arrow or Parquet output"):
            import pyarrow
        schema = self._schema()
        values = values or self._values(each.name for each in schema)
        return pyarrow.table(
            {each.name: arrow_values(pyarrow, each, values[each.name], keeps_codes) for each in schema}
        )

    def to_polars(self) -> "polars.DataFrame":
        """Converts to Polars.

        Returns:
            A data frame with the columns of `to_arrow`.

        Raises:
            CondpwmError: the polars extra is not installed.
        """
        with needs_extra("polars", "to_polars"):
            import polars
            import pyarrow  # noqa: F401 - so that one message names the extra that brings both
        return cast("polars.DataFrame", polars.from_arrow(self.to_arrow()))

    @classmethod
    def _format_of(cls, path: Path, requested: str | None = None) -> str:
        return format_for(path, cls._formats, "this result", requested)

    def _header(self, layout: str, bits: bool = False) -> bytes:
        return header_line(each.name for each in self._schema()) if layout == "tsv" else b""

    def _lines(self, layout: str, bits: bool = False) -> Iterator[Buffer]:
        raise NotImplementedError

    def _save(self, path: Path, layout: str, bits: bool = False) -> None:
        with open_output(path) as file:
            write_parts([self], layout, path, file, Workers(1), bits)


def under_header(header: bytes, texts: Iterable[Buffer]) -> Iterator[Buffer]:
    """The header waits for the first text, so that refused input leaves standard output empty."""
    for text in texts:
        yield from (header, text)
        header = b""
    yield header


def write_parts(
    parts: Iterable[Result[Row]], layout: str, path: Path, file: IO[bytes], workers: Workers, bits: bool = False
) -> None:
    """One or more parts of one result."""
    if layout == "parquet":
        from ..io.hits.parquet import write_parquet

        return write_parquet((part._arrow() for part in parts), file)
    first = next(rest := iter(parts))
    lines = (text for part in chain([first], rest) for text in part._lines(layout, bits))
    return write_text(under_header(first._header(layout, bits), lines), path, file, workers)
