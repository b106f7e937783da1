"""Alleles from VCF. A library's object for each row would cost more than the scan, so the extension parses them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..errors import InputError
from ..messages import excerpt
from ..runtime import Workers
from ..type_aliases import Path
from .streams import open_input
from .text import decode

# The Allele struct of core/sequence/vcf.pxi.
ALLELE = np.dtype(
    [("position", "i8"), ("text", "i8")]
    + [(name, "u4") for name in ("line", "chrom", "id_size", "ref_size", "alt_size", "prefix", "suffix", "place")]
)
_FAULTS = {
    "columns": "the row {} has too few columns; VCF has CHROM, POS, ID, REF and ALT first, separated by tabs, and as "
    "many columns in each row. If the file was cut short, copy it again",
    "position": "POS is {}; it must be a whole number from 1 up, with no commas",
    "REF": "REF is {}; it must be bases. An insertion includes the base before it, as in REF A and ALT ATT",
    "ALT": "ALT has {}; each allele must be bases or symbolic. A deletion keeps the base before it, as in AT to A",
}
_OTHER_KINDS = {
    b"BCF": "is BCF; pipe it in: bcftools view FILE | condpwm variants GENOME --vcf -",
    b"\x1b": "has a terminal's colour codes; write it again with colour off",
    b">": "is FASTA; the genome goes first, and the variants after --vcf",
}


class Alleles(NamedTuple):
    """In the order of the file."""

    source: str
    rows: NDArray[np.void]
    pool: bytes
    chroms: list[str]
    symbolic: int

    def fields(self, index: int) -> tuple[str, int, str, str, str]:
        """CHROM, POS, ID, REF and its one ALT."""
        position, start, _, chrom, id_size, ref_size, alt_size, *_ = self.rows[index].item()
        ref, alt = start + id_size, start + id_size + ref_size
        texts = (
            decode(self.pool[start:ref]) or ".",
            self.pool[ref:alt].decode(),
            self.pool[alt : alt + alt_size].decode(),
        )
        return self.chroms[chrom], position + 1, *texts


def _whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    def plain(text: bytes) -> bytes:
        text = text.replace(b"\xef\xbb\xbf", b"") if b"\xef" in text else text
        return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text

    rest = b""
    for piece in pieces:
        rest += piece
        cut = rest.rfind(b"\n") + 1 or rest.rfind(b"\r", 0, -1) + 1  # a last CR may be half of a line's end
        yield plain(rest[:cut])
        rest = rest[cut:]
    yield plain(rest + b"\n")


def read_alleles(path: Path, workers: Workers) -> Alleles:
    parser, packed = _scan.VcfParser(), bytearray()
    with open_input(path, workers) as source:
        for magic, diagnosis in _OTHER_KINDS.items():
            if source.head.startswith(magic):
                raise InputError(f"{source.name} {diagnosis}")
        try:
            for lines in _whole_lines(source.pieces):
                packed += parser.feed(lines)
        except _scan.BadVcf as fault:
            kind, line, field = fault.args
            raise InputError(f"{source.name}, line {line:,}: {_FAULTS[kind].format(excerpt(decode(field)))}") from None
    if not parser.rows and not parser.has_header:
        raise InputError(f"{source.name} is empty: it holds no VCF header or row; check the step that wrote it")
    chroms = list(map(decode, parser.chroms))
    return Alleles(source.name, np.frombuffer(packed, ALLELE), parser.texts(), chroms, parser.symbolic)
