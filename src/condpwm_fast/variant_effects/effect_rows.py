"""The rows that `variants` gives."""

import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ..io.hits.layouts import MotifLabel
from ..model.energy import NAT
from ..results.columns import Energy, Probability
from ..results.result import Row
from ..results.rows import Rows
from ..type_aliases import Buffer, Untyped

Context: TypeAlias = Literal["proximal", "distal"]
Effect: TypeAlias = Literal["gained", "lost", "changed", "partner_gained", "partner_lost"]


class VariantEffect(NamedTuple):
    """`pos` counts from 1, as in VCF; `start` and `end` are the site's, 0-based and half-open, on the reference.

    An allele without the site has the figures of its best window over the variant, if it has one, and no context.
    """

    chrom: str
    pos: int
    id: str
    ref: str
    alt: str
    motif: str
    effect: Effect
    start: int
    end: int
    strand: Literal["+", "-"]
    ref_energy: Energy | None
    alt_energy: Energy | None
    ref_pvalue: Probability | None
    alt_pvalue: Probability | None
    ref_context: Context | None
    alt_context: Context | None
    ref_site: str | None
    alt_site: str | None


class NamedVariantEffect(NamedTuple):
    """A `VariantEffect` with the factor's name, and ALT's log-odds score less REF's."""

    chrom: str
    pos: int
    id: str
    ref: str
    alt: str
    motif: str
    effect: Effect
    start: int
    end: int
    strand: Literal["+", "-"]
    ref_energy: Energy | None
    alt_energy: Energy | None
    ref_pvalue: Probability | None
    alt_pvalue: Probability | None
    ref_context: Context | None
    alt_context: Context | None
    ref_site: str | None
    alt_site: str | None
    motif_name: str
    delta_bits: Energy | None


class _Effects(Rows[Row], row_type=VariantEffect):
    def __init__(
        self, rows: Iterable[Row], alleles: int, symbolic: int, mismatched: int, swapped: int = 0, skipped: int = 0
    ) -> None:
        super().__init__(rows)
        self.alleles, self.symbolic, self.mismatched = alleles, symbolic, mismatched
        self.swapped, self.skipped = swapped, skipped


class VariantEffects(_Effects[VariantEffect], row_type=VariantEffect):
    """In the order of the file.

    `alleles` counts those scored, and `symbolic` those skipped as such. `swapped` counts the rows where the genome has
    the second allele, and `mismatched` those where it has neither. `skipped` counts what else could not be scored.
    """


class NamedVariantEffects(_Effects[NamedVariantEffect], row_type=NamedVariantEffect):
    """`VariantEffects` with two more columns."""


def rows_from(text: Buffer, labels: Sequence[MotifLabel], with_names: bool) -> Iterator[Untyped]:
    """From the exact form of the compiled writer, which has each model's index for its name."""
    for line in bytes(text).decode().split("\n")[:-1]:
        chrom, pos, name, ref, alt, model, effect, start, end, strand, *figures = line.split("\t")
        label = labels[int(model)]
        energies = [None if each == "." else int(each) / NAT for each in figures[:2]]
        pvalues = [None if each == "." else struct.unpack(">d", bytes.fromhex(each))[0] for each in figures[2:4]]
        fields: list[Untyped] = [chrom, int(pos), name, ref, alt, label.name, effect, int(start), int(end), strand]
        fields += [*energies, *pvalues, *[None if each == "." else each for each in figures[4:]]]
        if not with_names:
            yield VariantEffect(*fields)
        elif energies[0] is None or energies[1] is None:
            yield NamedVariantEffect._make([*fields, label.factor, None])
        else:
            yield NamedVariantEffect._make([*fields, label.factor, (energies[0] - energies[1]) / math.log(2)])
