"""Detects the layout of a file of regions from its first lines."""

import re
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...messages import examples
from .fields import STRAND_SIGNS, coordinate, is_coordinate, split_line
from .headings import SOUGHT, RegionLayout, from_headings, has_span
from .places import is_place

_OTHER_KINDS = {
    r">": "FASTA; a sequence file goes before or after the options, not after --regions",
    r"##fileformat=VCF": "VCF; convert it, for example with `bcftools query -f '%CHROM\\t%POS0\\t%END\\n'`",
    r"MEME version|\{": "a motif or model file; those go after -m",
    r"(variable|fixed)Step|track .*type=wiggle": "a wiggle track; give the peaks called from it",
}
JUDGED_ROWS = 100
_MEASURE = r"(?i)[-+]?[0-9.]*[0-9]\.?(e[-+]?[0-9]+)?|-?inf|nan?|\.|"

Rows = Sequence[Sequence[str]]


def is_remark(line: str) -> bool:
    """Or is blank. A chromosome may be called track, so such a line counts only if it has no coordinates."""
    return re.match(r"[\s,;]*$|\s*\"?#|@[A-Z]{2}\t|(?i:track|browser)\b(?!\s+[0-9]+\s+[0-9])", line) is not None


def _separator(line: str) -> str | None:
    if "\t" in line:
        return "\t"
    return (
        None if is_place(line) else next((each for each in ";," if re.match(rf"(\"[^\"]*\"|[^ ]*){each}", line)), None)
    )


def _is_ordered(rows: Rows, column: int) -> bool:
    try:
        return all(coordinate(row[column]) <= coordinate(row[column + 1]) for row in rows)
    except (InputError, IndexError):
        return False


def _with_strand(layout: RegionLayout, rows: Rows, columns: Iterable[int] = (5, 3, 4)) -> RegionLayout:
    """BED has it sixth, but files with fewer columns often move it forward. Only there may it be Ensembl's 1 and -1."""
    for column in columns if layout.strand < 0 else ():
        values = {row[column] for row in rows if column < len(row)}
        is_numeric = column == 5 and layout.kind == "BED" and "-1" in values and values <= {"1", "+1", "-1", "0", "."}
        if is_numeric or (values & {"+", "-", "\u2212"} and values <= {*STRAND_SIGNS, ""}):
            return layout._replace(strand=column, name=-1 if layout.name == column else layout.name)
    has_signs = all(row[5] in STRAND_SIGNS for row in rows if len(row) > 5) and any(len(row) > 5 for row in rows)
    return layout._replace(strand=5) if layout.strand < 0 and has_signs else layout


def _look_like_narrow_peaks(rows: Rows) -> bool:
    """They have three measures and then the summit. BED12 and read counts have whole numbers there."""
    measures = [each for row in rows for each in row[6:10]]
    if not all(re.fullmatch(_MEASURE, each) for each in measures) or not any(
        re.search(r"[0-9][.eE]|^-", each) for each in measures
    ):
        return False
    try:
        # bedtools adds a count to a broadPeak's nine columns. As a summit, that would lie at the very start.
        at_start = [
            20 * coordinate(row[9]) < coordinate(row[2]) - coordinate(row[1]) for row in rows if row[9][0] != "-"
        ]
    except InputError:
        return False
    return all(row[5] in STRAND_SIGNS for row in rows) and 2 * sum(at_start) <= len(at_start)


def _bed(rows: Rows, statements: str, separator: str | None) -> RegionLayout:
    """`statements` are the file's name and its remarks."""
    layout = _with_strand(RegionLayout("BED", separator, name=3), rows)
    if not all(len(row) >= 10 and re.fullmatch(r"(-1|[0-9]+)(\.0)?", row[9]) for row in rows):
        return layout
    if "narrowpeak" in statements or ("broadpeak" not in statements and _look_like_narrow_peaks(rows)):
        return layout._replace(kind="narrowPeak", summit=9)
    if all(len(row) == 12 and "," in row[10] + row[8] for row in rows):
        return layout
    return layout._replace(
        summit_doubt="column 10 may be a count, so it is not taken for a summit; if it is one, end the file's name "
        "in .narrowPeak"
    )


def _is_gff(row: Sequence[str], statements: str) -> bool:
    has_its_columns = len(row) >= 8 and has_span(row, 3) and row[6] in STRAND_SIGNS and not has_span(row, 1)
    return has_its_columns or "##gff-version" in statements


