"""The method by brute force. It shares no code with the package, and reads only a model's plain fields."""

import math
import re
from typing import NamedTuple

import numpy as np

UNIT = 2**20
CODES = np.array([{"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}.get(chr(byte).upper(), 4) for byte in range(256)])
IUPAC = dict(zip("ACGTRYSWKMBDHVN", "A C G T AG CT CG AT GT AC CGT AGT ACT ACG ACGT".split(), strict=True))  # noqa: SIM905
GATES = {"or": ("DC", "DU"), "context": ("DC", "DU"), "dc": ("DC",), "du": ("DU",), "cb": ("CB",)}
NEVER = 10**15


class Hit(NamedTuple):
    start: int
    motif: int
    strand: str
    energy: int
    detector: str
    spacer: int
    site: str


def reverse_complement(letters):
    return letters.translate(str.maketrans("ACGTacgt", "TGCAtgca"))[::-1]


def matrices(counts, pseudocount, gc=0.5):
    """Each detector's integer costs, with the CB constant folded into the first column."""
    counts = {name: np.array(rows, float) for name, rows in counts.items()}
    counts.setdefault("CB", sum(counts.values()))
    background = [2 * (1 - gc), 2 * gc, 2 * gc, 2 * (1 - gc)]
    costs = {}
    for name, rows in counts.items():
        costs[name] = np.array(
            [
                [
                    round(-math.log((n + pseudocount) / (math.fsum(row) + 4 * pseudocount) / p0) * UNIT)
                    for n, p0 in zip(row, background, strict=True)
                ]
                for row in rows
            ]
        )
    constant = costs["CB"].min(axis=1).sum()
    for matrix in costs.values():
        matrix[0] -= constant
    return costs


def all_kmers(matrix, combine=np.add):
    values = np.asarray(matrix[0])
    for row in matrix[1:]:
        values = combine.outer(values, row).ravel()
    return values


def distribution(costs, gc=0.5):
    """The distinct energies of the lower of the matrices over all k-mers, and their cumulative probability."""
    energies = np.minimum.reduce([all_kmers(matrix) for matrix in costs])
    if gc == 0.5:
        levels, counts = np.unique(energies, return_counts=True)
        return levels, np.cumsum(counts) / len(energies)
    levels, places = np.unique(energies, return_inverse=True)
    masses = all_kmers([[(1 - gc) / 2, gc / 2, gc / 2, (1 - gc) / 2]] * len(costs[0]), np.multiply)
    return levels, np.cumsum(np.bincount(places, masses))


def pvalues_by_halves(matrix, energies):
    """On a uniform background, pairing every first half of a k-mer with every second half."""
    left, right = (np.sort(all_kmers(half)) for half in np.array_split(matrix, 2))
    return np.array([np.searchsorted(right, energy - left, "right").sum() for energy in energies]) / 4.0 ** len(matrix)


def cumulative(table, energies):
    levels, sums = table
    return np.concatenate([[0], sums])[np.searchsorted(levels, energies, "right")]


def cutoff(table, probability):
    passing = table[0][table[1] <= probability * (1 + 1e-11)]
    return int(passing[-1]) if len(passing) else None


def window_energies(matrix, letters):
    """As (start, strand); NEVER or more where a base is unknown."""
    codes = CODES[np.frombuffer(letters.encode(), np.uint8)]
    count = max(0, len(codes) - len(matrix) + 1)
    energies = np.zeros((count, 2), np.int64)
    for strand, costs in enumerate((matrix, matrix[::-1, ::-1])):
        for column, row in enumerate(costs):
            energies[:, strand] += np.append(row, 2 * NEVER)[codes[column : column + count]]
    return energies


def partner_matrix(partner):
    if isinstance(partner, str):
        return np.array([[int(base not in IUPAC[letter]) for base in "ACGT"] for letter in partner]), 0
    return matrices({"CB": partner.counts}, partner.pseudocount)["CB"], round(partner.energy * UNIT)


def partner_sites(partner, letters):
    """The starts, and the width."""
    matrix, limit = partner_matrix(partner)
    return np.flatnonzero(window_energies(matrix, letters).min(axis=1) <= limit), len(matrix)


def spacers(model, letters):
    """For every window; -1 where there is none."""
    starts = np.arange(max(0, len(letters) - model.width + 1))
    smallest = np.full(len(starts), NEVER)
    if model.partner is not None:
        sites, width = partner_sites(model.partner, letters)
        for site in sites:
            gaps = np.maximum(0, np.maximum(site - starts - model.width, starts - site - width))
            smallest = np.minimum(
                smallest, np.where((model.window[0] <= gaps) & (gaps <= model.window[1]), gaps, NEVER)
            )
    return np.where(smallest == NEVER, -1, smallest)


def spacers_inside(model, letters):
    """As (start, strand), for a model whose matrices hold the partner."""
    (first, last), gaps = model.layout.partner, np.full((max(0, len(letters) - model.width + 1), 2), -1)
    matrix, limit = partner_matrix(model.partner)
    for start, reverse in np.ndindex(gaps.shape):
        window = letters[start : start + model.width].upper().replace("U", "T")
        if window_energies(matrix, (reverse_complement(window) if reverse else window)[first:last])[0, 0] <= limit:
            gaps[start, reverse] = model.window[0]
    return gaps


def gate_energies(model, letters, gate="or", gc=0.5):
    """Each window's energy and detector on each strand, and its spacer."""
    costs = matrices(model.counts, model.pseudocount, gc)
    names = GATES[gate] if "DC" in costs else ("CB",)
    first, second = (window_energies(costs[name], letters) for name in (names[0], names[-1]))
    gaps = spacers_inside(model, letters) if model.layout else np.repeat(spacers(model, letters)[:, None], 2, axis=1)
    takes_second = gaps < 0 if gate == "context" else second < first
    return np.where(takes_second, second, first), np.where(takes_second, names[-1], names[0]), gaps


def mask(hits, width):
    kept, covered = [], set()
    for hit in sorted(hits, key=lambda hit: (hit.energy, hit.start, hit.strand)):
        bases = range(hit.start, hit.start + width)
        if covered.isdisjoint(bases):
            kept.append(hit)
            covered.update(bases)
    return kept


def scan(models, cutoffs, letters, gate="or", overlaps="mask", gc=0.5, skip_masked=False, regions=None, strand="both"):
    """One record. `cutoffs` has, for each model, E_c in nats by detector."""
    letters = re.sub("[a-z]", "N", letters) if skip_masked else letters.upper()
    letters = letters.replace("U", "T")
    allowed = np.full(len(letters), regions is None)
    for start, end in regions or ():
        allowed[start:end] = True
    found = []
    for index, (model, limits) in enumerate(zip(models, cutoffs, strict=True)):
        energies, detectors, gaps = gate_energies(model, letters, gate, gc)
        passing = np.zeros(energies.shape, bool)
        for name, limit in limits.items():
            passing |= (detectors == name) & (energies <= round(limit * UNIT))
        passing &= [strand != "reverse", strand != "forward"]
        hits = []
        for start, reverse in np.argwhere(passing).tolist():
            site = letters[start : start + model.width]
            if allowed[start : start + model.width].all():
                site = reverse_complement(site) if reverse else site
                hits.append(
                    Hit(
                        start,
                        index,
                        "+-"[reverse],
                        int(energies[start, reverse]),
                        str(detectors[start, reverse]),
                        int(gaps[start, reverse]),
                        site,
                    )
                )
        found += mask(hits, model.width) if overlaps == "mask" else hits
    return sorted(found)


def parse_fasta(data):
    """[(name, letters)], or None if the bytes must be refused."""
    records = []
    for line in re.split(rb"\r\n?|\n", data):
        line = re.sub(rb"\A(?:[ \t]|\xef\xbb\xbf)*", b"", line)
        if line[:1] in (b">", b";"):
            name = re.split(rb"[ \t]", line[1:].lstrip(b" \t"))[0]
            if b"\0" in line or (line[:1] == b">" and not re.fullmatch(rb"[^\x00-\x1f\x7f]{1,1000}", name)):
                return None
            if line[:1] == b">":
                is_utf8 = name.decode(errors="ignore").encode() == name
                records.append((name.decode("utf-8" if is_utf8 else "latin-1"), []))
        elif line:
            if not records or not re.fullmatch(rb"(?i)[-.ACGTUNRYSWKMBDHVX \t]*", line):
                return None
            records[-1][1].append(re.sub(rb"[ \t]", b"", line).upper().replace(b"U", b"T"))
    return [(name, re.sub(b"[^ACGT]", b"N", b"".join(lines))) for name, lines in records] or None


def scores(models, letters, span=None, gate="or", gc=0.5, skip_masked=False, strands="+-", last_wins=False):
    """For each model: the best window's energy in nats, its bits, its start and strand; and the affinity."""
    letters = re.sub("[a-z]", "N", letters) if skip_masked else letters.upper()
    first, last = span or (0, len(letters))
    found = []
    for model in models:
        energies = gate_energies(model, letters.replace("U", "T"), gate, gc)[0]
        windows = [
            (energy, start, strand)
            for start in range(first, min(last, len(letters)) - model.width + 1)
            for strand, energy in zip("+-", energies[start].tolist(), strict=True)
            if strand in strands and energy < NEVER
        ]
        if not windows:
            found.append((np.nan, np.nan, -1, ".", np.nan))
            continue
        energy, start, strand = min(windows, key=lambda each: (each[0], -each[1] if last_wins else each[1], each[2]))
        shares = np.array(model.matrix()) + model.pseudocount
        odds = shares / shares.sum(axis=1, keepdims=True) / np.array([1 - gc, gc, gc, 1 - gc]) * 2
        top = np.log2(odds.max(axis=1)).sum()
        bits = top - np.array([each[0] for each in windows]) / UNIT / np.log(2)
        found.append((energy / UNIT, bits.max(), start, strand, np.logaddexp2.reduce(bits)))
    return found
