"""One row of a table of regions, whether of a file or a data frame."""

import re
from collections.abc import Sequence

from ...errors import InputError, warn
from ...messages import excerpt
from .fields import coordinate, is_coordinate, strand_of
from .headings import RegionLayout
from .places import SETTLE, add_place, parse_place
from .region_list import RegionBuilder

_GFF_NAMES = ("Name", "ID", "gene_name", "gene_id", "transcript_id")


def _gff_place(chrom: str, attributes: str) -> tuple[str, str]:
    from urllib.parse import unquote

    given = {key.lower(): value for key, value in re.findall(r'([^\s;=]+)[= ]\s*"*([^;"]*)', attributes)[::-1]}
    return unquote(chrom), unquote(next(filter(None, (given.get(key.lower()) for key in _GFF_NAMES)), ""))


def field(fields: Sequence[str], column: int) -> str:
    return fields[column] if 0 <= column < len(fields) else ""


def summit_first(layout: RegionLayout) -> int:
    return layout.summit_first if layout.summit_is_offset else layout.first


def _summit(text: str, start: int, end: int, layout: RegionLayout) -> int | None:
    if text in ("", "-1", "-1.0", "NA"):
        return None
    summit = coordinate(text) - summit_first(layout) + start * layout.summit_is_offset
    if not start <= summit <= end:
        raise InputError(f"the summit {text} lies outside its region; fix it, or cut the file to three columns")
    return summit


def add_row(regions: RegionBuilder, fields: Sequence[str], layout: RegionLayout) -> None:
    chrom, start_text = field(fields, layout.chrom), field(fields, layout.start)
    if not is_coordinate(start_text):
        for text in (chrom, " ".join(fields)):
            if place := parse_place(text):
                return add_place(regions, place, place.first if regions.first is None else regions.first)
    if not chrom or not start_text or not field(fields, layout.end):
        found = excerpt((layout.separator or " ").join(fields))
        raise InputError(f"expected a {layout.kind} row, with a chromosome, a start and an end, but found {found}")
    start, end = coordinate(start_text) - layout.first, coordinate(fields[layout.end])
    if start < 0:
        raise InputError("the start is 0, but this kind of table counts from 1; if not, give --regions-from 0")
    if (width := field(fields, layout.width)) and coordinate(width) != end - start:
        raise InputError(f"the width {width} does not fit the start and end as it does in the first row; fix one")
    name = field(fields, layout.name)
    if layout.kind == "GFF":
        chrom, name = _gff_place(chrom, " ".join(fields[8:]) * regions.with_names)
        if not start:
            regions.features_from_start.append((chrom, end))
    summit = None if regions.around is None else _summit(field(fields, layout.summit), start, end, layout)
    return regions.add(chrom, start, end, name, summit, strand_of(field(fields, layout.strand), layout.one_is_minus))


def say_layout(regions: RegionBuilder, source: str, layout: RegionLayout) -> None:
    """Once its rows are added."""
    if layout.doubt:
        warn(f"{source}: {layout.doubt}" + f"; {SETTLE}" * ("--" not in layout.doubt))
    if layout.summit_doubt and regions.around is not None:
        warn(f"{source}: {layout.summit_doubt}")
    regions.describe(source, "region" if layout.kind == "table" else f"{layout.kind} region", layout.first)