def _from_rows(rows: Rows, statements: str, separator: str | None) -> RegionLayout:
    row = rows[0]
    if _is_gff(row, statements):
        return RegionLayout("GFF", separator, 1, 0, 3, 4, name=8, strand=6)
    if "@sq\t" in statements:
        return RegionLayout("interval-list", separator, 1, name=4, strand=3)
    if len(row) >= 5 and has_span(row, 2) and row[4] in (*STRAND_SIGNS, "0", "1"):
        homer = RegionLayout("HOMER", separator, 1, 1, 2, 3, name=0, strand=4, one_is_minus=True)
        if not all(has_span(each, 1) for each in rows) and not has_span(row, 1):
            return homer
        # Numbered chromosomes: the columns could be HOMER's, or those of a BED with a strand for a score.
        ids = [each[0] for each in rows]
        if (
            row[4] in "+-"
            and _is_ordered(rows, 2)
            and len(set(ids)) == len(ids)
            and re.fullmatch(r"(\S+-)?[0-9]+", ids[0])
        ):
            if not _is_ordered(rows, 1) or "-" in ids[0]:
                return homer
            raise InputError(
                "it could be BED or HOMER peaks; add the first line '#PeakID chr start end' or '#chrom start end'"
            )
    if not has_span(row, 1):
        for column in (column for column, text in enumerate(row[:2]) if is_place(text)):
            return _with_strand(
                RegionLayout("named", separator, chrom=column, start=-1, name=column), rows, range(len(row))
            )
    if separator in (",", ";"):
        raise InputError("a comma-separated table needs a first line that names its columns, such as chrom,start,end")
    return _bed(rows, statements, separator)


def _under_heading(lines: Sequence[str], statements: str, separator: str | None) -> RegionLayout:
    separator = _separator(lines[1]) if lines[1:] and separator != "\t" else separator
    headings, *rows = (split_line(line, separator) for line in lines)
    if layout := from_headings(headings, rows, statements, separator):
        return _with_strand(layout, rows)
    if rows and any(map(is_place, rows[0][:2])):
        layout = _from_rows(rows, statements, separator)
        named = [column for column, heading in enumerate(headings[::-1]) if heading.lower() == "strand"]
        # Counted from the right, since R gives its row names no heading.
        return layout._replace(strand=len(rows[0]) - 1 - named[0]) if named else layout
    raise InputError(f"no coordinate columns were found among the headings {examples(headings, 6)}; {SOUGHT}")


def detect(head: Sequence[str], file_name: str) -> RegionLayout:
    """`head` is the file's first lines."""
    text = "\n".join(head).lstrip()
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, text):
            raise InputError(f"this is not regions but {kind}")
    numbers = [number for number, line in enumerate(head, 1) if not is_remark(line)]
    if not numbers:
        return RegionLayout("BED", None)
    lines, remarks = [head[number - 1] for number in numbers[:JUDGED_ROWS]], head[: numbers[0] - 1]
    named = re.findall(r"(?i)((?:narrow|broad)peak)(?:\.(?:bed|txt))?(?:\.b?gz)?$", file_name)
    statements, separator = "\n".join([*remarks, *named]).lower(), _separator(lines[0])
    if not any(is_coordinate(each) or is_place(each) for each in [*split_line(lines[0], separator), lines[0]]):
        return _under_heading(lines, statements, separator)._replace(header_line=numbers[0])
    rows = [split_line(line, separator) for line in lines]
    # A comment may name the columns too. But any may stand above BED, so it must fit the first row.
    comment = next((line for line in reversed(remarks) if line.strip()), "").replace("#", "", 1).lstrip(" ")
    headings = split_line(comment, separator if separator and separator in comment else None)
    layout = None if _is_gff(rows[0], statements) else from_headings(headings, rows, statements, separator)
    if layout and has_span(rows[0], layout.start):
        if (layout.first, layout.chrom, layout.start, layout.end) != (0, 0, 1, 2):
            return _with_strand(layout, rows)
        if separator not in (",", ";"):
            bed = _bed(rows, statements, separator)
            found = {role: getattr(layout, role) for role in ("strand", "summit") if getattr(layout, role) >= 0}
            if "summit" in found:
                found |= {"summit_is_offset": layout.summit_is_offset, "summit_doubt": layout.summit_doubt}
            return bed._replace(**found)
    return _from_rows(rows, statements, separator)
