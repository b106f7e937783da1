"""Finds the layout of a file of regions: by its headings, or else by the shape of its rows."""

import re
from contextlib import suppress

from ...errors import InputError
from ...messages import examples, excerpt
from ..tables.fields import PLACE_STYLES, STRAND_SIGNS, coordinate, field, has_span, is_place
from ..tables.headings import Row, Rows, best_columns, mostly, normal
from ..tables.table import Table
from .known import CONTENTS, HEADINGS, SHAPES, Shape
from .layouts import SOUGHT, UNSTATED, RegionLayout, from_headings, with_strand

_GENE_BASES = 1000
_MEASURE = r"(?i)[-+]?[0-9.,]*[0-9]\.?(e[-+]?[0-9]+)?|-?inf|nan?|\.|"


def _is_ordered(rows: Rows, column: int, thousands: str) -> bool:
    with suppress(InputError, IndexError):
        return all(coordinate(row[column], thousands) <= coordinate(row[column + 1], thousands) for row in rows)
    return False


def _look_like_narrow_peaks(rows: Rows, thousands: str) -> bool:
    """They have three measures and then the summit. Read counts have whole numbers there."""
    measures = [each for row in rows for each in row[6:10]]
    if not all(re.fullmatch(_MEASURE, each) for each in measures) or not re.search(
        r"[0-9][.,eE]| -", " ".join(["", *measures])
    ):
        return False
    with suppress(InputError):
        spans = [[coordinate(row[column], thousands) for column in (1, 2, 9)] for row in rows if row[9][0] != "-"]
        # bedtools adds a count to a broadPeak's nine columns. As a summit, that would lie at the very start.
        at_start = sum(20 * summit < end - start for start, end, summit in spans)
        return all(row[5] in STRAND_SIGNS for row in rows) and 2 * at_start <= len(spans)
    return False


def _bed(rows: Rows, statements: str, thousands: str) -> RegionLayout:
    layout = with_strand(RegionLayout("BED", name=3), rows)
    if not all(re.fullmatch(r"(-1|[0-9][0-9,]*)(\.0)?", field(row, 9)) for row in rows):
        return layout
    if "narrowpeak" in statements or ("broadpeak" not in statements and _look_like_narrow_peaks(rows, thousands)):
        return layout._replace(kind="narrowPeak", summit=9)
    return layout._replace(
        summit_doubt="column 10 may be a count, so it is not taken for a summit; if it is one, end the file's name "
        "in .narrowPeak"
    )


def _starts_with_bin(row: Row) -> bool:
    """UCSC's database puts before each row the number of the smallest of its nested bins that holds it."""
    if not (field(row, 2).isdecimal() and field(row, 3).isdecimal() and len(row[2] + row[3]) < 30):
        return False
    start, last = int(row[2]), max(int(row[2]), int(row[3]) - 1)
    levels = zip((17, 20, 23, 26, 29), (585, 73, 9, 1, 0), strict=True)
    return row[0] == next((str(first + (start >> bits)) for bits, first in levels if start >> bits == last >> bits), "")


def _is_homers(rows: Rows, thousands: str) -> bool:
    """With numbered chromosomes, the columns could also be those of a BED with a strand for a score."""
    if not mostly(rows, lambda row: has_span(row, 1)):
        return True
    ids = [row[0] for row in rows]
    if field(rows[0], 4) not in ("+", "-") or not _is_ordered(rows, 2, thousands) or len(set(ids)) < len(ids):
        return False
    if re.fullmatch(r"[0-9]+", ids[0]) and _is_ordered(rows, 1, thousands):
        raise InputError(
            "it could be BED or HOMER peaks; add the first line '#PeakID chr start end' or '#chrom start end'"
        )
    return bool(re.fullmatch(r"(\S+-)?[0-9]+", ids[0]))


def _has_shape(shape: Shape, rows: Rows, statements: str, thousands: str) -> bool:
    is_stated = bool(shape.remark) and shape.remark in statements
    if is_stated or shape.needs_remark:
        return is_stated
    patterns = [CONTENTS.get(role, ".*") for role in shape.columns.split()]
    if not mostly(rows, lambda row: len(row) >= len(patterns) and all(map(re.fullmatch, patterns, row))):
        return False
    if shape.kind == "BED12":  # read counts and IDR's columns are whole numbers too
        return mostly(
            rows,
            lambda row: (
                field(row, 10).rstrip(",").count(",") + 1 == float(row[9]) and row[11][0] == "0"
                if has_span(row, 9)
                else False
            ),
        )
    if shape.kind == "GFF":
        return not mostly(rows, lambda row: has_span(row, 1))
    return shape.kind != "HOMER" or _is_homers(rows, thousands)


def _from_shape(shape: Shape) -> RegionLayout:
    roles = {role.replace("side", "strand"): column for column, role in enumerate(shape.columns.split())}
    columns = {role: column for role, column in roles.items() if role in RegionLayout._fields}
    layout = RegionLayout(shape.kind, shape.first, one_is_minus="side" in shape.columns)._replace(**columns)  # type: ignore[arg-type]
    return layout._replace(name=8) if shape.kind == "GFF" else layout


