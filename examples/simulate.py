"""Writes made-up enhancers with planted sites, to try `condpwm train` on.

    python examples/simulate.py FOLDER [--no-difference] [--seed N]

A third of the sites have the partner CACGTG 31 to 60 bases away. Those follow one motif and the rest
another; with --no-difference, all follow the second.
"""

import argparse
import random
from pathlib import Path

PARTNER = "CACGTG"
WINDOW = (31, 60)
NEAR_MOTIF = "AAGGTCAAC"
FAR_MOTIF = "AAGATTAAC"
FLANK = 3


def simulate(folder, difference=True, seed=0, families=10, members=24):
    """Each sequence holds one site, on either strand. Returns the paths of the sites and the sequences."""
    generator = random.Random(seed)

    def bases(count):
        return "".join(generator.choices("ACGT", k=count))

    sites, sequences = [], []
    for family in range(families):
        for member in range(members):
            near = member % 3 == 0
            motif = NEAR_MOTIF if near and difference else FAR_MOTIF
            site = "".join(base if generator.random() < 0.92 else bases(1) for base in motif)
            block = bases(FLANK) + site + bases(FLANK)
            after = bases(generator.randint(*WINDOW)) + (PARTNER if near else bases(len(PARTNER)))
            letters = bases(150) + block + after + bases(100)
            if generator.random() < 0.5:
                letters = letters.translate(str.maketrans("ACGT", "TGCA"))[::-1]
            sites.append(f">site{len(sites)}\n{block}\n")
            sequences.append(f">family{family}_{member}\n{letters}\n")
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sites.fa").write_text("".join(sites))
    (folder / "enhancers.fa").write_text("".join(sequences))
    return folder / "sites.fa", folder / "enhancers.fa"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--no-difference", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(*simulate(options.folder, not options.no_difference, options.seed), sep="\n")
