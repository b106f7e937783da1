"""Makes up a genome and its peaks: python simulate_peaks.py FOLDER

Most peaks hold a Dorsal site, and half of those a Zelda site four bases downstream. Real peaks show no such rule.
"""

import sys
from pathlib import Path

import numpy as np

import condpwm_fast as cp

PEAKS, LENGTH, STEP = 600, 200, 500
SPACER = 4


def drawn(generator, counts):
    shares = np.array(counts) + 0.02 * np.sum(counts, axis=1, keepdims=True)
    return [generator.choice(4, p=row / row.sum()) for row in shares]


def simulate(seed=0):
    """The genome's letters, and each peak's start with what it holds."""
    generator, dorsal = np.random.default_rng(seed), cp.load_model("dorsal").matrix()
    zelda = 20 * np.eye(4)[["ACGT".index(base) for base in "CAGGTAG"]]
    genome = generator.integers(4, size=PEAKS * STEP)
    starts = dict.fromkeys(range(100, PEAKS * STEP, STEP), "empty")
    for start in starts:
        if generator.random() < 0.8:
            site, starts[start] = drawn(generator, dorsal), "single"
            if generator.random() < 0.5:
                starts[start] = "paired"
                site += [*generator.integers(4, size=SPACER), *drawn(generator, zelda)]
            place = start + generator.integers(70, 110)
            genome[place : place + len(site)] = site if generator.random() < 0.5 else 3 - np.array(site[::-1])
    return "".join("ACGT"[code] for code in genome), starts


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    letters, starts = simulate()
    (folder / "genome.fa").write_text(f">made_up\n{letters}\n")
    (folder / "peaks.bed").write_text("".join(f"made_up\t{start}\t{start + LENGTH}\n" for start in starts))
    (folder / "peaks.fa").write_text("".join(f">at_{start}\n{letters[start : start + LENGTH]}\n" for start in starts))
    groups = (f"made_up,{start},{start + LENGTH},{kind}\n" for start, kind in starts.items())
    (folder / "groups.csv").write_text("chrom,chromStart,chromEnd,cluster\n" + "".join(groups))
