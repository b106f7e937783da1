"""Files of regions: BED and narrowPeak, MACS and HOMER peaks, GFF3 and GTF, tables, and lists of places."""

import re

from ...errors import InputError
from ...messages import examples, excerpt
from ...type_aliases import Path
from ..streams import Input
from ..tables.fields import field
from ..tables.table import Compiled, Table, open_table
from .detection import detect
from .layouts import RegionLayout, columns_by_role
from .places import Place, add_place, first_of, parse_place
from .region_list import RegionBuilder
from .rows import add_row, say_layout, summit_first

MAX_FILE_MB = 1024
IS_COMPILED = True  # the tests compare the two parsers
_OTHER_KINDS = {
    rb">": "FASTA; a sequence file goes before or after the options, not after --regions",
    rb"##fileformat=VCF": "VCF; convert it, for example with `bcftools query -f '%CHROM\\t%POS0\\t%END\\n'`",
    rb"MEME version|\{": "a motif or model file; those go after -m",
    rb"(variable|fixed)Step|track .*type=wiggle": "a wiggle track; give the peaks called from it",
}


def _compiled(regions: RegionBuilder, table: Table, layout: RegionLayout) -> Compiled | None:
    if not IS_COMPILED or regions.label_column is not None or not (table.separator or " ").isascii():
        return None
    settings = layout._asdict() | {
        "separator": ord(table.separator or " "),
        "columns": table.width * table.can_shift,
        "is_gff": layout.kind == "GFF",
        "summit_first": summit_first(layout),
    }

    def add_lines(block: bytes, offset: int) -> tuple[int, int]:
        if regions.has_blocks and not regions.split:
            settings["blocks"] = -1  # one is enough for the warning
        before = regions.columns.count
        return regions.columns.add_lines(block, offset, settings), regions.columns.count - before

    return add_lines


def _label_column(regions: RegionBuilder, table: Table, layout: RegionLayout) -> int:
    if (wanted := regions.label_column) is None:
        return -1
    if (column := table.column(wanted)) < 0 and layout.kind in ("BED", "BED12", "narrowPeak"):
        column = {"name": 3, "score": 4}.get(wanted, -1)
    if not 0 <= column < max(table.width, len(table.headings)):
        known = f"one of {examples(table.headings, 12)}, or " * bool(table.headings)
        raise InputError(f"{table.name} has no column {excerpt(wanted)}; give {known}a number from 1 to {table.width}")
    return column


def _add_places(regions: RegionBuilder, table: Table, layout: RegionLayout, label: int) -> RegionLayout:
    """Whether they count from 0 or 1 may show on any line, so all are read first."""
    places: list[Place] = []
    numbers = []
    for row in table.rows():
        if not (place := parse_place(field(row, layout.chrom) if layout.chrom >= 0 else " ".join(row))):
            raise InputError(
                f"expected a place such as chr1:100-200, as in the other rows, but found {excerpt(' '.join(row))}"
            )
        places.append(place.on_strand(field(row, layout.strand)))
        numbers.append(table.line)
        regions.labels += [field(row, label)] * (label >= 0)
    first, doubt = first_of(places) if regions.first is None else (regions.first, "")
    for place, table.line in zip(places, numbers, strict=True):
        add_place(regions, place, first)
    return layout._replace(first=first, doubt=doubt)


def check_kind(source: Input, what: str) -> None:
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, source.head.removeprefix(b"\xef\xbb\xbf").lstrip()):
            raise InputError(f"{source.name}, line 1: this is not {what} but {kind.replace('--regions', f'--{what}')}")


def add_file(regions: RegionBuilder, path: Path) -> None:
    with open_table(path) as opened:
        check_kind(opened.source, "regions")
        table = opened.table("regions, such as BED", MAX_FILE_MB, columns_by_role)
        layout = detect(table).counting_from(regions.first)
        label = _label_column(regions, table, layout)
        if layout.kind == "GFF":
            table.stop_at_sequences()
        with table.naming_lines():
            if layout.start < 0:
                layout = _add_places(regions, table, layout, label)
            for row in table.rows(_compiled(regions, table, layout)):
                add_row(regions, row, layout, label)
    say_layout(regions, table.name, layout)
