"""Variants in other forms than VCF: BED with alleles, GWAS tables, PLINK's .bim, and lists such as 1-12345-A-G."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...errors import InputError
from ...messages import examples
from ..regions.fields import STRAND_SIGNS, coordinate, split_line
from ..regions.headings import best_columns
from ..streams import HEAD_SIZE, Input
from ..text import decode_lines, plain_pieces

_BASES = r"[ACGTNacgtn]+"
_ALLELE = re.compile(rf"(?:{_BASES}|[-.*IDid0]|<\S+>)(?:,\S+)?")
_PAIR = re.compile(rf"({_BASES}|-)[/>]((?:{_BASES}|-)(?:[/,]\S+)?)")
# As gnomAD, GTEx, PLINK and others write them; the last may be followed by the build.
IDENTIFIER = re.compile(rf"(\S+?)[-:_]([0-9]+)(?:[-:_]?({_BASES})[-:_/>]({_BASES})(?:[-:_](?:b|hg|GRCh)[0-9]+)?)?")
# Each role's headings, best first.
_HEADINGS = {
    "chrom": r"chr|chrom|chromosome|chr_?name|chr_id|seqnames|contig hm_chrom",
    "position": r"pos|bp|base_pair_location|position|genpos|chr_pos|chr_position|bp_?pos|pos_?(b|hg)[0-9]+ hm_pos|ps",
    "start": r"start|chromstart|start_position",
    "end": r"end|chromend|stop|end_position",
    "identifier": r"rs_?ids?|rs|snp|snp_?id|id variant_?id|marker_?name|marker|variant|name",
    "ref": r"ref|reference|reference_allele|ref_allele",
    "alt": r"alt|alternate|alternative|alt_allele|alternate_allele|tumor_seq_allele2",
    "effect": r"effect_?allele|ea|tested_allele a1|allele_?1|allele_?b",
    "other": r"other_?allele|non_?effect_?allele|nea|oa a2|allele_?[02]|a0|allele_?a",
    "pair": r"alleles?|observed",
    "strand": r"strand",
}
_SOUGHT = "the headings sought are CHR, POS or BP, and REF and ALT, A1 and A2, or effect_allele and other_allele"
_NO_POSITIONS = (
    "has rsIDs but no positions, and condpwm has no copy of dbSNP. Look them up for your assembly in Ensembl's VEP or "
    "BioMart, or with: bcftools view -i 'ID=@ids.txt' dbSNP.vcf.gz"
)
_JUDGED_ROWS = 100
_TITLE_LINES = 5

Rows = Sequence[Sequence[str]]


class VariantLayout(NamedTuple):
    """Columns count from 0, and -1 is none. Without a chromosome or alleles, those are read from the identifier."""

    kind: str
    separator: str | None = None
    chrom: int = -1
    position: int = -1
    identifier: int = -1
    ref: int = -1
    alt: int = -1  # the same column as `ref` for A/G
    first: int = 1
    is_unordered: bool = False
    which_is_ref: int = -1  # GWAS-SSF's column that holds EA or OA
    strand: int = -1
    header_line: int = 0

    def describe(self) -> str:
        return (
            f"{self.kind}, counted from {self.first}" + "; the genome decides which allele is REF" * self.is_unordered
        )


VCF = VariantLayout("VCF")
_VCF_COLUMNS = VariantLayout("VCF's first five columns", None, 0, 1, 2, 3, 4)


def _mostly(rows: Rows, test: Callable[[Sequence[str]], object]) -> bool:
    def passes(row: Sequence[str]) -> bool:
        try:
            return bool(test(row))
        except (IndexError, InputError):
            return False

    return 2 * sum(map(passes, rows)) > len(rows)


def _has_alleles(rows: Rows, column: int) -> bool:
    def fits(row: Sequence[str]) -> object:
        return row[column] != "." and _ALLELE.fullmatch(row[column]) and _ALLELE.fullmatch(row[column + 1])

    return _mostly(rows, fits) and any(re.fullmatch(_BASES, each) for row in rows for each in row[column : column + 2])


def _has_pair(rows: Rows, column: int) -> bool:
    return _mostly(rows, lambda row: _PAIR.fullmatch(row[column]))


def _first_by_span(rows: Rows, start: int, end: int, ref: int) -> int | None:
    """One base spans start to start + 1 in BED, and start to start in ANNOVAR's input."""

    def fits(row: Sequence[str], first: int) -> bool:
        return coordinate(row[end]) - coordinate(row[start]) + first == len(re.split("[/>]", row[ref])[0])

    return next((first for first in (0, 1) if _mostly(rows, lambda row: fits(row, first))), None)  # noqa: B023


