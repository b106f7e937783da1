"""Puts the alleles' rows back in the order of their file."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..array_types import Integers
from ..io.spool import spool
from ..io.streams import PIECE_SIZE
from ..type_aliases import Buffer


class Found(NamedTuple):
    alleles: Integers  # their places in the file, in order
    sizes: Integers  # of each one's rows, in bytes
    rows: Buffer  # text or structs


def in_file_order(parts: Iterable[Found]) -> Iterator[Buffer]:
    """Whole rows. They stream for as long as the file follows the genome; the rest wait in a temporary file."""
    rest, given = iter(parts), 0
    for part in rest:
        if part.alleles[-1] != given + len(part.alleles) - 1:
            yield from _sorted(chain([part], rest))
            return
        given += len(part.alleles)
        yield part.rows


def _sorted(parts: Iterable[Found]) -> Iterator[bytes]:
    listed = []

    def texts() -> Iterator[Buffer]:
        for alleles, sizes, text in parts:
            listed.append(np.stack([alleles, sizes])[:, sizes > 0])
            yield text

    with spool(texts()) as file:
        alleles, sizes = np.concatenate(listed, axis=1)
        order = np.argsort(alleles)
        starts, sizes = (np.cumsum(sizes) - sizes)[order], sizes[order]
        for piece in np.split(np.arange(len(order)), np.flatnonzero(np.diff(np.cumsum(sizes) // PIECE_SIZE)) + 1):
            # Neighbours in both orders are read at once.
            firsts = np.flatnonzero(starts[piece] != np.append(-1, (starts[piece] + sizes[piece]))[:-1])
            runs = zip(starts[piece][firsts].tolist(), np.add.reduceat(sizes[piece], firsts).tolist(), strict=True)
            yield b"".join(os.pread(file.fileno(), size, start) for start, size in runs)
