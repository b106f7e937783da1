"""What a table's headings say: which column holds what, and whether it counts from 0 or 1."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError
from .fields import coordinate, is_coordinate

_OF = r"(chrom|chr|peak|region|seq_region|gene|transcript|tx|geno|t)?_?"
_UNIT = r"(_?pos(ition)?|_\(bp\))?"
# Each role's headings, best first.
_HEADINGS = {
    "chrom": (
        r"chr|chrom|chromosome|chrom_?name|seq_?names?|seqid|contig|scaffold|chromosome_name|space",
        r"chromosome/scaffold_name|seq_region_name|sequence_name|genoname|tname",
    ),
    "start": (r"(chrom|chr|peak|region)?_?(start|begin)(_?pos(ition)?)?", rf"{_OF}start{_UNIT}"),
    "end": (r"(chrom|chr|peak|region)?_?(end|stop)(_?pos(ition)?)?", rf"{_OF}end{_UNIT}"),
    "width": (r"width|length|size",),
    "name": (
        r"name|peak_?(id|name).*|gene_?id|id|peak|region|names",
        r"name_\(cmd.*|(gene|transcript)_stable_id|ensembl_(gene|transcript)_id|gene_name|repname|motif_id|pattern_name",
    ),
    "strand": (r"strand|seq_region_strand", r"(gene|transcript)_strand|orientation"),
    "summit": (r"abs_summit", r"peak|rel_?summit|summit_offset", r"summit(_pos(ition)?)?"),
}
SOUGHT = (
    "the headings sought are chrom, chr, chromosome, seqnames or the like; start, chromStart, txStart or the like; "
    "and end or stop"
)
# Headings that only one kind of table has, with the coordinate of its first base.
_KINDS = {
    r"\b(chrom|tx|geno|t)start\b": ("UCSC", 0),
    r"\bcmd_?=_?mergepeaks|^(peakid|peak_id_\(cmd)\S* chr start end\b": ("HOMER", 1),
    r"^geneid chr start end strand$": ("SAF", 1),
    r"^\S+ source (type|feature) start end\b": ("GFF-like", 1),
    r"\babs_summit\b": ("MACS", 1),
    r"start_\(bp\)|\bchromosome_name\b.*(\bstart_position|_start)\b|\bseq_region_start\b": ("BioMart", 1),
    r"\bsequence_name start stop\b": ("FIMO", 1),
    r"\bseqnames\b": ("GRanges", 1),
}
# Those that HOMER, SAF and MACS share with tables of people's own making.
_HINTS = r"^(peak|gene)_?id|\bfold_enrichment\b"
_HINTED = "its headings resemble those of HOMER, SAF or MACS, so its starts are counted from 1"
_UNSTATED = "nothing says whether its starts count from 0 or 1, so they are read as in BED, from 0"


class RegionLayout(NamedTuple):
    """Columns count from 0, and -1 is none. With no `start`, the chromosome's column holds the whole place."""

    kind: str
    separator: str | None
    first: int = 0  # the coordinate of a sequence's first base
    chrom: int = 0
    start: int = 1
    end: int = 2
    name: int = -1
    strand: int = -1
    width: int = -1
    summit: int = -1
    summit_is_offset: bool = True
    summit_first: int = 0  # what an offset counts from
    one_is_minus: bool = False
    header_line: int = 0
    doubt: str = ""  # about `first`, for a warning
    summit_doubt: str = ""

    def counting_from(self, first: int | None) -> "RegionLayout":
        if first is None:
            return self
        return self._replace(first=first, doubt="", width=self.width if first == self.first else -1)


def _normal(headings: Sequence[str]) -> list[str]:
    return [re.sub(r"[ .]", "_", heading.lower().lstrip("# ")) for heading in headings]


def best_columns(words: Sequence[str], patterns_by_role: Mapping[str, Iterable[str]]) -> dict[str, int]:
    """For each role, the first column that fits the earliest pattern that any fits."""
    found: dict[str, int] = {}
    for role, patterns in patterns_by_role.items():
        for pattern in patterns:
            for column in (column for column, word in enumerate(words) if re.fullmatch(pattern, word)):
                found.setdefault(role, column)
    return found


def columns_by_role(headings: Sequence[str]) -> dict[str, int]:
    """Empty unless there is a chromosome, a start and an end."""
    found = best_columns(words := _normal(headings), _HEADINGS)
    if not {"chrom", "start", "end"} <= set(found) and re.fullmatch(
        r"\S+ \S*(start|begin)\S* \S*(end|stop)\S*", " ".join(words[:3])
    ):
        found |= {"chrom": 0, "start": 1, "end": 2}
    return found if {"chrom", "start", "end"} <= set(found) else {}


