"""Files of regions: BED and narrowPeak, MACS and HOMER peaks, GFF3 and GTF, tables, and lists of places."""

from collections.abc import Iterable, Iterator
from itertools import chain

from ...errors import InputError
from ...type_aliases import Path
from ..spool import held_back
from ..streams import open_input
from ..text import checked_pieces, decode, decode_lines, line_blocks, split_fields
from .fields import split_line
from .headings import RegionLayout
from .layouts import JUDGED_ROWS, detect, is_remark
from .places import Place, add_place, first_of, parse_place
from .region_list import RegionBuilder
from .rows import add_row, field, say_layout, summit_first

MAX_FILE_MB = 1024
_WHAT = "regions, such as BED"
_HEAD_BYTES = 1 << 16
_MOST_REMARKS = 1 << 26  # bytes of them before the first row


class _Lines:
    """A file's lines, of which the compiled parser takes the plain ones. `number` is that of the last one given."""

    is_compiled = True  # the tests compare the two parsers

    def __init__(self, blocks: Iterable[bytes], number: int) -> None:
        self._blocks, self.number = blocks, number

    def others(self, regions: RegionBuilder, layout: RegionLayout) -> Iterator[str]:
        compiled = layout._asdict() | {"separator": ord(layout.separator or " "), "is_gff": layout.kind == "GFF"}
        compiled["summit_first"], passed = summit_first(layout), 0
        for block in self._blocks:
            offset = 0
            while offset < len(block):
                if self.is_compiled and layout.start >= 0 and passed >= layout.header_line:
                    before = regions.columns.count
                    offset = regions.columns.add_lines(block, offset, compiled)
                    passed += regions.columns.count - before
                if offset < len(block):
                    line = decode(block[offset : (offset := block.index(b"\n", offset) + 1) - 1])
                    self.number = passed = passed + 1
                    if layout.kind == "GFF" and line.upper().startswith(("##FASTA", ">")):
                        return
                    if passed != layout.header_line and not is_remark(line):
                        yield line


def _head(blocks: Iterator[bytes]) -> tuple[list[str], Iterator[bytes]]:
    """Enough lines to judge the layout by; and all the blocks again."""
    lines: list[str] = []
    taken: list[bytes] = []
    rows = size = 0
    while rows < JUDGED_ROWS and size < _MOST_REMARKS and (block := next(blocks, b"")):
        taken.append(block)
        start = 0
        while rows < JUDGED_ROWS and start < len(block):
            part = decode_lines(block[start : (start := block.find(b"\n", start + _HEAD_BYTES) + 1 or len(block)) - 1])
            lines, rows = lines + part, rows + sum(not is_remark(line) for line in part[: 10_000 if rows else None])
        size += len(block)
    return lines, chain(taken, blocks)


def _fields(line: str, layout: RegionLayout) -> list[str]:
    fields = split_line(line, layout.separator)
    if layout.kind in ("BED", "narrowPeak") and not (field(fields, 1).isdigit() and field(fields, 2).isdigit()):
        return split_fields(line)  # BED may mix tabs and spaces
    return fields


def _add_places(regions: RegionBuilder, lines: _Lines, layout: RegionLayout) -> RegionLayout:
    """Whether they count from 0 or 1 may show on any line, so all are read first."""
    places: list[Place] = []
    numbers = []
    for line in lines.others(regions, layout):
        fields = split_line(line, layout.separator)
        if not (place := parse_place(field(fields, layout.chrom)) or parse_place(line)):
            raise InputError("expected a place such as chr1:100-200, as in the first row")
        places.append(place.on_strand(field(fields, layout.strand)))
        numbers.append(lines.number)
    first, doubt = first_of(places) if regions.first is None else (regions.first, "")
    for place, lines.number in zip(places, numbers, strict=True):
        add_place(regions, place, first)
    return layout._replace(first=first, doubt=doubt)


def add_file(regions: RegionBuilder, path: Path) -> None:
    with open_input(path) as source:
        # Held back, so that a file past the limit is refused before its regions can fill the memory.
        head, blocks = _head(line_blocks(held_back(checked_pieces(source, _WHAT, MAX_FILE_MB)), source.name))
        if not "".join(head).strip():
            raise InputError(f"{source.name} is empty; expected {_WHAT}")
        lines = _Lines(blocks, next((number for number, line in enumerate(head, 1) if not is_remark(line)), 1))
        try:
            layout = detect(head, source.name).counting_from(regions.first)
            if layout.start < 0:
                layout = _add_places(regions, lines, layout)
            else:
                for line in lines.others(regions, layout):
                    add_row(regions, _fields(line, layout), layout)
        except InputError as error:
            if str(error).startswith(f"{source.name}, line "):
                raise
            raise InputError(f"{source.name}, line {lines.number}: {error}") from None
    say_layout(regions, source.name, layout)
