"""Files of regions: BED and narrowPeak, MACS and HOMER peaks, GFF3 and GTF, tables, and lists of places."""

import re
from urllib.parse import unquote

from ... import _scan
from ...errors import InputError, warn
from ...messages import excerpt
from ...type_aliases import Path
from ..streams import open_input
from ..text import decode, decode_lines, read_content, split_fields
from .fields import coordinate, is_coordinate, parse_place, split_line
from .layouts import Layout, detect, is_remark
from .region_list import RegionList

MAX_FILE_MB = 1024
_HEAD_BYTES = 1 << 16
_GFF_NAMES = ("Name", "ID", "gene_name", "gene_id", "transcript_id")


def _gff_name(attributes: str) -> str:
    given = {key.lower(): value for key, value in re.findall(r'([^\s;=]+)[= ]\s*"*([^;"]*)', attributes)[::-1]}
    return unquote(next(filter(None, (given.get(key.lower()) for key in _GFF_NAMES)), ""))


def _field(fields: list[str], column: int | None) -> str:
    return fields[column] if column is not None and column < len(fields) else ""


def _summit(text: str, start: int, end: int, layout: Layout) -> int | None:
    if text in ("", "-1"):
        return None
    summit = coordinate(text) - layout.first + start * layout.summit_is_offset
    if not start <= summit <= end:
        raise InputError(f"the summit {text} lies outside its region; mend it, or cut the file to three columns")
    return summit


def _add_row(regions: RegionList, line: str, layout: Layout) -> None:
    fields = split_line(line, layout.separator)
    if layout.kind == "BED" and not (_field(fields, 1).isdigit() and _field(fields, 2).isdigit()):
        fields = split_fields(line)  # BED may mix tabs and spaces
    chrom = _field(fields, layout.chrom)
    if not _field(fields, layout.start).isdigit():
        for text in (chrom, line.strip()):
            if not is_coordinate(_field(fields, layout.start)) and (place := parse_place(text)):
                return regions.add(*place, text)
    if not chrom or not _field(fields, layout.start) or not _field(fields, layout.end):
        raise InputError(f"expected a row of {layout.kind}, with a name, a start and an end, but found {excerpt(line)}")
    start, end = coordinate(_field(fields, layout.start)) - layout.first, coordinate(fields[layout.end])
    if start < 0:
        raise InputError("the start is 0, but this kind of file counts from 1; if it counts from 0, save it as BED")
    if (width := _field(fields, layout.width)) and coordinate(width) != end - start:
        raise InputError(f"the width {width} does not fit the start and end as it does in the first row; mend one")
    name = _field(fields, layout.name)
    if layout.kind == "GFF":
        chrom, name = unquote(chrom), _gff_name(" ".join(fields[8:])) if regions.names is not None else ""
    summit = None if regions.around is None else _summit(_field(fields, layout.summit), start, end, layout)
    return regions.add(chrom, start, end, name, summit)


def _add_plain_bed(regions: RegionList, content: bytes) -> int:
    """Takes lines for as long as they are plain, and returns the bytes taken."""
    numbers, starts, ends, taken = _scan.parse_bed(
        content, lambda chrom: regions.chroms.setdefault(decode(chrom), len(regions.chroms))
    )
    regions.chrom_numbers.frombytes(numbers)
    regions.starts.frombytes(starts)
    regions.ends.frombytes(ends)
    return taken


def add_file(regions: RegionList, path: Path) -> None:
    with open_input(path) as source:
        content = read_content(source, "regions, such as BED", MAX_FILE_MB)
    size = _HEAD_BYTES
    while all(map(is_remark, head := decode_lines(content[: content.find(b"\n", size) + 1 or None]))) and size < len(
        content
    ):
        size *= 4
    number = next((number for number, line in enumerate(head, 1) if not is_remark(line)), 1)
    try:
        layout = detect(head)
        if layout.doubt:
            warn(f"{source.name}: {layout.doubt}")
        is_plain = layout.kind == "BED" and regions.names is None and regions.around is None
        taken = _add_plain_bed(regions, content) if is_plain else 0
        for number, line in enumerate(decode_lines(content[taken:]), 1 + content.count(b"\n", 0, taken)):
            if layout.kind == "GFF" and line.upper().startswith(("##FASTA", ">")):
                break
            if number != layout.header_line and not is_remark(line):
                _add_row(regions, line, layout)
    except InputError as error:
        raise InputError(f"{source.name}, line {number}: {error}") from None
