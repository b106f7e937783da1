"""A table in a file: its long form as TSV or Parquet, or a matrix as Matrix Market or .h5ad."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, NamedTuple, get_args

from ... import _scan
from ...errors import OptionError, warn
from ...io.hits.layouts import as_lines, choose_table_format
from ...io.output import open_output, together, write_text
from ...io.spool import held_back
from ...runtime import Workers
from ...type_aliases import Buffer, Path, TableFormat, TableValue, Untyped
from ..columns import header_line
from ..result import PART_ROWS, under_header
from .row_labels import NO_LABELS, ROW_HEADER, h5ad_draft, import_anndata, label_paths

_MATRICES = ("mtx", "h5ad")


def checked_value(value: TableValue) -> TableValue:
    if value not in get_args(TableValue):
        raise OptionError(f"the value must be one of {', '.join(get_args(TableValue))}, not {value!r}")
    return value


def _text_writer(table: Untyped) -> _scan.TableWriter:
    reachable = [True] * len(table.motif) if table.reachable is None else table.reachable.tolist()
    names = as_lines(table.motif).split(b"\n")[:-1]
    blanks = (b"%s\t0\t%s\t0\n" % (name, b"." if can else b"inf") for name, can in zip(names, reachable, strict=True))
    factors = as_lines(table.motif if table.motif_name is None else table.motif_name)
    return _scan.TableWriter(b"".join(name + b"\t\n" for name in names), b"".join(blanks), factors)


def _place_lines(writer: _scan.TableWriter, table: Untyped, regions: Untyped, nonzero: bool) -> Buffer:
    cells, names = table._sparse(), None if regions is None else as_lines(regions)
    starts, ends = (each.astype("i8").data for each in (table.start, table.end))
    return writer.rows(
        as_lines(table.chrom), starts, ends, names, cells.scanned.data, cells.bounds.data, cells.items.data, nonzero
    )


class TableOutput(NamedTuple):
    path: Path
    layout: TableFormat
    value: TableValue
    nonzero: bool

    @classmethod
    def of(cls, path: Path, layout: TableFormat | None, value: TableValue | None, nonzero: bool) -> "TableOutput":
        output = cls(path, choose_table_format(layout, path), checked_value(value or "count"), nonzero)
        if value and not output.is_matrix:
            raise OptionError(
                "a TSV or Parquet table has all three values; --value is for a matrix, such as -o counts.mtx"
            )
        if output.layout == "h5ad":
            import_anndata()  # so that its lack is found before the scan
        return output

    @property
    def is_matrix(self) -> bool:
        return self.layout in _MATRICES

    @property
    def needs_weights(self) -> bool:
        return self.layout != "mtx" or self.value == "weight"

    @property
    def label_paths(self) -> list[str]:
        return label_paths(self.path) if self.layout == "mtx" else []

    def write(self, tables: Iterator[Untyped], workers: Workers) -> None:
        """One or more parts of one table. Every file is opened first, so that a bad name costs no scan."""
        with together(), ExitStack() as stack:
            file, *labels = (stack.enter_context(open_output(path)) for path in (self.path, *self.label_paths))
            first = next(tables)
            tables = chain([first], tables)
            if self.layout == "h5ad":
                with h5ad_draft(file) as draft:
                    first.concatenate(tables).to_anndata(self.value).write_h5ad(draft)
            elif self.layout == "mtx":
                write_text(self._matrix_market(first, tables, labels, workers), self.path, file, workers)
            else:
                self._write_long_form(first, tables, file, workers)

    def _write_long_form(self, first: Untyped, tables: Iterator[Untyped], file: IO[bytes], workers: Workers) -> None:
        size = PART_ROWS if self.nonzero else max(1, PART_ROWS // max(1, len(first.motif)))
        parts = (part for table in tables for part in table._parts(size))
        names = [each.name for each in first._schema()]
        if self.layout == "parquet":
            from ...io.hits.parquet import write_parquet

            def to_arrow(part: Untyped) -> Untyped:
                return part._arrow(values=part._filled_values(names) if self.nonzero else None)

            return write_parquet(workers.map(to_arrow, parts), file)
        writer = _text_writer(first)
        texts = workers.map(lambda part: _place_lines(writer, part, part.region, self.nonzero), parts, _is_small)
        return write_text(under_header(header_line(names), texts), self.path, file, workers)

    def _matrix_market(
        self, first: Untyped, tables: Iterator[Untyped], labels: list[Untyped], workers: Workers
    ) -> Iterator[Buffer]:
        """The entries wait, since the header gives their number."""
        rows = entries = 0

        def numbered() -> Iterator[tuple[int, Untyped]]:
            nonlocal rows, entries
            for part in (part for table in tables for part in table._parts(PART_ROWS)):
                yield rows, part
                rows, entries = rows + len(part), entries + len(part._sparse().listed)

        def lines(task: tuple[int, Untyped]) -> tuple[Buffer, bytes]:
            before, table = task
            cells = table._sparse()
            text = _scan.matrix_entries(cells.bounds.data, cells.items.data, len(table.motif), before, self.value)
            return text, table._row_labels().lines() if labels else b""

        def body() -> Iterator[Buffer]:
            for text, names in workers.map(lines, numbered(), lambda task: _is_small(task[1])):
                yield text
                for file in labels[:1]:
                    file.write(names)

        if labels:
            labels[0].write(ROW_HEADER)
            labels[1].write(header_line(("motif", "motif_name", "reachable")) + _column_lines(first))
        else:
            warn(NO_LABELS)
        start = next(text := held_back(body()), b"")
        yield (
            f"%%MatrixMarket matrix coordinate {'integer' if self.value == 'count' else 'real'} general\n"
            f"% {self.value} by region (row) and motif (column)\n{rows} {len(first.motif)} {entries}\n"
        ).encode()
        yield from chain([start], text)


def _is_small(table: Untyped) -> bool:
    return bool(table._row_count() < 1024)


def _column_lines(table: Untyped) -> bytes:
    factors = table.motif if table.motif_name is None else table.motif_name
    reachable = [True] * len(table.motif) if table.reachable is None else table.reachable
    columns = as_lines(table.motif).splitlines(), as_lines(factors).splitlines(), reachable
    return b"".join(
        b"%s\t%s\t%s\n" % (motif, factor, b"yes" if can else b"no") for motif, factor, can in zip(*columns, strict=True)
    )
