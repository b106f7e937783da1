"""A table's variants as rows of VCF, for the compiled parser."""

import re
from collections.abc import Iterator, Sequence

from ...errors import InputError, Warn
from ...messages import counted, excerpt
from ...model.counts import reverse_complement
from ..regions.fields import coordinate, split_line, strand_of
from ..regions.region_list import MINUS
from ..streams import Input
from ..text import decode_lines, line_blocks
from .tables import IDENTIFIER, VariantLayout

_MISSING = ("", ".", "NA", "#NA", "N/A", "n/a", "#N/A", "nan", "NaN", "-1", "-9")
# What is said of some rows: the noun that counts them, and the message.
_NO_POSITION = "row", "skipped {} with no position, the first on line {:,}"
_NO_ANCHOR = "indel", "skipped {} written with '-', the first on line {:,}; write the base before too, as in AT to A"
_NO_REF = "indel", "skipped {} with no ref_allele, the first on line {:,}; each could be an insertion or a deletion"
_ON_MINUS = (
    "row",
    "a strand of '-' is ignored in {}, the first on line {:,}; alleles in two columns are read as the forward strand's",
)


class Conversion:
    """Five columns, with a line for each of the file's, so that line numbers hold."""

    def __init__(self, source: Input, layout: VariantLayout) -> None:
        self._source, self._layout, self._line = source, layout, 0
        self._noted: dict[tuple[str, str], list[int]] = {}  # how many, and the first line
        self.skipped = 0

    def _note(self, what: tuple[str, str]) -> None:
        self._noted.setdefault(what, [0, self._line])[0] += 1

    def _skip(self, why: tuple[str, str]) -> str:
        self._note(why)
        self.skipped += 1
        return "#"

    def _alleles(self, fields: Sequence[str]) -> tuple[str, str]:
        layout = self._layout
        is_minus = 0 <= layout.strand < len(fields) and strand_of(fields[layout.strand]) == MINUS
        if layout.ref == layout.alt:  # dbSNP and VEP write A/G as it reads on the row's strand
            ref, *alts = (
                reverse_complement(each) if is_minus else each for each in re.split("[/>,]", fields[layout.ref])
            )
            return ref, ",".join(alts)
        if is_minus:
            self._note(_ON_MINUS)
        if layout.which_is_ref >= 0 and fields[layout.which_is_ref] == "EA":
            return fields[layout.alt], fields[layout.ref]
        return fields[layout.ref], fields[layout.alt]

    def _row(self, fields: Sequence[str]) -> str:
        layout = self._layout
        name = fields[layout.identifier] if layout.identifier >= 0 else "."
        if layout.chrom >= 0:
            chrom, position = fields[layout.chrom], fields[layout.position]
        elif found := IDENTIFIER.fullmatch(name):
            chrom, position = found[1], found[2]
        else:
            return self._skip(_NO_POSITION)
        if not chrom or position in _MISSING:
            return self._skip(_NO_POSITION)
        ref, alt = self._alleles(fields) if layout.ref >= 0 else (found[3] or ".", found[4] or ".")  # type: ignore[index]
        if "-" in (ref, alt):
            return self._skip(_NO_ANCHOR)
        if layout.which_is_ref >= 0 and len(ref) != len(alt) and fields[layout.which_is_ref] not in ("EA", "OA"):
            return self._skip(_NO_REF)
        number = position if layout.first and position.isdigit() else coordinate(position) + 1 - layout.first
        return f"{chrom}\t{number}\t{name}\t{ref}\t{alt}"

    def _converted(self, line: str) -> str:
        self._line += 1
        if self._line <= self._layout.header_line or line.startswith(("#", "track ")) or not line.strip(" \t,;"):
            return "#"
        try:
            return self._row(split_line(line, self._layout.separator))
        except IndexError:
            problem = f"the row {excerpt(line)} has too few columns; if the file was cut short, copy it again"
        except InputError as error:
            problem = str(error)
        raise InputError(f"{self._source.name}, line {self._line:,}: {problem}")

    def __iter__(self) -> Iterator[bytes]:
        for block in line_blocks(self._source.pieces, self._source.name):
            yield "\n".join([*map(self._converted, decode_lines(block[:-1])), ""]).encode()

    def report(self, warn: Warn) -> None:
        for (noun, text), (count, line) in self._noted.items():
            warn(f"{self._source.name}: {text.format(counted(count, noun), line)}")
