"""Regions as columns, since a peak set may have millions."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

from ... import _scan
from ...errors import InputError
from ...messages import counted, note, printable

MAX_COORDINATE = _scan.MAX_COORDINATE


@dataclass
class RegionList:
    """In input order; 0-based and half-open."""

    chroms: list[str]
    chrom_numbers: "array[int]"
    starts: "array[int]"
    ends: "array[int]"
    strands: bytes
    names: bytes | None = None  # a line for each, if they are wanted
    aliases: dict[str, str] = field(default_factory=dict)  # each name's first one
    features_from_start: list[tuple[str, int]] = field(default_factory=list)  # a GFF's, with their ends
    uncut: bytes = b""  # with `around`, two int64 for each as it was given, if they are wanted
    words: list[str] | None = None  # as written, if each was given as one word, such as chr1:100-601
    labels: list[str] = field(default_factory=list, repr=False)  # each one's field in a column, if one is wanted
    stop_at_ends: bool = False  # one that reaches past the end of its sequence is cut there, and is no fault

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[tuple[str, int, int]]:
        return zip(map(self.chroms.__getitem__, self.chrom_numbers), self.starts, self.ends, strict=True)


class RegionBuilder:
    """`first` is the coordinate of a sequence's first base, if an option says so."""

    def __init__(
        self,
        around: int | None,
        with_names: bool,
        first: int | None,
        with_uncut: bool,
        split: bool,
        label_column: str | None,
    ) -> None:
        self.around, self.with_names, self.first, self.split = around, with_names, first, split
        self.columns = _scan.RegionColumns(-1 if around is None else around, with_names, with_uncut)
        self.label_column = label_column
        self.labels: list[str] = []
        self.has_blocks, self.unplaced = False, 0  # of the source that is being read
        self.features_from_start: list[tuple[str, int]] = []
        self.words: list[str] = []
        self._noted = self._noted_summits = 0

    def add(self, chrom: str, start: int, end: int, name: str = "", summit: int | None = None, strand: int = 0) -> None:
        if not 0 <= start <= end <= MAX_COORDINATE:
            raise InputError(f"the region runs from {start:,} to {end:,}; it needs 0 <= start <= end <= 2^53")
        texts = chrom.replace("\n", " "), " ".join(name.split()) if self.with_names else ""
        chrom_text, name_text = (printable(text).encode(errors="backslashreplace") for text in texts)
        self.columns.add(chrom_text, start, end, name_text, -1 if summit is None else summit, strand)

    def describe(self, source: str, kind: str, first: int) -> None:
        """Says how the regions since the last call were read."""
        count, summits = self.columns.count - self._noted, self.columns.summits - self._noted_summits
        parts = [f"{counted(count, kind)}, counted from {first}" + " by --regions-from" * (self.first is not None)]
        stranded, on_minus = self.columns.strands_from(self._noted)
        if stranded:
            parts.append(f"{on_minus:,} on the minus strand")
        if self.around is not None:
            places = (
                "summits" if summits == count else f"midpoints, or {summits:,} on summits" if summits else "midpoints"
            )
            parts.append(f"centred on their {places}")
        self._noted, self._noted_summits = self.columns.count, self.columns.summits
        if count:
            note(f"{source}: {', '.join(parts)}")

    def finish(self) -> RegionList:
        numbers, starts, ends, strands, names = self.columns.columns()
        columns = array("q", numbers), array("q", starts), array("q", ends)
        regions = RegionList(list(self.columns.chroms), *columns, strands, names if self.with_names else None)
        regions.features_from_start, regions.uncut = self.features_from_start, self.columns.uncut_spans()
        regions.words = self.words if 0 < len(self.words) == len(regions) else None
        regions.labels = self.labels
        return regions
