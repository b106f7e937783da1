"""Parquet, streamed."""

from collections.abc import Iterable
from typing import IO

from ...errors import needs_extra
from ...type_aliases import Untyped

GROUP_ROWS = 1 << 16


def write_parquet(tables: Iterable[Untyped], file: IO[bytes]) -> None:
    """Takes at least one Arrow table. Row groups have a fixed size, so the bytes do not depend on the tables'."""
    with needs_extra("arrow", "Parquet output"):
        import pyarrow
        import pyarrow.parquet

    rest = iter(tables)
    waiting = next(rest)
    with pyarrow.parquet.ParquetWriter(file, waiting.schema) as writer:
        while True:
            while len(waiting) >= GROUP_ROWS:
                writer.write_table(waiting.slice(0, GROUP_ROWS).combine_chunks())
                waiting = waiting.slice(GROUP_ROWS)
            if (table := next(rest, None)) is None:
                break
            waiting = pyarrow.concat_tables([waiting, table])
        if len(waiting):
            writer.write_table(waiting.combine_chunks())
