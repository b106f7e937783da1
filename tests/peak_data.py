"""Made-up peak sets, with and without a partner, and as awkward as real ones."""

import numpy as np
from helpers import fasta_text
from reference import reverse_complement

import condpwm_fast as cp

ANCHOR, PARTNER = "ATGCAAATC", "CATTGTC"


def soft(word, name=None, strength=30):
    return cp.Model(name or word, {"CB": [[strength if base == letter else 1 for base in "ACGT"] for letter in word]})


def background(generator, length, gc=0.5):
    codes = generator.choice(4, length, p=[(1 - gc) / 2, gc / 2, gc / 2, (1 - gc) / 2])
    return np.frombuffer(b"ACGT", np.uint8)[codes].tobytes().decode()


def mutated(generator, letters, rate):
    redrawn = background(generator, len(letters))
    return "".join(np.where(generator.random(len(letters)) < rate, list(redrawn), list(letters)))


def library(count=40):
    """The anchor, three motifs of the partner's family, some that match repeats, and random ones."""
    generator = np.random.default_rng(99)
    family = [soft(PARTNER, "partner"), soft(PARTNER[:-1], "short"), soft(reverse_complement("T" + PARTNER), "turned")]
    others = [background(generator, generator.integers(6, 13)) for _ in range(count)]
    return [soft(ANCHOR, "anchor"), *family, *map(soft, ["CACACACA", "GCACACAC", "AAAAAAA", "CACGTG", *others])]


def peaks(seed, count=400, share=0.5, spacer=3, side="downstream", strand="+", length=160, gc=0.5, sites=0.85):
    """`share` of the sites have the partner."""
    generator, found = np.random.default_rng(seed), []
    partner = PARTNER if strand == "+" else reverse_complement(PARTNER)
    for _ in range(count):
        letters = background(generator, length, gc)
        if generator.random() < sites:
            parts = [ANCHOR, background(generator, spacer), partner] if generator.random() < share else [ANCHOR]
            site = mutated(generator, "".join(parts if side == "downstream" else parts[::-1]), 0.15)
            place = (length - len(site)) // 2 + generator.integers(-8, 9)
            letters = letters[:place] + site + letters[place + len(site) :]
        found.append(letters if generator.random() < 0.5 else reverse_complement(letters))
    return found


def awkward(seed, sequences):
    """By the seed: CA repeats that abut the centre, and exact, shifted, turned and diverged copies."""
    generator, found = np.random.default_rng(seed), list(sequences)
    if seed & 1:
        for index in range(0, len(found), 4):
            letters, site = found[index], found[index].find(ANCHOR)
            place = site + len(ANCHOR) if site >= 0 else len(letters) // 2
            repeat = mutated(generator, "G" + "CA" * generator.integers(8, 25), 0.04)
            found[index] = (letters[:place] + repeat + letters[place + len(repeat) :])[: len(letters)]
    if seed & 2:
        for letters in sequences[1:4]:
            for copy in range(24):
                shifted = letters[copy % 6 :] + background(generator, copy % 6)
                shifted = mutated(generator, shifted, [0, 0.05, 0.15][copy % 3])
                found.append(reverse_complement(shifted) if copy % 2 else shifted)
    return found


def as_fasta(sequences):
    return fasta_text({f"peak{index}": letters for index, letters in enumerate(sequences)})


def real_regions(letters, seed, count, kind, chrom="c"):
    """Random ones of mixed lengths: any, or the fifth that is richest or poorest in G and C."""
    generator = np.random.default_rng(seed)
    sizes = np.rint(np.exp(generator.uniform(np.log(150), np.log(1200), 5 * count))).astype(int).tolist()
    regions = [
        (chrom, start, start + size) for size in sizes for start in [int(generator.integers(len(letters) - size))]
    ]
    if kind != "any":
        regions.sort(key=lambda each: sum(map(letters[each[1] : each[2]].upper().count, "GC")) / (each[2] - each[1]))
    return regions[-count:] if kind == "GC-rich" else regions[:count]


def planted(letters, regions, site):
    edited = bytearray(letters.encode())
    for _, start, end in regions:
        edited[(start + end) // 2 : (start + end) // 2 + len(site)] = site.encode()
    return edited.decode()
