"""The rows that `variants` gives."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _scan
from ..io.variants.alleles import Alleles
from ..model.energy import NAT
from ..results.columns import Energy, Probability
from ..results.hit_arrays import Motifs, site_letters
from ..results.result import Row
from ..results.rows import Rows
from ..type_aliases import Untyped

NO_WINDOW, MISS, HIT = range(3)  # what an allele has at a change

Changes: TypeAlias = NDArray[np.void]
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


def rows_from(changes: Changes, alleles: Alleles, chroms: Sequence[str], motifs: Motifs, names: bool) -> list[Untyped]:
    def texts(starts: Untyped, sizes: Untyped) -> list[str]:
        spans = zip(starts.tolist(), sizes.tolist(), strict=True)
        return [alleles.pool[start : start + size].decode() for start, size in spans]

    def known(is_known: Untyped, values: Untyped) -> Untyped:
        return np.where(is_known, values.astype(object), np.array(None))

    rows, models = alleles.rows[changes["allele"]], changes["ref"]["model"]
    sides = [(changes[side], changes[f"{side}_state"]) for side in ("ref", "alt")]
    columns: list[Untyped] = [
        np.array(chroms, object)[changes["chrom"]],
        rows["position"] + 1,
        texts(rows["text"], rows["id_size"]),
        texts(changes["ref_text"], changes["ref_size"]),
        texts(changes["alt_text"], changes["alt_size"]),
        motifs.names[models],
        np.array(_scan.EFFECT_NAMES, object)[changes["kind"]],
        changes["start"],
        changes["end"],
        np.where(changes["reverse"], "-", "+"),
        *(known(state != NO_WINDOW, hits["energy"] / NAT) for hits, state in sides),
        *(known(changes[f"{side}_state"] != NO_WINDOW, changes[f"{side}_pvalue"]) for side in ("ref", "alt")),
        *(
            known((state == HIT) & motifs.has_partner[models], np.where(hits["spacer"] < 0, "distal", "proximal"))
            for hits, state in sides
        ),
        *(known(state != NO_WINDOW, site_letters(hits, motifs).astype(str)) for hits, state in sides),
    ]
    if names:
        columns += [motifs.factors[models], known(has_both(changes), energy_gains(changes) / math.log(2))]
    listed = (column if isinstance(column, list) else column.tolist() for column in columns)
    return list(map(NamedVariantEffect if names else VariantEffect, *listed))


def has_both(changes: Changes) -> NDArray[np.bool_]:
    return np.asarray((changes["ref_state"] != NO_WINDOW) & (changes["alt_state"] != NO_WINDOW))


def energy_gains(changes: Changes) -> NDArray[np.float64]:
    """REF's energy less ALT's."""
    return np.asarray(changes["ref"]["energy"] / NAT - changes["alt"]["energy"] / NAT)