def _identifier_column(rows: Rows, with_alleles: bool) -> int:
    def fits(row: Sequence[str], column: int) -> bool:
        return bool((found := IDENTIFIER.fullmatch(row[column])) and (found[3] or not with_alleles))

    return next((column for column in range(len(rows[0])) if _mostly(rows, lambda row: fits(row, column))), -1)  # noqa: B023


def _columns_by_role(headings: Sequence[str]) -> dict[str, int]:
    words = [re.sub(r"[ .-]", "_", each.lower().lstrip("# ")) for each in headings]
    return best_columns(words, {role: patterns.split() for role, patterns in _HEADINGS.items()})


def _from_headings(headings: Sequence[str], rows: Rows) -> VariantLayout | None:
    has_row_names = bool(rows) and all(len(row) == len(headings) + 1 for row in rows)  # as R writes them
    found = dict.fromkeys(_HEADINGS, -1) | _columns_by_role([""] * has_row_names + [*headings])
    layout = VariantLayout(
        "a table", None, found["chrom"], found["position"], found["identifier"], found["ref"], found["alt"]
    )
    layout = layout._replace(strand=found["strand"])
    if found["pair"] >= 0 and max(layout.alt, found["effect"]) < 0 and _has_pair(rows, found["pair"]):
        layout = layout._replace(ref=found["pair"], alt=found["pair"], is_unordered=True)
    if min(layout.ref, layout.alt) < 0:
        is_stated = layout.ref >= 0 and _mostly(rows, lambda row: row[layout.ref] in ("EA", "OA"))
        layout = layout._replace(
            kind="a GWAS table", ref=found["other"], alt=found["effect"], is_unordered=not is_stated
        )
        layout = layout._replace(which_is_ref=found["ref"] if is_stated else -1)
    has_alleles = min(layout.ref, layout.alt) >= 0
    if layout.position < 0 and has_alleles and min(found["start"], found["end"]) >= 0:
        first = _first_by_span(rows, found["start"], found["end"], layout.ref)
        layout = layout if first is None else layout._replace(position=found["start"], first=first)
    if has_alleles and min(layout.chrom, layout.position) >= 0:
        return layout
    if rows and (column := _identifier_column(rows, not has_alleles)) >= 0:
        return (
            layout._replace(chrom=-1, identifier=column) if has_alleles else VariantLayout("a list", identifier=column)
        )
    return None


def _from_rows(rows: Rows, separator: str | None, is_headed: bool) -> VariantLayout | None:
    if _mostly(rows, lambda row: coordinate(row[1]) <= coordinate(row[2])):
        pairs = [(each, each + 1) for each in (3, 4, 6, 5) if _has_alleles(rows, each)]
        pairs += [(each, each) for each in (3, 4, 6) if _has_pair(rows, each)]
        for ref, alt in pairs[:1]:
            if (first := _first_by_span(rows, 1, 2, ref)) is not None:
                kind = "chromosome, start, end and alleles" if first else "BED with alleles"
                strand = {(6, 6): 5, (6, 7): 5, (3, 3): 4}.get((ref, alt), -1)  # as in BED6, and in VEP's input
                strand = strand if _mostly(rows, lambda row: row[strand] in STRAND_SIGNS) else -1  # noqa: B023
                return VariantLayout(kind, None, 0, 1, 3 if ref > 3 else -1, ref, alt, first, strand=strand)
        if not pairs and not is_headed and not _mostly(rows, lambda row: row[3].isdigit() and _has_alleles([row], 4)):
            raise InputError("this is BED without alleles; add each variant's REF and ALT as two more columns")
    if _has_alleles(rows, 4) and _mostly(rows, lambda row: len(row) == 6 and row[3].isdigit()):
        return VariantLayout("PLINK's .bim", None, 0, 3, 1, 5, 4, is_unordered=True)
    if _mostly(rows, lambda row: row[1].isdigit()):
        if _has_alleles(rows, 3):
            return VCF if separator == "\t" else _VCF_COLUMNS
        if _has_alleles(rows, 2):
            return VariantLayout("chromosome, position, REF and ALT", None, 0, 1, -1, 2, 3)
    if (column := _identifier_column(rows, True)) >= 0:
        return VariantLayout("a list", identifier=column)
    return None


