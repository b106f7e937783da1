"""Finds the layout of a table of variants: by its headings, or else by the shape of its rows."""

import re
from contextlib import suppress
from typing import NamedTuple

from ...errors import InputError
from ...messages import examples
from ..tables.fields import STRAND_SIGNS, coordinate, field, has_span, is_number
from ..tables.headings import Row, Rows, best_columns, mostly, normal
from ..tables.table import Table
from .known import ALLELE, BASES, HEADED, HEADINGS, IDENTIFIER, LOCUS, NAMED_ALLELES, PAIR, SHAPES, SPANS, Headed, Shape

_SOUGHT = "the headings sought are CHR, POS or BP, and REF and ALT, A1 and A2, or effect_allele and other_allele"
_NO_POSITIONS = (
    "it has rsIDs but no positions, and condpwm has no copy of dbSNP. Look them up for your assembly in Ensembl's VEP "
    "or BioMart, or with: bcftools view -i 'ID=@ids.txt' dbSNP.vcf.gz"
)


class VariantLayout(NamedTuple):
    """Columns count from 0, and -1 is none. What has no column of its own is read from the `named` one."""

    kind: str
    chrom: int = -1
    position: int = -1
    end: int = -1
    locus: int = -1  # chr:pos
    named: int = -1  # 1-12345-A-G, or rs1_A_G
    identifier: int = -1
    ref: int = -1
    alt: int = -1
    pair: int = -1  # A/G
    second_alt: int = -1  # MAF's other allele of the tumour
    which_is_ref: int = -1  # GWAS-SSF's column that holds EA or OA
    provisional: int = -1  # PLINK 2's column that holds Y or N
    strand: int = -1
    first: int = 1
    is_unordered: bool = False
    repeats: bool = False
    may_be_provisional: bool = False

    def describe(self) -> str:
        return (
            f"{self.kind}, counted from {self.first}" + "; the genome decides which allele is REF" * self.is_unordered
        )


VCF = VariantLayout("VCF", chrom=0, position=1, identifier=2, ref=3, alt=4)


def _roles(headings: Row) -> dict[str, int]:
    return best_columns(normal(headings), {role: patterns.split() for role, patterns in HEADINGS.items()})


def names_columns(row: Row) -> bool:
    pairs = ("chrom position", "chrom start", "ref alt", "effect other", "identifier pair")
    roles = set(_roles(row))
    return any(roles.issuperset(pair.split()) for pair in pairs)


def _has_alleles(rows: Rows, column: int) -> bool:
    def fits(row: Row) -> object:
        return (
            field(row, column) != "."
            and ALLELE.fullmatch(field(row, column))
            and ALLELE.fullmatch(field(row, column + 1))
        )

    return mostly(rows, fits) and any(re.fullmatch(BASES, each) for row in rows for each in row[column : column + 2])


def _column_of(rows: Rows, pattern: re.Pattern[str], among: range | list[int] | None = None) -> int:
    columns = range(len(rows[0]) if rows else 0) if among is None else among
    return next((column for column in columns if mostly(rows, lambda row: pattern.fullmatch(field(row, column)))), -1)  # noqa: B023


def _by_span(layout: VariantLayout, table: Table) -> VariantLayout | None:
    """One base spans start to start + 1 in BED, and start to start in ANNOVAR's input. An insertion shows neither."""
    votes = []
    for row in table.sample:
        pair = PAIR.fullmatch(field(row, layout.pair))
        with suppress(InputError):
            start, end = (coordinate(field(row, column), table.thousands) for column in (layout.position, layout.end))
            ref = pair[1] if pair else field(row, layout.ref)
            votes += (
                [len(ref) - (end - start)]
                if ref != "-"
                else [1] * (end != start or ("BED" not in layout.kind and layout.kind != SPANS))
            )
    first = next((each for each in (0, 1) if 2 * votes.count(each) > len(votes)), None)
    if first is None and not votes and table.sample and layout.kind == SPANS and has_span(table.sample[0], 1):
        first = 1  # insertions alone, whose base before is the same either way
    kind = "BED with alleles" if layout.kind == SPANS and first == 0 else layout.kind
    return None if first is None else layout._replace(kind=kind, first=first)


def _with_alleles(layout: VariantLayout, found: dict[str, int], known: Headed, rows: Rows) -> VariantLayout | None:
    if min(found["ref"], found["alt"]) >= 0:
        return layout._replace(ref=found["ref"], alt=found["alt"], second_alt=found["second_alt"])
    if min(found["effect"], found["other"]) >= 0:
        is_stated = mostly(rows, lambda row: field(row, found["ref"]) in ("EA", "OA"))
        layout = layout._replace(kind="a GWAS table", ref=found["other"], alt=found["effect"])
        return layout._replace(is_unordered=not is_stated, which_is_ref=found["ref"] if is_stated else -1)
    pair = max(_column_of(rows, PAIR, [found["pair"]]), -1)
    if pair < 0 and (layout.named >= 0 or (named := _column_of(rows, NAMED_ALLELES)) >= 0):
        return layout if layout.named >= 0 else layout._replace(named=named, is_unordered=True)
    pair = pair if pair >= 0 else _column_of(rows, PAIR)
    return layout._replace(pair=pair, is_unordered=not known.is_ordered) if pair >= 0 else None


