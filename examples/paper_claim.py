"""Tests the paper's claim on ChIP peaks that played no part in it: python paper_claim.py GENOME PEAKS.bed

Is a Dorsal site more often bound if it is of the DC class, or has Twist nearby, once its strength is allowed for?
The genome must be dm3 chr2R, where the one enhancer that trained the model is left out.
"""

import dataclasses
import sys

import numpy as np

import condpwm_fast as cp

TRAINED_ON = "chr2R", 18_932_427, 18_933_842  # the twist enhancer; the paper's others lie on other arms
WINDOWS = (0, 30), (31, 60), (61, 90), (91, 120)
BOUND_WITHIN = 250  # bases of a peak's centre
BLOCK = 100_000  # sites share peaks, so whole blocks of so many bases are resampled
RESAMPLES = 1000
MOST_STEPS = 25


def pooled_sites(genome, window):
    model = dataclasses.replace(cp.load_model("dorsal"), window=window)
    hits = cp.Hits.concatenate(cp.Scanner(model, gate="cb", pvalue=1e-3).scan_file(genome))
    chrom, start, end = TRAINED_ON
    return hits[(hits.chrom != chrom) | (hits.end <= start) | (hits.start >= end)]


def prefers_dc(sites):
    """Whether DC gives each more bits than DU."""
    model = cp.load_model("dorsal")
    codes = np.array([["ACGT".index(base) for base in site] for site in sites])
    bits = {}
    for detector in ("DC", "DU"):
        counts = np.array(model.matrix(detector)) + model.pseudocount
        scores = np.log2(counts / counts.sum(axis=1, keepdims=True))
        bits[detector] = scores[np.arange(model.width), codes].sum(axis=1)
    return bits["DC"] > bits["DU"]


def are_bound(hits, peaks_path):
    middles, bound = (hits.start + hits.end) / 2, np.zeros(len(hits), bool)
    with open(peaks_path) as peaks:
        for chrom, start, end in (line.split()[:3] for line in peaks if line.strip() and line[0] != "#"):
            bound |= (hits.chrom == chrom) & (np.abs(middles - (int(start) + int(end)) / 2) <= BOUND_WITHIN)
    return bound


def logistic(design, outcome, weights, coefficients):
    """Newton's method, from a first guess. A term that no bound site has never settles, and tends to odds of 0."""
    for _ in range(MOST_STEPS):
        chances = 1 / (1 + np.exp(-design @ coefficients))
        curvature = (design.T * (weights * chances * (1 - chances))) @ design
        step = np.linalg.solve(curvature, design.T @ (weights * (outcome - chances)))
        coefficients = coefficients + step / max(1, np.abs(step).max())  # a long step would overshoot
        if np.abs(step).max() < 1e-4:
            break
    return coefficients


def odds_ratios(columns, outcome, blocks, resamples=RESAMPLES):
    """A row for each column: its odds ratio, and the ends of the 95% interval."""
    design = np.column_stack([np.ones(len(outcome)), *columns])
    fitted = logistic(design, outcome, 1, np.zeros(design.shape[1]))
    count, generator = blocks.max() + 1, np.random.default_rng(0)
    draws = generator.multinomial(count, np.full(count, 1 / count), resamples)
    refitted = [logistic(design, outcome, times[blocks], fitted) for times in draws]
    return np.exp(np.vstack([fitted, np.percentile(refitted, [2.5, 97.5], axis=0)])).T[1:]


def main(genome, peaks_path):
    hits = pooled_sites(genome, WINDOWS[0])
    bound, is_dc = are_bound(hits, peaks_path), prefers_dc(hits.site)
    if not bound.any():
        sys.exit(f"no site lies in a peak of {peaks_path}; it must be BED, with the genome's names for chromosomes")
    places = [f"{chrom} {start // BLOCK}" for chrom, start in zip(hits.chrom, hits.start, strict=True)]
    blocks = np.unique(places, return_inverse=True)[1]
    print(f"# {len(hits):,} sites, of which {bound.sum():,} are bound")
    print("#term", "bound_sites", "odds_ratio", "low", "high", sep="\t")
    for window in WINDOWS:
        is_proximal = pooled_sites(genome, window).context == "proximal"
        _, of_class, of_context = odds_ratios([hits.bits, is_dc, is_proximal], bound, blocks)
        terms = [("DC class", is_dc, of_class)] if window == WINDOWS[0] else []
        terms.append(("Twist at {} to {}".format(*window), is_proximal, of_context))
        for name, has_it, figures in terms:
            print(name, np.count_nonzero(has_it & bound), *(f"{each:.2f}" for each in figures), sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
