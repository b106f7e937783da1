"""chr2R as a str, one thread each. Our time includes encoding, masking, p-values and partner context."""

import warnings
from functools import partial

import numpy as np
import peers
import pytest
from conftest import seconds

import condpwm_fast as cp
from condpwm_fast import _scan


def our_keys(hits, offsets=0):
    return peers.keys(hits.start + offsets, hits.motif_index, hits.strand == "-")


def columns(hits):
    return hits.start, hits.strand, hits.energy


def one_model(race, chr2r, model, rounds, read=len, **threshold):
    scanner = cp.Scanner(model, threads=1, **threshold)
    work = peers.queries(scanner)
    rivals = peers.tuned(chr2r, work)
    unmasked = our_keys(cp.Scanner(model, overlaps="keep", **threshold).scan(chr2r))
    for scan in rivals.values():
        peers.check_agreement(unmasked, scan(), chr2r, work)
    return race(lambda: read(scanner.scan(chr2r)), rivals, rounds)


@pytest.mark.quick
def test_dorsal(race, report, chr2r):
    report("Dorsal 1e-4", *one_model(race, chr2r, "dorsal", 21, specificity=1e-4), 20)


@pytest.mark.quick
@pytest.mark.parametrize("work", ["Dorsal 1e-4", "Dorsal 1e-3", "PWM of width 20"])
def test_the_default_kernel(race, report, chr2r, jaspar, work):
    def scan(kernel):
        model = "dorsal" if "Dorsal" in work else first_of_width(jaspar, 20)
        scanner = cp.Scanner(model, specificity=1e-3 if "1e-3" in work else 1e-4, threads=1, kernel=kernel)
        return partial(scanner.scan, chr2r)

    others = {kernel: scan(kernel) for kernel in _scan.kernels()[1:]}
    if others:
        report(f"{work}, default kernel", *race(scan(None), others, 41, warm=False))


def test_dorsal_soft_masked(race, report, chr2r, chr2r_path):
    """The chromosome as its file has it, which lightmotif must first turn to upper case."""
    letters, scanner = "".join(chr2r_path.read_text().splitlines()[1:]), cp.Scanner(threads=1)
    work = peers.queries(scanner)
    lightmotif, moods = (partial(scan.func, **scan.keywords) for scan in peers.tuned(chr2r, work).values())
    rivals = {"lightmotif": lambda: lightmotif(letters.upper(), work), "MOODS": lambda: moods(letters, work)}
    for scan in rivals.values():
        peers.check_agreement(our_keys(cp.Scanner(overlaps="keep").scan(letters)), scan(), chr2r, work)
    report("Dorsal 1e-4, soft-masked", *race(lambda: scanner.scan(letters), rivals, 11))


@pytest.mark.parametrize(("specificity", "target"), [pytest.param("1e-3", 12, marks=pytest.mark.quick), ("1e-2", 6)])
def test_dorsal_with_more_hits(race, report, chr2r, specificity, target):
    times = one_model(race, chr2r, "dorsal", 7, columns, specificity=float(specificity))
    report(f"Dorsal {specificity}", *times, target)


@pytest.mark.quick
def test_energies(race, report, chr2r):
    scanner = cp.Scanner(threads=1)
    work, ours = peers.queries(scanner), scanner.energies(chr2r)
    theirs = peers.lightmotif_scores(chr2r, work)
    best = np.log2(4 * peers.probabilities(scanner.models[0]).max(axis=1)).sum()
    for start in range(0, len(ours), 9973):
        bits = np.array([scores[start] for scores in theirs]).reshape(2, 2).max(axis=0)
        assert np.nan_to_num(ours[start], nan=np.inf) == pytest.approx((best - bits) * np.log(2), abs=1e-4)
    del ours, theirs
    rivals = {"lightmotif": lambda: peers.lightmotif_scores(chr2r, work)}
    report("Every window's energy", *race(lambda: scanner.energies(chr2r), rivals, 7), 2)


