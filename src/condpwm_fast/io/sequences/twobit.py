"""UCSC .2bit to blocks: both byte orders, versions 0 and 1."""

import os
import re
import struct
import sys
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from operator import add, gt
from typing import IO, NamedTuple

from ... import _scan
from ...errors import InputError
from ..streams import BUFFER_SIZE, Input, reading
from ..text import decode
from .blocks import blocks_from_pieces
from .reader import BLOCK_BASES, Piece, Reader, wanted_pieces

_BYTE_ORDERS = {b"\x43\x27\x41\x1a": "<", b"\x1a\x41\x27\x43": ">"}


def is_twobit(head: bytes) -> bool:
    return head[:4] in _BYTE_ORDERS


class _Runs(NamedTuple):
    starts: "array[int]"
    sizes: "array[int]"
    reached: "array[int]"  # by this run or an earlier one

    def within(self, start: int, stop: int) -> "tuple[array[int], array[int]]":
        chosen = slice(bisect_right(self.reached, start), bisect_left(self.starts, stop))
        return self.starts[chosen], self.sizes[chosen]


class _TwoBit:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self.file, self.name = file, name
        self.size = file.seek(0, os.SEEK_END)
        file.seek(0)
        self.order = _BYTE_ORDERS[file.read(4)]

    def damaged(self, problem: str) -> InputError:
        return InputError(f"{self.name}: the .2bit file {problem}; download or copy it again")

    def require(self, size: int) -> None:
        if self.file.tell() + size > self.size:
            raise self.damaged("is truncated or corrupt")

    def read(self, size: int) -> bytes:
        self.require(size)
        if len(data := self.file.read(size)) < size:
            raise self.damaged("is truncated or corrupt")
        return data

    def number(self, code: str = "I") -> int:
        return int(struct.unpack(self.order + code, self.read(struct.calcsize(self.order + code)))[0])

    def runs(self, length: int, needed: bool) -> _Runs:
        count = self.number()
        if not needed:
            self.require(8 * count)
            self.file.seek(8 * count, os.SEEK_CUR)
            count = 0
        starts, sizes = array("I", self.read(4 * count)), array("I", self.read(4 * count))
        if (self.order == "<") != (sys.byteorder == "little"):
            starts.byteswap()
            sizes.byteswap()
        if any(map(gt, starts, starts[1:])):
            starts, sizes = (
                array("I", column) for column in zip(*sorted(zip(starts, sizes, strict=True)), strict=True)
            )
        reached = array("q", accumulate(map(add, starts, sizes), max))
        if reached and reached[-1] > length:
            raise self.damaged("is corrupt: an N or mask block lies past its record's end")
        return _Runs(starts, sizes, reached)

    def records(self) -> Iterator[tuple[bytes, int]]:
        version, count, _ = self.number(), self.number(), self.number()
        if version > 1:
            raise InputError(f"{self.name}: .2bit version {version} is unknown; convert it with twoBitToFa")
        for _ in range(count):
            name = self.read(self.number("B"))
            if not re.fullmatch(rb"[^\x00-\x1f\x7f]+", name):
                raise self.damaged("is corrupt: a record's name is empty or not text")
            offset = self.number("Q" if version else "I")
            next_entry = self.file.tell()
            if not next_entry <= offset <= self.size:
                raise self.damaged("is truncated or corrupt")
            yield name, offset
            self.file.seek(next_entry)

    def letters(self, bases_at: int, hidden: list[_Runs], start: int, stop: int) -> bytearray:
        self.file.seek(bases_at + start // 4)
        packed = self.read((stop + 3) // 4 - start // 4)
        return _scan.unpack_twobit(packed, start, stop, [runs.within(start, stop) for runs in hidden])

    def pieces(self, reader: Reader) -> Iterator[Piece]:
        for name, offset in self.records():
            self.file.seek(offset)
            length = self.number()
            stretches = reader.wanted(decode(name)) if reader.wanted else [(0, length)]
            hidden = [self.runs(length, bool(stretches) and needed) for needed in (True, reader.skip_masked)]
            self.number()
            self.require((length + 3) // 4)
            fetch = partial(self.letters, self.file.tell(), hidden)
            yield from wanted_pieces(name, length, stretches, fetch, reader.chunk_size or BLOCK_BASES)


def twobit_blocks(source: Input, reader: Reader) -> Iterator[_scan.Block]:
    with reading(source.name):
        if source.descriptor is None:
            from ..spool import spool

            file = spool(source.pieces)
        else:
            file = open(source.descriptor, "rb", BUFFER_SIZE, closefd=False)  # noqa: SIM115 - closed just below
        with file:
            yield from blocks_from_pieces(_TwoBit(file, source.name).pieces(reader), source.name, reader)
