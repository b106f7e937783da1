"""A table's variants as rows of VCF, for the compiled parser."""

import re
from collections.abc import Iterator

from ...errors import InputError, Warn
from ...messages import counted, excerpt
from ...model.counts import reverse_complement
from ..tables.fields import MINUS, coordinate, field, strand_of
from ..tables.headings import Row
from ..tables.table import Table
from .detection import VariantLayout
from .known import IDENTIFIER, LOCUS, NAMED_ALLELES, PAIR

_MISSING = frozenset(("", ".", "NA", "#NA", "N/A", "n/a", "#N/A", "nan", "NaN", "-1", "-9"))
_PIECE_ROWS = 1 << 14
# What is said of some rows: the noun that counts them, and the message.
_NO_POSITION = "row", "skipped {} with no position, the first on line {:,}"
_NO_ALLELES = "row", "skipped {} without two alleles, the first on line {:,}"
_NO_ANCHOR = (
    "indel",
    "skipped {} written with '-', the first on line {:,}; with no start and end its place is unsure, so write the base "
    "before too, as in AT to A",
)
_NO_REF = "indel", "skipped {} with no ref_allele, the first on line {:,}; each could be an insertion or a deletion"
_ON_MINUS = (
    "row",
    "a strand of '-' is ignored in {}, the first on line {:,}; alleles in two columns are read as the forward strand's",
)


class _Skipped(Exception):
    """Its arguments are what is said of such rows."""


class Conversion:
    """Five columns and a mark, as core/variants/vcf.pxi reads them. Each row keeps its line, so line numbers hold."""

    def __init__(self, table: Table, layout: VariantLayout) -> None:
        self._table, self._layout, self._is_list = table, layout, layout.kind == "a list"
        self._needs_name = layout.named >= 0 and (layout.ref < 0 or layout.chrom < 0)
        self._noted: dict[tuple[str, str], list[int]] = {}  # how many, and the first line
        self.skipped = 0

    def _note(self, what: tuple[str, str]) -> None:
        self._noted.setdefault(what, [0, self._table.line])[0] += 1

    def _in_one_field(self, row: Row, named: re.Match[str] | None) -> tuple[str, str]:
        layout = self._layout
        if layout.pair >= 0:
            found = PAIR.fullmatch(row[layout.pair])
        else:
            found = named or NAMED_ALLELES.fullmatch(row[layout.named])
        if not found:
            raise _Skipped(*_NO_ALLELES)
        ref, alts = found.groups()[-2:]
        if layout.pair >= 0 and layout.strand >= 0 and strand_of(field(row, layout.strand)) == MINUS:
            return reverse_complement(ref), ",".join(map(reverse_complement, re.split("[/,]", alts)))  # as VEP means it
        return ref, alts.replace("/", ",")

    def _in_two_fields(self, row: Row) -> tuple[str, str]:
        layout = self._layout
        ref, alt = row[layout.ref], row[layout.alt]
        if layout.strand >= 0 and strand_of(field(row, layout.strand)) == MINUS:
            self._note(_ON_MINUS)
        if layout.second_alt >= 0 and row[layout.second_alt] not in (ref, alt, *_MISSING):
            return ref, row[layout.second_alt] + f",{alt}" * (alt != ref)
        if layout.which_is_ref >= 0 and row[layout.which_is_ref] == "EA":
            return alt, ref
        if layout.which_is_ref >= 0 and len(ref) != len(alt) and row[layout.which_is_ref] != "OA":
            raise _Skipped(*_NO_REF)
        return ref, alt

    def _place(self, row: Row, named: re.Match[str] | None, has_dash: bool) -> tuple[str, str, str]:
        """The chromosome, position and any end. VEP trims the alleles at its locus, but not always those in a name."""
        layout = self._layout
        if layout.chrom >= 0:
            return row[layout.chrom], row[layout.position], field(row, layout.end)
        if named and (layout.locus < 0 or (layout.ref < 0 and not has_dash)):
            return named[1], named[2], ""
        if not (found := LOCUS.fullmatch(field(row, layout.locus))):
            raise _Skipped(*_NO_POSITION)
        return found[1], found[2].replace(",", ""), found[3] or found[2] * (layout.kind == "VEP's output")

    def _anchored(self, start: int, end_text: str, ref: str, alt: str) -> tuple[int, str, str, str]:
        """An indel written with '-', with N for the base that the genome will give. `start` counts from 1."""
        if not end_text:
            raise _Skipped(*_NO_ANCHOR)
        # MAF gives the bases around an insertion, ANNOVAR the one before, and VEP and BED an end before the start.
        before = min(start, coordinate(end_text, self._table.thousands)) if ref == "-" else start - 1
        ref, *alts = (each.strip("-") for each in (ref, *alt.split(",")))
        if before < 1:
            return 1, f"{ref}N", ",".join(f"{each}N" for each in alts), ">"
        return before, f"N{ref}", ",".join(f"N{each}" for each in alts), "<"

    def _line(self, row: Row) -> str:
        layout = self._layout
        named = IDENTIFIER.fullmatch(row[layout.named]) if self._needs_name else None
        if named and self._is_list:
            chrom, position, ref, alt = named.groups()
            if ref != "-" and alt.isalpha():  # nearly every row of one
                return f"{chrom}\t{position}\t{named.string}\t{ref}\t{alt}\t.\n"
        ref, alt = self._in_one_field(row, named) if layout.ref < 0 else self._in_two_fields(row)
        has_dash = ref == "-" or "-" in alt
        chrom, position, end = self._place(row, named, has_dash)
        if not chrom or position in _MISSING:
            raise _Skipped(*_NO_POSITION)
        name = row[layout.identifier] if layout.identifier >= 0 else "."
        mark = row[layout.provisional][:1].upper() if layout.provisional >= 0 else "."
        if layout.first and position.isdigit() and not has_dash:
            return f"{chrom}\t{position}\t{name}\t{ref}\t{alt}\t{mark}\n"
        start = coordinate(position, self._table.thousands) + 1 - layout.first
        if has_dash and "-" in (ref, *alt.split(",")):
            start, ref, alt, mark = self._anchored(start, end, ref, alt)
        return f"{chrom}\t{start}\t{name}\t{ref}\t{alt}\t{mark}\n"

    def __iter__(self) -> Iterator[bytes]:
        table, lines = self._table, list[str]()
        written = table.line
        with table.naming_lines():
            for row in table.rows():
                try:
                    line = self._line(row)
                except _Skipped as why:
                    self._note(why.args)
                    self.skipped += 1
                    continue
                except IndexError:
                    found = excerpt((table.separator or " ").join(row))
                    raise InputError(
                        f"the row {found} has too few columns; if the file was cut short, copy it again"
                    ) from None
                gap, written = table.line - written - 1, table.line
                lines.append("\n" * gap + line if gap else line)
                if len(lines) == _PIECE_ROWS:
                    yield "".join(lines).encode()
                    lines.clear()
        yield "".join(lines).encode()

    def report(self, warn: Warn) -> None:
        for (noun, text), (count, line) in self._noted.items():
            warn(f"{self._table.name}: {text.format(counted(count, noun), line)}")
