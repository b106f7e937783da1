"""Parquet, streamed. The encodings are chosen for speed: values and types are promised, and bytes are not."""

from collections.abc import Iterable
from itertools import chain
from typing import IO

from ...errors import needs_extra
from ...type_aliases import Untyped

GROUP_ROWS = 1 << 17
GROUP_CELLS = 1 << 22  # for a wide table
_PLACE = ("chrom", "start", "end", "pos")  # have statistics, so that a reader can skip to a locus


def write_parquet(tables: Iterable[Untyped], file: IO[bytes]) -> None:
    """Takes at least one Arrow table. A dictionary column is written as it is, and read back as plain text."""
    with needs_extra("arrow", "Parquet output"):
        import pyarrow
        import pyarrow.parquet

    first = next(rest := iter(tables))
    types = {field.name: field.type for field in first.schema}
    options = {
        "use_dictionary": [name for name, kind in types.items() if pyarrow.types.is_dictionary(kind)],
        "column_encoding": {name: "DELTA_BINARY_PACKED" for name, kind in types.items() if kind == pyarrow.int64()},
        "compression": {name: "snappy" if kind == pyarrow.string() else "none" for name, kind in types.items()},
        "write_statistics": [name for name in types if name in _PLACE],
    }
    with pyarrow.parquet.ParquetWriter(file, first.schema, store_schema=False, **options) as writer:
        waiting = first.slice(0, 0)
        for table in chain([first], rest):
            waiting = pyarrow.concat_tables([waiting, table]) if len(waiting) else table
            if len(waiting) >= min(GROUP_ROWS, GROUP_CELLS // len(types)):
                writer.write_table(waiting)
                waiting = waiting.slice(0, 0)
        if len(waiting):
            writer.write_table(waiting)
