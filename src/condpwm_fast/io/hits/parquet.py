"""Parquet, streamed."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

from ...errors import needs_extra
from ...runtime import Workers
from ...type_aliases import Untyped

GROUP_ROWS = 1 << 16


def write_parquet(tables: Iterable[Untyped], file: IO[bytes], workers: Workers) -> None:
    """Takes at least one Arrow table. Row groups have a fixed size, so the bytes do not depend on the tables'."""
    with needs_extra("arrow", "Parquet output"):
        import pyarrow
        import pyarrow.parquet

    def groups(waiting: Untyped) -> Iterator[Untyped]:
        for table in chain([waiting[:0]], rest):
            waiting = pyarrow.concat_tables([waiting, table])
            while len(waiting) >= GROUP_ROWS:
                yield waiting.slice(0, GROUP_ROWS)
                waiting = waiting.slice(GROUP_ROWS)
        if len(waiting):
            yield waiting

    first = next(rest := iter(tables))
    with pyarrow.parquet.ParquetWriter(file, first.schema) as writer:
        for group in workers.map(lambda group: group.combine_chunks(), groups(first)):
            writer.write_table(group)