def _from_headings(table: Table) -> VariantLayout | None:
    rows, words = table.sample, normal(table.headings)
    found = dict.fromkeys(HEADINGS, -1) | _roles(table.headings)
    known = next((each for each in HEADED if re.search(each.headings, " ".join(words).strip())), Headed("a table", ""))
    if known.alt in words and known.alt:
        found["alt"] = words.index(known.alt)
        found["pair"] = words.index("uploaded_allele") if "uploaded_allele" in words else -1
    named = _column_of(rows, IDENTIFIER)
    if known.kind == "VEP's output" and any(IDENTIFIER.fullmatch(row[0]) for row in rows):
        named = 0  # other rows keep the names that they came with
    start = VariantLayout(
        known.kind,
        named=named,
        identifier=found["identifier"],
        provisional=found["provisional"],
        strand=found["strand"] if known.has_strand else -1,
        repeats=known.repeats,
        may_be_provisional=known.may_be_provisional and table.is_commented and found["provisional"] < 0,
    )
    if not (layout := _with_alleles(start, found, known, rows)):
        return None
    if min(found["chrom"], found["position"]) >= 0 and not mostly(
        rows, lambda row: ":" in field(row, found["position"])
    ):
        return layout._replace(chrom=found["chrom"], position=found["position"])
    if min(found["chrom"], found["start"], found["end"]) >= 0:
        layout = layout._replace(chrom=found["chrom"], position=found["start"], end=found["end"])
        return layout if known.kind == "MAF" or not rows else _by_span(layout, table)
    # A gene's name may look like 1_12345 too, so a colon wins.
    with_colons = [column for column in range(table.width) if mostly(rows, lambda row: ":" in field(row, column))]  # noqa: B023
    locus = _column_of(rows, LOCUS, with_colons)
    locus = locus if locus >= 0 or named >= 0 else _column_of(rows, LOCUS, [found["identifier"], found["position"], 0])
    if max(locus, named) < 0:
        return None
    kind = "a list" if max(layout.ref, layout.pair, locus) < 0 else layout.kind
    return layout._replace(
        kind=kind,
        locus=locus,
        identifier=layout.identifier
        if layout.identifier >= 0 and kind != "a list"
        else max(named, -1)
        if named >= 0
        else locus,
    )


def _from_shape(shape: Shape, table: Table) -> VariantLayout | None:
    rows, roles = table.sample, {role: column for column, role in enumerate(shape.columns.split())}
    numbers = [column for role, column in roles.items() if role in ("start", "end", "position")]
    patterns = [(pattern, roles[role]) for role, pattern in (("pair", PAIR), ("locus", LOCUS)) if role in roles]
    if not (
        mostly(rows, lambda row: all(is_number(field(row, column)) for column in numbers))
        and all(_column_of(rows, pattern, [column]) >= 0 for pattern, column in patterns)
        and ("ref" not in roles or _has_alleles(rows, min(roles["ref"], roles["alt"])))
        and (not shape.is_unordered or table.width == len(roles))
    ):
        return None
    if not mostly(rows, lambda row: field(row, roles.get("strand", -1)) in STRAND_SIGNS):
        roles.pop("strand", None)
    roles["position"] = roles.get("start", roles.get("position", -1))
    columns = {role: column for role, column in roles.items() if role in VariantLayout._fields and column < table.width}
    layout = VariantLayout(shape.kind, is_unordered=shape.is_unordered)._replace(**columns)  # type: ignore[arg-type]
    return _by_span(layout, table) if "end" in roles else layout


def _from_rows(table: Table) -> VariantLayout | None:
    layout = next(filter(None, (_from_shape(shape, table) for shape in SHAPES)), None)
    if layout and max(layout.ref, layout.pair) >= 0 and table.headings:
        # The headings may give the alleles in either order, as Minor and Major do.
        heading = field(table.headings, max(layout.ref, layout.pair))
        return layout if re.search(r"(?i)^ref|^[vx]?[0-9]", heading) else layout._replace(is_unordered=True)
    if not layout and (column := _column_of(table.sample, IDENTIFIER)) >= 0:
        return VariantLayout("a list", named=column, identifier=column)
    return layout


def _refusal(table: Table) -> InputError | None:
    rows, roles = table.sample, _roles(table.headings)
    if re.match("uploaded_variation", "".join(normal(table.headings))):
        return InputError(
            "this output of VEP has no reference allele; run VEP with --show_ref_allele, or give its input"
        )
    if {"chrom", "position"} <= set(roles) or (table.headings and _column_of(rows, re.compile(r"\S+:[0-9]+")) >= 0):
        return InputError(f"it has positions, but not two allele columns; {_SOUGHT}")
    if {"chrom", "start", "end", "ref", "alt"} <= set(roles):
        return InputError("the starts and ends do not fit the lengths of REF, so how they count is unknown; give POS")
    is_bed = "start" in roles or not table.headings
    if is_bed and mostly(rows, lambda row: has_span(row, 1) and not ALLELE.fullmatch(field(row, 3))):
        return InputError("this is BED without alleles; add each variant's REF and ALT as two more columns")
    if mostly(rows, lambda row: any(re.fullmatch(r"(?i)rs[0-9]+", each) for each in row[:2])):
        return InputError(_NO_POSITIONS)
    if table.headings:
        return InputError(f"no variant columns were found among {examples(table.headings, 6)}; {_SOUGHT}")
    return None


def detect(table: Table) -> VariantLayout:
    """What fits nothing is taken for VCF, whose parser says what is wrong."""
    with table.naming_lines(table.top_line):
        layout = (table.headings and _from_headings(table)) or (table.sample and _from_rows(table))
        if not layout and table.sample and (refusal := _refusal(table)):
            raise refusal
    if layout and layout.may_be_provisional and any(re.match(r'"?##fileformat=VCF', each) for each in table.remarks):
        return layout._replace(kind="VCF", may_be_provisional=False)
    return layout or VCF
