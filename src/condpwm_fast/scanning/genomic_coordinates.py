"""Moves hits from records that were cut out of a genome back to their place in it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .. import _scan
from ..array_types import Integers
from ..io.sequences.headers import Origin, origin_of
from ..results.hit_arrays import HIT, HitRows
from ..results.packed_hits import PackedHits, name_list
from ..results.table import Table


def _turn(hits: HitRows, widths: Integers) -> None:
    """To the other strand, in place: the bases are kept as the forward strand spells them."""
    columns, shifts = np.arange(_scan.MAX_WIDTH), np.arange(0, 64, 2, dtype=np.uint64)
    codes = (hits["bases"][:, :, np.newaxis] >> shifts & np.uint64(3)).astype(np.uint8).reshape(len(hits), len(columns))
    mirrored = widths[:, np.newaxis] - 1 - columns
    codes = np.where(mirrored >= 0, 3 - np.take_along_axis(codes, np.maximum(mirrored, 0), axis=1), 0)
    hits["bases"] = (codes.reshape(len(hits), 2, 32).astype(np.uint64) << shifts).sum(axis=2)
    hits["reverse"] ^= 1


class Origins:
    """For one scan, whose records are named by their whole headers."""

    def __init__(self) -> None:
        self._waiting: dict[int, Origin] = {}

    def watch(self, chunks: Iterable[_scan.Chunk]) -> Iterator[_scan.Chunk]:
        for chunk in chunks:
            records = list(zip(name_list(chunk.names), chunk.lengths(), strict=True))
            for record, (header, length) in enumerate(records if chunk.final else records[:-1], chunk.first_record):
                self._waiting[record] = origin_of(header, length)
            yield chunk

    def _take(self, first: int, stop: int) -> list[Origin]:
        return [self._waiting.pop(record) for record in range(first, stop)]

    def move_hits(self, batches: Iterable[PackedHits], widths: Integers, with_names: bool) -> Iterator[PackedHits]:
        """A record's hits wait for its end, since its length is needed, and on the minus strand they turn round."""
        held: list[PackedHits] = []
        first = 0
        for batch in batches:
            held.append(batch)
            if (stop := batch.settled[0]) == first:
                continue
            rows = np.frombuffer(bytearray().join(each.hits for each in held), HIT)
            qvalues = np.frombuffer(b"".join(each.qvalues or b"" for each in held))
            count = int(np.searchsorted(rows["record"], stop))
            held = [batch._replace(hits=bytearray(rows[count:].tobytes()), qvalues=qvalues[count:].tobytes())]
            hits, origins = rows[:count], self._take(first, stop)
            starts, ends, reverse = np.array([origin[1:4] for origin in origins], np.int64)[hits["record"] - first].T
            own_widths, turned = widths[hits["model"]], reverse.astype(bool)
            hits["start"] = np.where(turned, ends - hits["start"] - own_widths, starts + hits["start"])
            _turn(flipped := hits[turned], own_widths[turned])
            hits[turned] = flipped
            order = np.lexsort((hits["reverse"], hits["model"], hits["start"], hits["record"]))
            yield PackedHits(
                bytearray(hits[order].tobytes()),
                "".join(origin.chrom + "\n" for origin in origins).encode(),
                first,
                (stop, 0),
                qvalues=None if batch.qvalues is None else qvalues[order].tobytes(),
                regions=[origins[each - first].name for each in hits["record"].tolist()] if with_names else None,
            )
            first = stop

    def move_rows(self, tables: Iterable[Table]) -> Iterator[Table]:
        """Each row is a record."""
        first = 0
        for table in tables:
            origins = self._take(first, first := first + len(table))
            yield replace(
                table,
                chrom=np.array([origin.chrom for origin in origins], object),
                start=np.array([origin.start for origin in origins], np.int64),
                end=np.array([origin.end for origin in origins], np.int64),
                region=None if table.region is None else np.array([origin.name for origin in origins], object),
            )
