"""Which column of a table of regions holds what, and whether it counts from 0 or 1."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from ...messages import excerpt
from ..tables.fields import STRAND_SIGNS, coordinate, field
from ..tables.headings import Row, Rows, best_columns, normal
from .known import HEADED, HEADINGS, HINTS

SOUGHT = (
    "the headings sought are chrom, chr, chromosome, seqnames or the like; start, chromStart, txStart or the like; "
    "and end or stop"
)
UNSTATED = "nothing says whether its starts count from 0 or 1, so they are read as in BED, from 0"
_HINTED = "its headings resemble those of HOMER, SAF or MACS, so its starts are counted from 1"


class RegionLayout(NamedTuple):
    """Columns count from 0, and -1 is none. With no `start`, the chromosome's column holds the whole place."""

    kind: str
    first: int = 0  # the coordinate of a sequence's first base
    chrom: int = 0
    start: int = 1
    end: int = 2
    name: int = -1
    strand: int = -1
    width: int = -1
    summit: int = -1
    blocks: int = -1  # BED12's count, which their sizes and starts follow
    summit_is_offset: bool = True
    summit_first: int = 0  # what an offset counts from
    one_is_minus: bool = False
    is_annotation: bool = False  # its rows are genes or their parts
    thousands: str = ""
    doubt: str = ""  # about `first`, for a warning
    summit_doubt: str = ""
    choice: str = ""  # which of several pairs of coordinates is taken

    def counting_from(self, first: int | None) -> "RegionLayout":
        if first is None:
            return self
        return self._replace(first=first, doubt="", width=self.width if first == self.first else -1)


def _pairs(words: Row) -> dict[int, int]:
    """The column of each start, and that of the end whose heading matches it."""
    twins = {column: re.sub("start|begin", "end", word) for column, word in enumerate(words)}
    return {column: words.index(twin) for column, twin in twins.items() if twin != words[column] and twin in words}


def columns_by_role(headings: Row) -> dict[str, int]:
    """Empty unless there is a chromosome, a start and an end."""
    found = best_columns(words := normal(headings), HEADINGS)
    if found.get("start") in (pairs := _pairs(words)):
        found["end"] = pairs[found["start"]]
    if not {"chrom", "start", "end"} <= set(found) and re.fullmatch(
        r"\S+ \S*(start|begin)\S* \S*(end|stop)\S*", " ".join(words[:3])
    ):
        found |= {"chrom": 0, "start": 1, "end": 2}
    return found if {"chrom", "start", "end"} <= set(found) else {}


def first_by_width(row: Row, columns: dict[str, int], thousands: str = "") -> int | None:
    with suppress(InputError, LookupError):
        start, end, width = (coordinate(row[columns[role]], thousands) for role in ("start", "end", "width"))
        return {end - start: 0, end - start + 1: 1}.get(width)
    return None


def with_strand(layout: RegionLayout, rows: Rows, columns: Iterable[int] = (5, 3, 4)) -> RegionLayout:
    """BED has it sixth, but files with fewer columns often move it forward. Only there may it be Ensembl's 1 and -1."""
    for column in columns if layout.strand < 0 else ():
        values = {row[column] for row in rows if column < len(row)}
        is_numeric = column == 5 and layout.kind == "BED" and "-1" in values and values <= {"1", "+1", "-1", "0", "."}
        if is_numeric or (values & {"+", "-", "\u2212"} and values <= {*STRAND_SIGNS, ""}):
            return layout._replace(strand=column, name=-1 if layout.name == column else layout.name)
    has_signs = all(row[5] in STRAND_SIGNS for row in rows if len(row) > 5) and any(len(row) > 5 for row in rows)
    return layout._replace(strand=5) if layout.strand < 0 and has_signs else layout


def _may_be_serial(spans: list[list[int]]) -> bool:
    """Whether the middle values may be peak numbers, even after some rows were dropped or the rest reordered."""
    numbers = [number for _, number, _ in spans]
    if not 0 < len(set(numbers)) == len(numbers):
        return False
    starts_low = len(numbers) > 2 and 20 * numbers[0] < spans[0][2] - spans[0][0]
    return max(numbers) <= 2 * len(numbers) or (numbers == sorted(numbers) and (len(numbers) > 5 or starts_low))


def _with_summit(layout: RegionLayout, words: Row, rows: Rows) -> RegionLayout:
    """narrowPeak's offset counts from 0, and that of MACS 1.4 from 1. Another 'summit' must show which it is."""
    heading, columns = words[layout.summit], (layout.start, layout.summit, layout.end)
    rows = [row for row in rows if len(row) > max(columns) and row[layout.summit] not in ("", "-1", "NA")]
    try:
        spans = [[coordinate(row[column], layout.thousands) for column in columns] for row in rows]
    except InputError:
        return layout._replace(summit=-1)
    if heading == "abs_summit" or (heading == "summit" and layout.kind == "MACS"):
        return layout._replace(summit_is_offset=heading == "summit", summit_first=1)
    is_inside = all(start <= summit <= end for start, summit, end in spans)
    is_offset = all(summit <= end - start + 1 for start, summit, end in spans)
    if heading == "peak" and is_offset and "signalvalue" not in words and _may_be_serial(spans):
        doubt = (
            "the column 'peak' seems to number the peaks, so it is not used; if it is a summit, call it summit_offset"
        )
        return layout._replace(summit=-1, summit_doubt=doubt)
    if is_offset and is_inside and heading.startswith("summit") and "offset" not in heading:
        return layout._replace(summit_doubt=f"'{heading}' is read as an offset from the start, but may be a position")
    if is_offset or is_inside:
        return layout._replace(summit_is_offset=is_offset)
    return layout._replace(
        summit=-1, summit_doubt=f"the column '{heading}' lies outside its regions, so it is no summit"
    )


def from_headings(headings: Row, rows: Rows, remarks: str = "", thousands: str = "") -> RegionLayout | None:
    if not (columns := columns_by_role(headings)):
        return None
    text = " ".join(words := normal(headings)).strip()
    known = [each for each in HEADED if re.search(each.headings, text)]
    known += [each for each in HEADED if each.remark and each.remark in remarks]
    is_hinted = bool(not known and re.search(HINTS, text))
    layout = RegionLayout(known[0].kind, known[0].first) if known else RegionLayout("table", doubt=UNSTATED)
    if not known and any(field(row, columns["start"]) == "0" for row in rows):
        layout = layout._replace(doubt="")
    elif is_hinted:
        layout = layout._replace(first=1, doubt=_HINTED)
    by_width = [first_by_width(row, columns, thousands) for row in rows]
    if by_width and by_width[0] is not None and 2 * by_width.count(by_width[0]) >= len(rows):
        layout = layout._replace(first=by_width[0], doubt="")
    else:
        columns.pop("width", None)
    layout = layout._replace(thousands=thousands, **columns)  # type: ignore[arg-type]
    if len(_pairs(words).keys() | {layout.start}) > 1:
        taken = f"{excerpt(headings[layout.start])} and {excerpt(headings[layout.end])}"
        layout = layout._replace(choice=f"of its pairs of coordinates, {taken} are taken")
    strands = {field(row, layout.strand) for row in rows}
    is_homers = layout.kind == "HOMER" or (is_hinted and "0" in strands)
    layout = layout._replace(one_is_minus=is_homers and "-1" not in strands)
    if layout.summit >= 0:
        layout = _with_summit(layout, words, rows)
    if layout.name < 0 or layout.name == layout.summit:
        names = (column for column, word in enumerate(words) if word == "name" or (not word and not column))
        layout = layout._replace(name=next(names, -1))
    return layout
