"""How the alleles fit the genome, and whether that shows the wrong assembly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..array_types import Flags
from ..errors import InputError, Warn
from ..io.variants.alleles import Alleles
from ..messages import counted, note

AGREES, SWAPPED, MISMATCHED, UNDECIDED = 1, 2, 3, 4  # as in core/variants/edits.pxi
_MANY = (5, 0.25)  # so many rows, and such a share of them


class Counts(NamedTuple):
    alleles: int = 0  # that were judged
    symbolic: int = 0
    mismatched: int = 0
    swapped: int = 0
    skipped: int = 0


def looks_wrong(by_outcome: NDArray[np.int64], is_unordered: bool) -> bool:
    """On the wrong assembly three in four REFs disagree, and a third of those have the genome's base as their ALT."""
    total, neither = int(by_outcome[AGREES:].sum()), int(by_outcome[MISMATCHED])

    def many(count: int) -> bool:
        return 1 < count == total or (count >= _MANY[0] and count > _MANY[1] * total)

    if is_unordered:  # with two alleles to choose from, only half the rows fail
        return (neither > 2 and neither > _MANY[1] * total) or (neither > 1 and 2 * neither >= total)
    disagreeing = neither + int(by_outcome[SWAPPED])
    return many(neither) or (many(disagreeing) and 3 * neither > disagreeing)


def judge(alleles: Alleles, outcomes: NDArray[np.uint8], starts_row: Flags, warn: Warn) -> Counts:
    """Once all have met the genome. Rows are counted by their first allele."""
    by_outcome, source = np.bincount(outcomes[starts_row], minlength=UNDECIDED + 1), alleles.source
    total = counted(int(by_outcome[AGREES:].sum()), "variant")
    (swapped, wrong, undecided) = by_outcome[SWAPPED:].tolist()

    def first(outcome: int) -> str:
        return f"first on {alleles.describe(int((outcomes == outcome).argmax()))}"

    if looks_wrong(by_outcome, alleles.is_unordered):
        what = f"neither allele of {wrong:,}" if alleles.is_unordered else f"the REF of {wrong + swapped:,}"
        raise InputError(
            f"{source}: {what} of {total} {'agrees' if alleles.is_unordered else 'disagrees'} with the genome, "
            f"{first(MISMATCHED)}; this looks like the wrong assembly, so give the one that the variants are for"
        )
    if swapped and alleles.is_unordered:
        note(f"{source}: in {swapped:,} of {total}, the effect allele (A1) is the genome's, and is taken as REF")
    elif swapped:
        warn(
            f"{source}: {swapped:,} of {total} have the genome's allele as ALT, {first(SWAPPED)}; REF and ALT are "
            "swapped back"
        )
    if wrong:
        warn(f"{source}: no allele of {wrong:,} of {total} fits the genome, {first(MISMATCHED)}; they are skipped")
    if undecided:
        warn(
            f"{source}: both alleles of {counted(undecided, 'indel')} fit the genome, {first(UNDECIDED)}, so each "
            "could be an insertion or a deletion; they are skipped. To keep them, "
            + (
                "name the columns REF and ALT"
                if alleles.is_unordered
                else "run plink2 with --ref-from-fa, since its REF is provisional"
            )
        )
    judged = int(np.count_nonzero((outcomes == AGREES) | (outcomes == SWAPPED)))
    return Counts(judged, alleles.symbolic, wrong, swapped, alleles.skipped + undecided)
