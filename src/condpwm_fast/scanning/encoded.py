"""Sequences packed once, for any number of scans."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .. import _scan
from ..errors import OptionError
from ..io.memory import Letters, as_letters, blocks_from_letters, name_of
from ..io.reader import Reader
from ..io.sequences import as_sources, file_blocks
from ..runtime import Workers, choose_kernel
from .batch import name_list


class Encoded:
    """Sequences at three bits a base. Any scanner takes them in place of the originals."""

    def __init__(self, blocks: Iterable[_scan.Block], names: Sequence[str] | None, skip_masked: bool) -> None:
        self._blocks = [block.copy() for block in blocks]  # a copy is no larger than it has to be
        self._names = names or [name for block in self._blocks for name in name_list(block.names)] or None
        self._count = sum(len(block.record_starts()) for block in self._blocks)
        self._skip_masked = skip_masked

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Encoded: {self._count:,} sequences, {sum(map(len, self._blocks)):,} bases>"

    def _copies(self, skip_masked: bool) -> Iterator[_scan.Block]:
        if skip_masked != self._skip_masked:
            raise OptionError("case is lost in encoding, so give the scanner and encode the same skip_masked")
        # A scan writes into the room before each block.
        return (block.copy() for block in self._blocks)


def checked_names(names: Iterable[Any] | None, count: int) -> list[str] | None:
    listed = None if names is None else [names] if isinstance(names, str) else list(map(str, names))
    if listed is not None and len(listed) != count:
        raise OptionError(f"there are {len(listed):,} names for {count:,} sequences; give one each")
    return listed


def flatten(sequences: Any, names: Iterable[Any] | None) -> "tuple[Letters, array[int], list[str] | None]":
    """A list, array or mapping of sequences as one run of letters, their offsets and their names."""
    from ..io.arrays import join_sequences

    if hasattr(sequences, "keys") and not hasattr(sequences, "__array__"):
        keys = list(sequences.keys())
        sequences, names = [sequences[key] for key in keys], keys if names is None else names
    elif names is None and isinstance(sequences, list | tuple | Iterator):
        sequences = list(sequences)
        if sequences and name_of(sequences[0]):
            names = [name_of(each) or index for index, each in enumerate(sequences)]
    letters, starts = join_sequences(sequences)
    return letters, starts, checked_names(names, len(starts))


def encode(sequences: Any, *, names: Iterable[Any] | None = None, skip_masked: bool = False) -> Encoded:
    """Packs one str or bytes, or anything that `Scanner.scan_many` takes."""
    if isinstance(sequences, str | bytes | bytearray | memoryview):
        sequences = [as_letters(sequences)]
    letters, starts, listed = flatten(sequences, names)
    reader = Reader(choose_kernel(), Workers(1), skip_masked)
    return Encoded(blocks_from_letters(letters, starts, reader), listed, skip_masked)


def encode_file(source: Any, *, skip_masked: bool = False, threads: int | None = None) -> Encoded:
    """Packs anything that `Scanner.scan_file` takes."""
    with Workers(threads) as workers:
        return Encoded(
            file_blocks(as_sources(source), Reader(choose_kernel(), workers, skip_masked)), None, skip_masked
        )