def has_span(row: Sequence[str], column: int) -> bool:
    return len(row) > column + 1 and is_coordinate(row[column]) and is_coordinate(row[column + 1])


def first_by_width(row: Sequence[str], columns: dict[str, int]) -> int | None:
    try:
        start, end, width = (coordinate(row[columns[role]]) for role in ("start", "end", "width"))
    except (InputError, LookupError):
        return None
    return {end - start: 0, end - start + 1: 1}.get(width)


def _has_row_names(headings: Sequence[str], rows: Sequence[Sequence[str]], start: int) -> bool:
    """R writes them under no heading, which moves the rest one along. But BED may have a header that is too short."""
    if not all(len(row) == len(headings) + 1 and has_span(row, start + 1) for row in rows):
        return False
    count_up = len(rows) > 1 and all(row[0] == str(number) for number, row in enumerate(rows, 1))
    return count_up or "seqnames" in headings or not all(has_span(row, start) for row in rows)


def _may_be_serial(spans: Sequence[Sequence[int]]) -> bool:
    """Whether the middle values may be peak numbers, even after some rows were dropped or the rest reordered."""
    numbers = [number for _, number, _ in spans]
    if not 0 < len(set(numbers)) == len(numbers):
        return False
    starts_low = len(numbers) > 2 and 20 * numbers[0] < spans[0][2] - spans[0][0]
    return max(numbers) <= 2 * len(numbers) or (numbers == sorted(numbers) and (len(numbers) > 5 or starts_low))


def _with_summit(layout: RegionLayout, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> RegionLayout:
    """narrowPeak's offset counts from 0, and that of MACS 1.4 from 1. Another 'summit' must show which it is."""
    heading, spans = headings[layout.summit], []
    for row in rows:
        if len(row) > max(layout.summit, layout.start, layout.end) and row[layout.summit] not in ("", "-1", "NA"):
            try:
                spans.append([coordinate(row[column]) for column in (layout.start, layout.summit, layout.end)])
            except InputError:
                return layout._replace(summit=-1)
    if heading == "abs_summit" or (heading == "summit" and layout.kind == "MACS"):
        return layout._replace(summit_is_offset=heading == "summit", summit_first=1)
    is_inside = all(start <= summit <= end for start, summit, end in spans)
    is_offset = all(summit <= end - start + 1 for start, summit, end in spans)
    if heading == "peak" and is_offset and "signalvalue" not in headings and _may_be_serial(spans):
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


def from_headings(
    headings: Sequence[str], rows: Sequence[Sequence[str]], remarks: str, separator: str | None
) -> RegionLayout | None:
    if not (columns := columns_by_role(headings)):
        return None
    rows = rows or [[]]
    if _has_row_names(headings, rows, columns["start"]):
        headings, columns = ["", *headings], {role: column + 1 for role, column in columns.items()}
    words = " ".join(normal := _normal(headings)).strip()
    stated = [("MACS", 1)] * ("generated by macs" in remarks) + [("HOMER", 1)] * ("# homer" in remarks)
    kinds = [kind for pattern, kind in _KINDS.items() if re.search(pattern, words)] + stated
    kinds += [("MACS", 1)] * ({"length", "summit", "fold_enrichment"} <= {*normal})
    kind, first = kinds[0] if kinds else ("table", 0)
    doubt = _UNSTATED * (not kinds and (separator in (",", ";") or columns["chrom"] > 0))
    if is_hinted := bool(not kinds and re.search(_HINTS, words)):
        first, doubt = 1, _HINTED
    if (by_width := first_by_width(rows[0], columns)) is None:
        columns.pop("width", None)
    else:
        first, doubt = by_width, ""
    layout = RegionLayout(kind, separator, first, doubt=doubt)._replace(**columns)  # type: ignore[arg-type]
    strands = {row[layout.strand] for row in rows if 0 <= layout.strand < len(row)}
    layout = layout._replace(one_is_minus="-1" not in strands and (kind == "HOMER" or (is_hinted and "0" in strands)))
    if layout.summit >= 0:
        layout = _with_summit(layout, normal, rows)
    if layout.name < 0 or layout.name == layout.summit:
        names = (column for column, word in enumerate(normal) if word == "name" or (not word and not column))
        layout = layout._replace(name=next(names, -1))
    return layout