@pytest.mark.quick
def test_energies_into_an_array(race, report, chr2r):
    scanner, out = cp.Scanner(threads=1), np.zeros((len(chr2r) - 8, 2), np.float32)
    rivals = {"lightmotif": partial(peers.lightmotif_scores, chr2r, peers.queries(scanner))}
    report("Every energy, as float32 into an array", *race(lambda: scanner.energies(chr2r, out=out), rivals, 7), 4)


@pytest.mark.quick
def test_encoded(race, report, chr2r):
    scanner, encoded = cp.Scanner(threads=1), cp.encode(chr2r)
    assert np.array_equal(scanner.scan(encoded).start, scanner.scan(chr2r).start)
    report(
        "Dorsal 1e-4, Encoded", *race(lambda: scanner.scan(encoded), {"a str": lambda: scanner.scan(chr2r)}, 101), 1.4
    )


@pytest.mark.quick
def test_two_threads_in_memory(race, report, chr2r):
    one, two = (partial(cp.Scanner(threads=count).scan, (5 * chr2r)[:100_000_000]) for count in (1, 2))
    report("Dorsal on 100 Mb, two threads", *race(two, {"one thread": one}, 41), 1.55)


def test_a_librarys_first_short_calls(note, chr2r, jaspar):
    sequences, rounds = [chr2r[start : start + 200] for start in range(0, 1300 * 200, 200)], []
    for _ in range(7):
        scanner = cp.Scanner(jaspar["vertebrates"], pvalue=1e-4)
        first, later = np.reshape([seconds(partial(scanner.scan, each)) for each in sequences], (2, 650))
        rounds.append([first.sum() / later.sum(), first[2:].mean() / later.mean(), 1e3 * first[1], 1e6 * later.mean()])
    in_all, after, building, each = np.median(rounds, axis=0)
    note(
        f"879 motifs, first 650 calls on 200 bases: {in_all:.2f} times as long as later ones, of {each:.0f} µs "
        f"(target 1.5). The second builds an index in {building:.0f} ms; from the third on, {after:.2f} times"
    )


def first_of_width(jaspar, width):
    return min((model for model in jaspar["vertebrates"] if model.width >= width), key=lambda model: model.width)


@pytest.mark.parametrize("width", [pytest.param(20, marks=pytest.mark.quick), 30])
def test_a_wide_pwm(race, report, chr2r, jaspar, width):
    model = first_of_width(jaspar, width)
    trimmed = cp.Model(model.name, {"CB": model.matrix()[:width]})  # JASPAR has none of width 30
    report(f"PWM of width {width} ({model.name})", *one_model(race, chr2r, trimmed, 9, pvalue=1e-4), 10)


def test_the_read_limit(race, report, chr2r):
    scanner = cp.Scanner(threads=1)
    report(
        "Dorsal 1e-4 against reading",
        *race(lambda: scanner.scan(chr2r), {"memchr": lambda: chr2r.find("!")}, 51),
        at_most=True,
    )


def test_more_peers(race, report, note, chr2r, jaspar, tmp_path):
    model = first_of_width(jaspar, 12)
    scanner = cp.Scanner(model, pvalue=1e-4, overlaps="keep", threads=1)
    work, ours = peers.queries(scanner), our_keys(scanner.scan(chr2r))
    rivals = {
        "Biopython": lambda: peers.biopython(chr2r, work),
        "FIMO": peers.fimo(model, chr2r, 1e-4, tmp_path),
        "memelite": peers.memelite([model], [chr2r], 1e-4),
    }
    peers.check_agreement(ours, rivals["Biopython"](), chr2r, work)
    (frame,) = rivals["memelite"]()
    by_fimo = [(min(hit.start, hit.stop) - 1, hit.strand == "-") for hit in rivals["FIMO"]().matched_elements]
    for name, theirs in [
        ("memelite", peers.keys(frame.start, 0, frame.strand.to_numpy() == "-")),
        ("FIMO", peers.keys([start for start, _ in by_fimo], 0, np.array([reverse for _, reverse in by_fimo]))),
    ]:
        common = len(np.intersect1d(ours, theirs))
        assert common > 0.9 * max(len(ours), len(theirs))
        note(f"{name} sets its own threshold: {len(theirs):,} hits to our {len(ours):,}, {common:,} in common")
    mine, times = race(lambda: scanner.scan(chr2r), rivals, 3)
    for name, value in times.items():
        report(f"PWM of width 12, against {name}", mine, {name: value})


