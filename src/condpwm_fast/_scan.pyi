from collections.abc import Iterable, Sequence
from typing import Any, final

UNITS_PER_NAT: int
MAX_WIDTH: int
MAX_SPACER: int
MAX_HEADER: int
MAX_NAME: int
HIT_SIZE: int

_Buffer = Any  # anything with the buffer protocol

def kernels() -> list[str]: ...

class BadLetter(ValueError): ...
class BadFasta(ValueError): ...

@final
class Block:
    names: bytes
    @property
    def has_gaps(self) -> bool: ...
    def __new__(cls, capacity: int) -> Block: ...
    def __len__(self) -> int: ...
    def copy(self) -> Block: ...
    def composition(self) -> tuple[int, int]: ...
    def letters(self) -> bytearray: ...
    def record_starts(self) -> list[int]: ...

def encode_block(
    letters: str | _Buffer, start: int, stop: int, record_starts: _Buffer, kernel: str, skip_masked: bool
) -> Block: ...
def unpack_twobit(
    packed: _Buffer, start: int, stop: int, hidden: Iterable[tuple[_Buffer, _Buffer]]
) -> bytearray: ...

@final
class FastaDecoder:
    def __new__(
        cls, kernel: str, skip_masked: bool, in_record: bool = False, mid_line: bool = False
    ) -> FastaDecoder: ...
    def decode(self, data: _Buffer) -> Block: ...
    def decode_range(self, descriptor: int, start: int, stop: int) -> Block: ...

@final
class NameSet:
    repeats: int
    first_repeat: bytes
    def add(self, lines: bytes) -> None: ...

@final
class Chunk:
    names: bytes
    first_record: int
    record_count: int
    start: int
    stop: int
    bases: int
    final: bool
    def extents(self) -> list[tuple[int, int]]: ...
    def restrict(self, intervals: Iterable[tuple[int, int, int]]) -> None: ...
    def window_counts(self) -> list[int]: ...
    def frontier(self, position: int) -> tuple[int, int]: ...

@final
class Stitcher:
    def __new__(cls, reach: int) -> Stitcher: ...
    def add(self, block: Block, final: bool) -> Chunk: ...

@final
class Matrix:
    width: int
    best: int
    worst: int
    def __new__(cls, columns: Sequence[Sequence[int]], constant: int) -> Matrix: ...

def ceiling_for(matrix: Matrix, gc: float, probability: float) -> int: ...

@final
class Distribution:
    lowest: int
    ceiling: int
    error: int
    def __new__(cls, matrices: Sequence[Matrix], gc: float, ceiling: int) -> Distribution: ...
    def probability(self, energy: int) -> float: ...
    def cutoff(self, probability: float) -> int | None: ...

@final
class Partner:
    def __new__(cls, matrix: Matrix, cutoff: int, nearest: int, farthest: int) -> Partner: ...
    def spacers(self, block: Block, sites: Iterable[tuple[int, int]]) -> list[int]: ...

@final
class Gate:
    def __new__(
        cls,
        matrices: Sequence[Matrix],
        detectors: Sequence[int],
        cutoffs: Sequence[int],
        distributions: Sequence[Distribution],
        partner: Partner | None,
        by_context: bool,
    ) -> Gate: ...

@final
class Filters:
    def routes(self) -> dict[str, int]: ...

@final
class Engine:
    filters: Filters
    reach: int
    stride: int
    def __new__(cls, gates: Sequence[Gate], kernel: str, hit_rate: float) -> Engine: ...
    def scan(self, chunk: Chunk, start: int, stop: int) -> tuple[bytearray, int]: ...
    def fill_energies(self, chunk: Chunk, model: int, track: _Buffer) -> None: ...

@final
class Masker:
    def __new__(cls, engine: Engine) -> Masker: ...
    def feed(self, batch: bytearray, record: int, coordinate: int) -> int: ...

@final
class RowWriter:
    def __new__(
        cls, layout: str, labels: Iterable[tuple[bytes, int, bool, int]], with_bits: bool
    ) -> RowWriter: ...
    def rows(self, batch: _Buffer, names: bytes, first_record: int, qvalues: _Buffer | None) -> bytes: ...
