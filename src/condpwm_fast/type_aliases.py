"""The types of public arguments. Other packages' objects are known by their shape, so that none is imported."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, SupportsBytes, SupportsIndex, TypeAlias

Path: TypeAlias = str | os.PathLike[str]
Json: TypeAlias = "Mapping[str, Json] | Sequence[Json] | str | float | bool | None"

Gate: TypeAlias = Literal["or", "context", "dc", "du", "cb"]
Detector: TypeAlias = Literal["DC", "DU", "CB"]
Overlaps: TypeAlias = Literal["mask", "keep"]
Strand: TypeAlias = Literal["both", "forward", "reverse", "sense", "antisense"]
MatrixKind: TypeAlias = Literal["counts", "probabilities", "bits", "nats", "energy"]
PerMotif: TypeAlias = float | Mapping[str, float] | Iterable[float]  # for all, or by each motif's name or position
Aliases: TypeAlias = Path | Mapping[str, str]
PromoterSpan: TypeAlias = str | tuple[int, int]  # "500:100", or those two numbers
GeneList: TypeAlias = Path | Iterable[object]  # a file, or the names themselves
Direction: TypeAlias = Literal["enriched", "depleted", "both"]
GroupBy: TypeAlias = str | Iterable[object]  # a column of the regions, or a label for each peak
Order: TypeAlias = Literal["genome", "input"]
Kernel: TypeAlias = Literal["portable", "avx2", "avx512", "neon"]
HitFormat: TypeAlias = Literal["tsv", "bed", "gff3", "fimo", "parquet"]
TableFormat: TypeAlias = Literal["tsv", "parquet", "mtx", "h5ad"]
TableValue: TypeAlias = Literal["count", "best_energy", "weight"]
ScoreValue: TypeAlias = Literal["bits", "energy", "affinity"]
ScoreFormat: TypeAlias = Literal["tsv", "parquet", "npy", "h5ad"]
Status: TypeAlias = Literal["done", "skipped", "failed"]
Method: TypeAlias = Literal["bottom-up", "top-down"]
# Told a stage of long work, how many of its steps are done, and how many there are.
Progress: TypeAlias = Callable[[str, int, int], object]

# An object of a package that ships no types: pandas, pyarrow, pyfaidx, Logomaker.
Untyped: TypeAlias = Any


class Buffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


class Array(Protocol):
    """A NumPy array, or what converts to one."""

    def __array__(self) -> object: ...
    def __len__(self) -> int: ...


class DataFrame(Protocol):
    """Of pandas, Polars or Arrow; also a LazyFrame."""

    @property
    def columns(self) -> Iterable[object]: ...


class HasArrow(Protocol):
    """One of our results."""

    def to_arrow(self) -> object: ...


class Record(Protocol):
    """A Biopython SeqRecord, or a pyfaidx Sequence."""

    @property
    def seq(self) -> object: ...


class IndexedFasta(Protocol):
    """A pyfaidx.Fasta."""

    @property
    def faidx(self) -> Untyped: ...
    @property
    def filename(self) -> object: ...


class BioMotif(Protocol):
    """A Bio.motifs.Motif."""

    @property
    def counts(self) -> Untyped: ...


SequenceLike: TypeAlias = str | Buffer | Array | SupportsBytes | Record
Sequences: TypeAlias = Iterable[SequenceLike] | Mapping[str, SequenceLike] | Array
SequenceFile: TypeAlias = Path | IndexedFasta
SequenceFiles: TypeAlias = SequenceFile | Iterable[SequenceFile]
Genome: TypeAlias = SequenceFiles | SequenceLike | Sequences
PeakSource: TypeAlias = SequenceFiles | Sequences
RegionLike: TypeAlias = Path | tuple[str, SupportsIndex, SupportsIndex, *tuple[object, ...]]
Regions: TypeAlias = RegionLike | Iterable[RegionLike] | DataFrame | HasArrow
Background: TypeAlias = float | Path | Iterable[float] | Mapping[str, float]
MatrixLike: TypeAlias = Iterable[Iterable[float]] | Array
Marks: TypeAlias = Regions | Mapping[str, Regions]  # or a list of files, one for each lane