def test_where_peers_differ(note, jaspar, tmp_path):
    model = first_of_width(jaspar, 12)
    best = "".join(peers.BASES[base] for base in peers.probabilities(model).argmax(axis=1))
    scanner = cp.Scanner(model, pvalue=1e-4, overlaps="keep")
    for case, sequence, expected in [
        ("the last window", "C" * 200 + best, True),
        ("a window with an N", f"{'C' * 200}{best[:-1]}NCC", False),
    ]:
        assert (200 in scanner.scan(sequence).start) == expected
        starts = {
            "FIMO": [
                min(hit.start, hit.stop) - 1 for hit in peers.fimo(model, sequence, 1e-4, tmp_path)().matched_elements
            ],
            "memelite": peers.memelite([model], [sequence], 1e-4)()[0].start.tolist(),
        }
        note(
            f"A site in {case} is reported by: us {expected}, "
            + ", ".join(f"{name} {200 in each}" for name, each in starts.items())
        )


@pytest.mark.parametrize(
    ("group", "shape", "target"),
    [
        ("insects", "chr2R", 42),
        ("vertebrates", "chr2R", 30),
        ("known.motifs", "chr2R", None),
        ("ENCODE.pfm", "chr2R", None),
        ("insects", "100,000 x 200 bp", None),
        ("vertebrates", "100,000 x 200 bp", None),
    ],
)
def test_a_library(race, report, request, chr2r, jaspar, group, shape, target):
    """Our time includes the thresholds and tables; lightmotif and MOODS are handed theirs."""
    with warnings.catch_warnings(action="ignore"):
        models = jaspar.get(group) or cp.read_motifs(request.getfixturevalue("data") / "libraries" / group)
    sequences = [chr2r] if shape == "chr2R" else [chr2r[start : start + 200] for start in range(0, 20_000_000, 200)]
    joined = "N".join(sequences)  # far faster for the peers than a call for each sequence

    def scanner():
        return cp.Scanner(models, pvalue=1e-4, overlaps="keep", threads=1)

    work, hits = peers.queries(scanner()), scanner().scan_many(sequences)
    ours = our_keys(hits, 201 * hits.sequence_index)
    rivals = peers.tuned(joined, work)
    # A peer that takes over twice as long as the fastest on a twentieth of the work is left out.
    trials = {
        name: seconds(partial(scan.func, joined[:1_000_000], work, **scan.keywords)) for name, scan in rivals.items()
    }
    rivals = {name: scan for name, scan in rivals.items() if trials[name] < 2 * min(trials.values())}
    for scan in rivals.values():
        peers.check_agreement(ours, scan(), joined, work)
    del hits, ours
    times = race(lambda: scanner().scan_many(sequences), rivals, 3 if group in jaspar else 1, warm=False)
    report(f"{len(models)} motifs, {shape}", *times, target)


def test_a_library_against_memelite(race, report, chr2r, jaspar):
    def scan():
        return cp.Scanner(jaspar["insects"], pvalue=1e-4, overlaps="keep", threads=1).scan(chr2r)

    memelite = peers.memelite(jaspar["insects"], [chr2r], 1e-4)
    assert sum(map(len, memelite())) == pytest.approx(len(scan()), rel=0.1)
    report("286 motifs, against memelite", *race(scan, {"memelite": memelite}, 3, warm=False))