def _separator(line: str) -> str | None:
    return next((each for each in "\t,;" if line.count(each) > (0 if each == "\t" or " " not in line else 2)), None)


def _under_title(lines: Sequence[str]) -> VariantLayout | None:
    """A paper's supplementary table has a title or two above its headings. `header_line` indexes `lines`."""
    for index, line in enumerate(lines[1:_TITLE_LINES], 1):
        headings, *rows = (split_line(each, _separator(line)) for each in lines[index:])
        if (layout := _from_headings(headings, rows)) and layout.chrom >= 0:
            return layout._replace(separator=_separator(line), header_line=index)
    return None


def detect(source: Input) -> VariantLayout:
    lines = decode_lines(b"".join(plain_pieces([source.head])))[: -1 if len(source.head) < HEAD_SIZE else -2]
    numbers = [number for number, line in enumerate(lines, 1) if line.strip() and not re.match(r"#|track\b", line)]
    remarks = [line for line in lines[: numbers[0] - 1 if numbers else None] if line.startswith("#")]
    if not numbers or any(re.match(r"(?i)##fileformat=VCF|#CHROM\tPOS\tID\tREF\tALT\b", line) for line in remarks):
        return VCF
    separator = _separator(lines[numbers[0] - 1])
    rows = [split_line(lines[number - 1], separator) for number in numbers[:_JUDGED_ROWS]]
    has_heading = {"chrom", "position"} <= set(_columns_by_role(rows[0])) or not any(
        re.fullmatch(r"[0-9.e+]*[0-9]|rs[0-9]+|\S+[-:_][0-9]+[-:_>/A-Za-z0-9]*", each) for each in rows[0][:4]
    )
    headings = rows.pop(0) if has_heading else split_line("".join(remarks[-1:]).lstrip("# "), separator)
    try:
        layout = _from_headings(headings, rows) if headings and (has_heading or len(headings) > 3) else None
        if (
            not layout
            and has_heading
            and (titled := _under_title([lines[each - 1] for each in numbers[:_JUDGED_ROWS]]))
        ):
            return titled._replace(header_line=numbers[titled.header_line])
        is_headed = len(headings) == len(rows[0]) if rows and not has_heading else has_heading
        if not layout and rows and (layout := _from_rows(rows, separator, is_headed)) and is_headed:
            # The headings may give the alleles in either order, as Minor and Major do.
            layout = _VCF_COLUMNS if layout is VCF and has_heading else layout
            if layout.ref >= 0 and not re.search(r"(?i)^ref|^v[0-9]", "".join(headings[layout.ref : layout.ref + 1])):
                layout = layout._replace(is_unordered=True)
    except InputError as error:
        raise InputError(f"{source.name}, line {numbers[0]}: {error}") from None
    if layout:
        return VCF if layout is VCF else layout._replace(separator=separator, header_line=numbers[0] * has_heading)
    roles = _columns_by_role(headings)
    if has_heading and {"chrom", "position"} <= set(roles):
        raise InputError(f"{source.name}, line {numbers[0]}: it has positions, but not two allele columns; {_SOUGHT}")
    if _mostly(rows, lambda row: any(re.fullmatch(r"(?i)rs[0-9]+", each) for each in row[:2])):
        raise InputError(f"{source.name} {_NO_POSITIONS}")
    if is_headed:
        raise InputError(
            f"{source.name}, line {numbers[0]}: no variant columns were found among {examples(headings, 6)}; {_SOUGHT}"
        )
    return VCF  # whose parser says what is wrong
