"""Sequences packed once, for any number of scans."""

from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from .. import _scan
from ..errors import OptionError
from ..io.sequences.blocks import blocks_from_letters
from ..io.sequences.files import as_sources, file_blocks
from ..io.sequences.objects import as_letters, flatten
from ..io.sequences.reader import Reader
from ..results.packed_hits import name_list
from ..runtime import Workers, choose_kernel
from ..type_aliases import Buffer, SequenceFiles, Sequences
from .pipeline import stitched


class Encoded:
    """Sequences at three bits a base. Any scanner takes them in place of the originals."""

    def __init__(self, blocks: Iterable[_scan.Block], names: Sequence[str] | None, skip_masked: bool) -> None:
        self._blocks = [block.copy() for block in blocks]  # a copy is no larger than it has to be
        self._names = names or [name for block in self._blocks for name in name_list(block.names)] or None
        self._count = sum(len(block.record_starts()) for block in self._blocks)
        self._skip_masked = skip_masked
        # With the most context that any model needs, the chunks serve every scan as they are.
        self._stitched = list(stitched(self._blocks, _scan.MAX_SPACER + 2 * _scan.MAX_WIDTH))

    def __reduce__(self) -> tuple[object, ...]:
        return Encoded, (self._blocks, self._names, self._skip_masked)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Encoded: {self._count:,} sequences, {sum(map(len, self._blocks)):,} bases>"

    def _chunks(self, skip_masked: bool) -> Iterator[_scan.Chunk]:
        if skip_masked != self._skip_masked:
            raise OptionError("case is lost in encoding, so give the scanner and encode the same skip_masked")
        return iter(self._stitched)


def encode(
    sequences: str | Buffer | Sequences, *, names: Iterable[object] | None = None, skip_masked: bool = False
) -> Encoded:
    """Packs sequences that are in memory.

    Args:
        sequences: one str or bytes, or anything that `Scanner.scan_many` takes.
        names: one for each sequence.
        skip_masked: treat lower-case bases as unknown. The scanner must have the same setting.

    Returns:
        The packed sequences.

    Raises:
        InputError: a sequence holds something other than nucleotide letters.
        OptionError: the names are too few or too many.
    """
    if isinstance(sequences, str | bytes | bytearray | memoryview):
        sequences = [as_letters(sequences)]
    letters, starts, listed = flatten(cast(Sequences, sequences), names)
    return Encoded(blocks_from_letters(letters, starts, choose_kernel(), skip_masked), listed, skip_masked)


def encode_file(source: SequenceFiles, *, skip_masked: bool = False, threads: int | None = None) -> Encoded:
    """Packs the records of sequence files.

    Args:
        source: anything that `Scanner.scan_file` takes.
        skip_masked: treat lower-case bases as unknown. The scanner must have the same setting.
        threads: the default is every core that the process may use.

    Returns:
        The packed records, with their names.

    Raises:
        InputError: a file cannot be read.
    """
    with Workers(threads) as workers:
        return Encoded(
            file_blocks(as_sources(source), Reader(choose_kernel(), workers, skip_masked)), None, skip_masked
        )
