"""One row of a table of regions, whether of a file or a data frame."""

import re
from collections.abc import Sequence

from ...errors import InputError, warn
from ...messages import counted, excerpt, note
from ..tables.fields import coordinate, field, strand_of
from .layouts import RegionLayout
from .places import SETTLE, parse_place
from .region_list import RegionBuilder

_GFF_NAMES = ("Name", "ID", "gene_name", "gene_id", "transcript_id")


def _gff_place(chrom: str, attributes: str) -> tuple[str, str]:
    from urllib.parse import unquote

    given = {key.lower(): value for key, value in re.findall(r'([^\s;=]+)[= ]\s*"*([^;"]*)', attributes)[::-1]}
    return unquote(chrom), unquote(next(filter(None, (given.get(key.lower()) for key in _GFF_NAMES)), ""))


def summit_first(layout: RegionLayout) -> int:
    return layout.summit_first if layout.summit_is_offset else layout.first


def _summit(text: str, start: int, end: int, layout: RegionLayout) -> int | None:
    if text in ("", "-1", "-1.0", "NA"):
        return None
    if layout.kind == "SEACR" and (top := parse_place(text)):
        summit = (top.start + top.end) // 2
    else:
        summit = coordinate(text, layout.thousands) - summit_first(layout) + start * layout.summit_is_offset
    if not start <= summit <= end:
        raise InputError(f"the summit {text} lies outside its region; fix it, or cut the file to three columns")
    return summit


def blocks_of(row: Sequence[str], column: int, start: int, end: int) -> list[tuple[int, int]]:
    """BED12 has their number, their sizes, and their offsets from the start."""
    sizes, offsets = ([*map(coordinate, field(row, column + step).rstrip(",").split(","))] for step in (1, 2))
    blocks = [(start + offset, start + offset + size) for offset, size in zip(offsets, sizes, strict=False)]
    if not len(sizes) == len(offsets) == coordinate(row[column]) or max(last for _, last in blocks) > end:
        raise InputError("the blocks' sizes and starts do not fit their count and the region; fix them")
    return blocks


def span_of(row: Sequence[str], layout: RegionLayout) -> tuple[int, int]:
    if not (field(row, layout.chrom) and field(row, layout.start) and field(row, layout.end)):
        found = excerpt("\t".join(row))
        raise InputError(f"expected a {layout.kind} row, with a chromosome, a start and an end, but found {found}")
    start = coordinate(row[layout.start], layout.thousands) - layout.first
    end = coordinate(row[layout.end], layout.thousands)
    if start < 0:
        raise InputError("the start is 0, but this kind of table counts from 1; if not, give --regions-from 0")
    if (width := field(row, layout.width)) and coordinate(width, layout.thousands) != end - start:
        raise InputError(f"the width {width} does not fit the start and end as it does in the first row; fix one")
    return start, end


def add_row(regions: RegionBuilder, row: Sequence[str], layout: RegionLayout, label: int = -1) -> None:
    """`label` is the column that `RegionBuilder.label_column` names."""
    if layout.kind == "BioMart" and {field(row, layout.start), field(row, layout.end)} <= {"", "NA"}:
        regions.unplaced += 1  # an exon with no UTR, say
        return
    start, end = span_of(row, layout)
    chrom, name = row[layout.chrom], field(row, layout.name)
    if layout.kind == "GFF":
        chrom, name = _gff_place(chrom, " ".join(row[8:]) * regions.with_names)
        if not start:
            regions.features_from_start.append((chrom, end))
    summit = None if regions.around is None else _summit(field(row, layout.summit), start, end, layout)
    spans = [(start, end)]
    if field(row, layout.blocks) not in ("", "1"):
        regions.has_blocks = True
        spans = blocks_of(row, layout.blocks, start, end) if regions.split else spans
    for span in spans:
        regions.add(chrom, *span, name, summit, strand_of(field(row, layout.strand), layout.one_is_minus))
    regions.labels += [field(row, label)] * (len(spans) if label >= 0 else 0)


def say_layout(regions: RegionBuilder, source: str, layout: RegionLayout) -> None:
    """Once its rows are added."""
    if layout.doubt:
        warn(f"{source}: {layout.doubt}" + f"; {SETTLE}" * ("--" not in layout.doubt))
    if layout.choice and layout.kind in ("table", "BioMart"):
        warn(f"{source}: {layout.choice}; to use another pair, remove those columns")
    elif layout.choice:
        note(f"{source}: {layout.choice}")
    if layout.summit_doubt and regions.around is not None:
        warn(f"{source}: {layout.summit_doubt}")
    if layout.is_annotation and regions.around is not None:
        warn(
            f"{source} seems to hold genes, and --around takes each one's middle; for their starts, give it as "
            "--genes, with --promoters UP:DOWN"
        )
    elif regions.has_blocks and not regions.split:
        warn(f"{source}: its blocks are ignored, so introns are scanned too; --split keeps to the blocks")
    elif regions.split and layout.blocks < 0:
        warn(f"{source} is not BED12 and has no blocks, so --split changes nothing in it")
    if regions.unplaced:
        warn(f"{source}: skipped {counted(regions.unplaced, 'row')} with no start or end")
    regions.has_blocks, regions.unplaced = False, 0
    regions.describe(source, "region" if layout.kind == "table" else f"{layout.kind} region", layout.first)
