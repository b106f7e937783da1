"""Count matrices: one (A, C, G, T) row for each position."""

import math
from collections.abc import Iterable, Sequence
from typing import cast

from .. import _scan
from ..arguments import is_number
from ..errors import ModelError
from ..type_aliases import MatrixLike

Counts = tuple[tuple[float, ...], ...]

BASES = "ACGT"
PSEUDOCOUNT = 0.1
ASSUMED_SITES = 20.0
MAX_COUNT = 1e12
IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
_COMPLEMENT = str.maketrans("ACGTacgt", "TGCAtgca")


def reverse_complement(letters: str) -> str:
    return letters.translate(_COMPLEMENT)[::-1]


def checked_counts(rows: MatrixLike, label: str) -> Counts:
    # The usual case is checked in compiled code: a library has tens of thousands of counts.
    if (counts := _scan.plain_counts(rows, MAX_COUNT)) and len(counts) <= _scan.MAX_WIDTH and any(map(any, counts)):
        return counts
    try:
        counts = tuple(tuple(row) for row in cast("Iterable[Iterable[float]]", rows))
    except TypeError:
        raise ModelError(f"{label} must be a list of [A, C, G, T] rows, one for each position") from None
    if not 1 <= len(counts) <= _scan.MAX_WIDTH:
        raise ModelError(f"{label} has {len(counts)} positions; a motif has from 1 to {_scan.MAX_WIDTH}")
    for position, row in enumerate(counts, 1):
        if len(row) != 4 or not all(is_number(count) and 0 <= count <= MAX_COUNT for count in row):
            raise ModelError(
                f"{label}, position {position}: expected four counts (A, C, G, T) from 0 to {MAX_COUNT:g}, "
                f"found {str(list(row))[:80]}"
            )
    if not any(map(any, counts)):
        raise ModelError(f"{label} is all zeros; give the counts of at least one site")
    return tuple(tuple(map(float, row)) for row in counts)


def checked_pseudocount(value: object, label: str) -> float:
    if not is_number(value) or not 0 <= value <= MAX_COUNT:
        raise ModelError(f"{label}: the pseudocount must be a number from 0 up, such as 0.1, not {value!r}")
    return float(value)


def pseudocount_for(counts: Counts, pseudocount: float) -> float:
    """In place of 0, one so small that an unseen base costs as much as the engine can hold: 26 to 100 nats."""
    return pseudocount or max(map(sum, counts)) * math.exp(-min(100, 1700 / len(counts)))


def is_word(text: str) -> bool:
    return bool(text) and text.isascii() and all(letter in IUPAC for letter in text.upper())


def from_probabilities(rows: Iterable[Sequence[float]], sites: float = ASSUMED_SITES) -> Counts:
    """Unrounded counts. Rows are rescaled, since files round them."""
    totalled = ((row, math.fsum(row)) for row in rows)
    return tuple(tuple([value / total * sites for value in row]) for row, total in totalled)


def from_word(word: str) -> Counts:
    return from_probabilities([float(base in IUPAC[letter]) for base in BASES] for letter in word.upper())


def probabilities(counts: Counts, pseudocount: float) -> Counts:
    pseudocount = pseudocount_for(counts, pseudocount)
    # fsum makes the total independent of the order, so that permuted columns tie exactly.
    totals = [math.fsum(row) + 4 * pseudocount for row in counts]
    return tuple(
        tuple((count + pseudocount) / total for count in row) for row, total in zip(counts, totals, strict=True)
    )


def information(counts: Counts, pseudocount: float) -> float:
    """In bits, against a uniform background."""
    return math.fsum(p * math.log2(4 * p) for row in probabilities(counts, pseudocount) for p in row)


def consensus(counts: Counts) -> str:
    return "".join(BASES[row.index(max(row))] for row in counts)
