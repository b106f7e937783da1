"""Alleles from a file. A library's object for each row would cost more than the scan, so the extension parses them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _scan
from ...errors import InputError, Warn
from ...messages import counted, excerpt, note
from ...runtime import Workers
from ...structs import ALLELE
from ...type_aliases import Path
from ..streams import open_input
from ..text import decode, plain_pieces
from .conversion import Conversion
from .tables import VCF, detect

# The Allele struct of core/variants/vcf.pxi.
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
    pool: bytes
    chroms: list[str]
    is_unordered: bool  # the file does not say which allele is the reference
    symbolic: int
    skipped: int  # odd rows, and alleles past the limit

    def describe(self, index: int) -> str:
        position, start, line, chrom, id_size, ref_size, *_ = self.rows[index].item()
        ref = self.pool[start + id_size : start + id_size + ref_size].decode()
        return f"line {line:,} ({excerpt(f'{self.chroms[chrom]}:{position + 1} {ref}')})"


def _fault(kind: str, line: int, field: bytes) -> str:
    return f"line {line:,}: {_FAULTS[kind].format(excerpt(decode(field)))}"


def read_alleles(path: Path, workers: Workers, warn: Warn) -> Alleles:
    parser, packed = _scan.VcfParser(lambda text: decode(text).encode()), bytearray()
    with open_input(path, workers) as source:
        for magic, diagnosis in _OTHER_KINDS.items():
            if source.head.startswith(magic):
                raise InputError(f"{source.name} {diagnosis}")
        name, layout = source.name, detect(source)
        conversion = Conversion(source, layout)
        try:
            for piece in plain_pieces(source.pieces) if layout is VCF else conversion:
                packed += parser.feed(piece)
        except _scan.BadVcf as fault:
            raise InputError(f"{name}, {_fault(*fault.args)}") from None
    if not parser.rows and not parser.has_header:
        raise InputError(f"{name} is empty: it holds no VCF header or row; check the step that wrote it")
    if parser.first_odd and parser.odd == parser.rows and not packed:
        raise InputError(f"{name}, {_fault(*parser.first_odd)}")
    note(f"{name}: {counted(parser.rows + conversion.skipped, 'variant')}, read as {layout.describe()}")
    conversion.report(warn)
    if parser.first_odd:
        warn(f"{name}: skipped {counted(parser.odd, 'unusable row')}, the first on {_fault(*parser.first_odd)}")
    if parser.symbolic:
        warn(f"{name}: skipped {counted(parser.symbolic, 'symbolic allele')}, such as <DEL>, *, . or N")
    if parser.too_long:
        warn(f"{name}: skipped {counted(parser.too_long, 'allele')} of over {_scan.MAX_ALLELE:,} bases, the limit")
    rows, chroms = np.frombuffer(packed, ALLELE), list(map(decode, parser.chroms))
    skipped = parser.odd + parser.too_long + conversion.skipped
    return Alleles(name, rows, parser.texts(), chroms, layout.is_unordered, parser.symbolic, skipped)
