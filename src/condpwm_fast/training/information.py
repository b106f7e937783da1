"""Counts from sites, and what the classes say about them, in bits."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Floats
from ..model.counts import BASES
from .loci import Site

ENUMERATED_WIDTH = 12
SAMPLES = 200_000  # for each class past that width; the standard error is then at most 0.002 bit
_CODES = np.array([BASES.find(chr(byte)) for byte in range(256)])


def count_bases(sites: Sequence[Site], flank: int = 0) -> Floats:
    """Weighted counts, as (positions, 4). An N counts for nothing."""
    text = "".join(site.letters(flank) for site in sites).encode()
    codes = _CODES[np.frombuffer(text, np.uint8)].reshape(len(sites), -1)
    weights = np.array([site.locus.weight for site in sites])
    return np.array([np.bincount(column + 1, weights, 5)[1:] for column in codes.T], np.float64)


def smoothed(counts: ArrayLike, pseudocount: float) -> Floats:
    padded = np.asarray(counts, np.float64) + (pseudocount or 1e-300)  # a position may have no count
    return np.asarray(padded / padded.sum(axis=-1, keepdims=True))


def entropy(probabilities: ArrayLike) -> float:
    """Of one distribution; or of a PWM, as the sum over its positions."""
    values = np.asarray(probabilities, np.float64)
    return float(-np.sum(values * np.log2(values, out=np.zeros_like(values), where=values > 0)))


def _all_kmers(matrix: Floats) -> Floats:
    products = np.ones(1)
    for row in matrix:
        products = np.outer(products, row).ravel()
    return products


def class_information(classes: Sequence[ArrayLike], pseudocount: float) -> float:
    """I(S;C) against the mixture of the classes' PWMs, each weighed by its share of the sites."""
    matrices = [smoothed(counts, pseudocount) for counts in classes]
    shares = np.array([np.sum(counts) for counts in classes])
    shares = shares / shares.sum()
    if len(matrices[0]) <= ENUMERATED_WIDTH:
        heads = np.array([share * _all_kmers(matrix[:-7]) for share, matrix in zip(shares, matrices, strict=True)])
        tails = np.array([_all_kmers(matrix[-7:]) for matrix in matrices])
        mixture = sum(entropy((head[:, np.newaxis] * tails).sum(axis=0)) for head in heads.T)
        return max(0.0, mixture - float(shares @ [entropy(matrix) for matrix in matrices]))

    # Too many k-mers: sample them, and average what each leaves unknown about its class.
    generator = np.random.default_rng(0)
    unknown = 0.0
    for share, source in zip(shares, matrices, strict=True):
        log_odds = np.full(SAMPLES, np.log(shares[0] / shares[1]))
        for row, first, second in zip(source, *matrices, strict=True):
            log_odds += np.log(first / second)[generator.choice(4, SAMPLES, p=row)]
        posterior = (1 + np.tanh(log_odds / 2)) / 2
        unknown += share * entropy([posterior, 1 - posterior]) / SAMPLES
    return max(0.0, entropy(shares) - float(unknown))