def _of_places(rows: Rows, headings: Row) -> RegionLayout | None:
    """A browser's style wins, since other names may look like Signac's or CellOracle's by chance."""
    if mostly(rows, lambda row: len(row) > 1 and is_place(" ".join(row))):
        return RegionLayout("named", chrom=-1, start=-1)
    for style in PLACE_STYLES.values():
        for column in range(len(rows[0])):
            if mostly(rows, lambda row: style.fullmatch(field(row, column))):  # noqa: B023
                strand = best_columns(normal(headings), HEADINGS).get("strand", -1)
                layout = RegionLayout("named", chrom=column, start=-1, name=column, strand=strand)
                return with_strand(layout, rows, range(len(rows[0])))
    return None


def _from_rows(rows: Rows, statements: str, thousands: str) -> RegionLayout:
    for shape in SHAPES:
        if shape.kind == "HOMER" and all(map(_starts_with_bin, rows)):
            layout = _from_rows([row[1:] for row in rows], statements, thousands)
            moved = {role: getattr(layout, role) + 1 for role in (*HEADINGS, "blocks") if getattr(layout, role) >= 0}
            return layout._replace(kind="UCSC", **moved)
        if _has_shape(shape, rows, statements, thousands):
            return _from_shape(shape)
    places = None if mostly(rows, lambda row: has_span(row, 1)) else _of_places(rows, [])
    return places or _bed(rows, statements, thousands)


def _no_coordinates(table: Table) -> InputError:
    roles = best_columns(normal(table.headings), HEADINGS)
    if found := [role for role in ("chrom", "start", "end") if role in roles]:
        lacking = " or ".join(role for role in ("chrom", "start", "end") if role not in roles)
        return InputError(
            f"it has {examples([table.headings[roles[role]] for role in found])} but no {lacking} column; {SOUGHT}"
        )
    first = (
        f", and rows such as {excerpt(next(filter(None, table.sample[0]), ''))} name no place like chr1:100-200"
        if table.sample
        else ""
    )
    return InputError(
        f"no coordinate columns were found among the headings {examples(table.headings, 6)}{first}; {SOUGHT}"
    )


def _layout(table: Table, statements: str, is_named_bed: bool) -> RegionLayout:
    rows, headings, thousands = table.sample, table.headings, table.thousands
    layout = from_headings(headings, rows, statements, thousands)
    if layout and table.is_commented:  # any comment may stand above BED or GFF, so it must fit the rows
        is_gff = layout.kind == "GFF-like" and table.width >= 8
        layout = None if is_gff or not mostly(rows, lambda row: has_span(row, layout.start)) else layout  # type: ignore[union-attr]
    is_bed = table.separator not in (",", ";") and (table.is_commented or is_named_bed)
    if layout and is_bed and rows and (layout.first, layout.chrom, layout.start, layout.end) == (0, 0, 1, 2):
        bed = _from_rows(rows, statements, thousands) if table.width >= 12 else _bed(rows, statements, thousands)
        stated = ["strand"] * (layout.strand >= 0) + ["summit", "summit_is_offset", "summit_doubt"] * (
            layout.summit >= 0
        )
        stated += ["name"] * (layout.name >= 0 and not table.is_commented)
        return bed._replace(**{role: getattr(layout, role) for role in stated})
    if layout:
        blocks = [column for column, word in enumerate(normal(headings)) if word == "blockcount"]
        return with_strand(layout._replace(blocks=next(iter(blocks), -1)), rows)
    if not rows:
        return RegionLayout("BED")
    if not headings or table.is_commented:
        layout = _from_rows(rows, statements, thousands)
        is_bare = layout.kind == "BED" and table.separator in (",", ";") and not is_named_bed
        return layout._replace(doubt=UNSTATED) if is_bare else layout
    if places := _of_places(rows, headings):
        return places
    if re.fullmatch(r"([vx]|column_?)?[01]", normal(headings)[0]):  # as R and pandas head a file that had no headings
        layout = _from_rows(rows, statements, thousands)
        return layout._replace(doubt=UNSTATED) if layout.kind == "BED" else layout
    raise _no_coordinates(table)


def _is_like_gene(row: Row) -> bool:
    if field(row, 5) not in ("+", "-") or not (row[1].isdecimal() and row[2].isdecimal()):
        return False
    return float(row[2]) - float(row[1]) > _GENE_BASES


def _is_annotation(table: Table, layout: RegionLayout) -> bool:
    rows = table.sample
    if layout.kind == "GFF":
        return any(re.search(r"(?i)gene|transcript|rna|exon|cds", field(row, 2)) for row in rows)
    if layout.kind == "UCSC" and not table.headings:
        return layout.strand == layout.start - 1
    if layout.kind == "BED" and layout.strand == 5:  # stranded peaks, as of CLIP, are far shorter than genes
        return mostly(rows, _is_like_gene)
    return layout.kind in ("BED12", "BioMart") or "txstart" in normal(table.headings)


def detect(table: Table) -> RegionLayout:
    named = re.findall(
        r"(?i)\.(bed[0-9]*)(?:\.b?gz)?$|((?:narrow|broad)peak)(?:\.(?:bed|txt))?(?:\.b?gz)?$", table.name
    )
    statements = "\n".join([*table.remarks, *map("".join, named)]).lower()
    with table.naming_lines(table.top_line):
        layout = _layout(table, statements, bool(named))
    return layout._replace(thousands=table.thousands, is_annotation=_is_annotation(table, layout))
