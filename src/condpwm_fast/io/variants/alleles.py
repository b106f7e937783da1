"""Alleles from a file. A library's object for each row would cost more than the scan, so the extension parses them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _scan
from ...errors import InputError, Warn
from ...messages import counted, excerpt, note, printable
from ...runtime import Workers
from ...structs import ALLELE
from ...type_aliases import Path
from ..streams import HEAD_SIZE, Input
from ..tables.fields import field
from ..tables.table import Table, open_table
from ..text import decode, plain_pieces
from .conversion import Conversion
from .detection import VCF, VariantLayout, detect, names_columns

_FAULTS = {
    "columns": "the row {} has too few columns; VCF has CHROM, POS, ID, REF and ALT first, separated by tabs, and as "
    "many columns in each row. If the file was cut short, copy it again",
    "position": "POS is {}; it must be a whole number from 1 up, with no commas",
    "REF": "REF is {}; it must be bases. An insertion includes the base before it, as in REF A and ALT ATT",
    "ALT": "ALT has {}; each allele must be bases or symbolic. A deletion keeps the base before it, as in AT to A",
    "row": "the alleles of this row take over 64 MB, the limit; split it with `bcftools norm -m -`",
}
_OTHER_KINDS = {
    b"BCF": "is BCF; pipe it in: bcftools view FILE | condpwm variants GENOME --variants -",
    b"\x1b": "has a terminal's colour codes; write it again with colour off",
    b">": "is FASTA; the genome goes first, and the variants after --variants",
    b"\x6c\x1b\x01": "holds PLINK's genotypes; give the .bim file beside it",
}


class Alleles(NamedTuple):
    """In the order of the file."""

    source: str
    rows: NDArray[np.void]
    pool: bytearray
    chroms: list[str]
    is_unordered: bool  # the file does not say which allele is the reference
    may_be_provisional: bool  # nor whether its REF is the genome's, or just the commoner allele
    symbolic: int
    skipped: int  # odd rows, and alleles past the limit

    def describe(self, index: int) -> str:
        position, start, line, chrom, ref_size, _, _, id_size, *_ = self.rows[index].item()
        ref = self.pool[start + id_size : start + id_size + ref_size].decode()
        return f"line {line:,} ({excerpt(f'{self.chroms[chrom]}:{position + 1} {ref}')})"


def _fault(kind: str, line: int, field: bytes) -> str:
    return f"line {line:,}: {_FAULTS[kind].format(excerpt(decode(field)))}"


def _is_plain_vcf(source: Input) -> bool:
    """Its lines may be of any length, so it is kept from the reader of tables. PLINK 2's tables start alike."""
    head = b"".join(plain_pieces([source.head]))
    rows = re.sub(rb"(?m)^#.*\n", b"", head)
    is_stated = re.search(rb"(?im)^##fileformat=VCF|^#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO", head)
    if is_stated:
        return not re.search(rb'(?m)^"?#CHROM[^\t]|^"#', head)
    return not rows.strip() or (rows.count(b"\n") < 2 and len(source.head) == HEAD_SIZE and rows.count(b"\t") > 1000)


def _is_like_vcf(table: Table, layout: VariantLayout) -> bool:
    """Whether the compiled parser can take its lines as they are."""
    fields = (each for row in table.sample for each in row[:5])
    has_its_columns = (
        layout._replace(kind="VCF", named=-1, provisional=-1, repeats=False, may_be_provisional=False) == VCF
    )
    return (
        has_its_columns
        and layout.provisional in (-1, 5)
        and table.separator == "\t"
        and table.is_plain
        and (table.is_commented or not table.headings)
        and all(each and each != "-" and " " not in each for each in fields)
        and all(field(row, 1).isdigit() or layout is VCF for row in table.sample)
    )


def _recoded(text: bytes) -> bytes:
    return printable(decode(text)).encode()


def read_alleles(path: Path, workers: Workers, warn: Warn) -> Alleles:
    conversion, packed = None, bytearray()
    with open_table(path, workers) as opened:
        source, name = opened.source, opened.source.name
        for magic, diagnosis in _OTHER_KINDS.items():
            if source.head.startswith(magic):
                raise InputError(f"{name} {diagnosis}")
        if not opened.is_workbook and _is_plain_vcf(source):
            # PLINK declares this flag only if some row has it.
            is_provisional = bool(re.search(rb'##INFO=<ID=PR,.*"Provisional', source.head))
            layout, parser = VCF._replace(may_be_provisional=is_provisional), _scan.VcfParser(_recoded)
            pieces: Iterable[bytes] = plain_pieces(source.pieces)
        else:
            layout = detect(table := opened.table("variants, such as VCF", None, names_columns))
            conversion = None if _is_like_vcf(table, layout) else Conversion(table, layout)
            has_marks = bool(conversion) or layout.provisional >= 0
            parser, pieces = (
                _scan.VcfParser(_recoded, table.line, has_marks, layout.repeats),
                conversion or table.blocks,
            )
        try:
            for piece in pieces:
                packed += parser.feed(piece)
        except _scan.BadVcf as fault:
            raise InputError(f"{name}, {_fault(*fault.args)}") from None
    passed = conversion.skipped if conversion else 0
    if not (parser.rows or parser.has_header or passed) and layout == VCF:
        raise InputError(f"{name} is empty: it holds no VCF header or row; check the step that wrote it")
    if parser.first_odd and parser.odd == parser.rows and not packed:
        raise InputError(f"{name}, {_fault(*parser.first_odd)}")
    repeats = f"; {counted(parser.repeats, 'row')} only repeat one" * bool(parser.repeats)
    note(f"{name}: {counted(parser.rows + passed, 'variant')}, read as {layout.describe()}{repeats}")
    if conversion:
        conversion.report(warn)
    if parser.first_odd:
        warn(f"{name}: skipped {counted(parser.odd, 'unusable row')}, the first on {_fault(*parser.first_odd)}")
    if parser.symbolic:
        warn(f"{name}: skipped {counted(parser.symbolic, 'symbolic allele')}, such as <DEL>, *, . or N")
    if parser.too_long:
        warn(f"{name}: skipped {counted(parser.too_long, 'allele')} of over {_scan.MAX_ALLELE:,} bases, the limit")
    rows, chroms = np.frombuffer(packed, ALLELE), [printable(decode(each)) for each in parser.chroms]
    if layout.is_unordered:
        rows["is_unordered"] = True
    skipped = parser.odd + parser.too_long + passed
    return Alleles(
        name, rows, parser.texts(), chroms, layout.is_unordered, layout.may_be_provisional, parser.symbolic, skipped
    )
