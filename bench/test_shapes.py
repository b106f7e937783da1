"""Every shape of work on human DNA, one thread each. Set-up is left out for all, and we alone read four columns."""

import hashlib
import os
import subprocess
import warnings
from functools import partial

import peers
import pytest
from processes import command, scan, scan_afresh

import condpwm_fast as cp
from condpwm_fast import _scan

MOTIF_COUNTS = (1, 8, 40, 400)
PVALUES = (1e-5, 1e-4, 1e-3, 1e-2)
LENGTHS = (200, 2000, 30_000, 1_000_000)
VECTOR_KERNELS = _scan.kernels()[:-1] or ["portable"]


def read_each(scanner, sequences):
    for sequence in sequences:
        hits = scanner.scan(sequence)
        hits.start, hits.motif_index, hits.strand, hits.bits  # noqa: B018


def spread(models, count):
    """So many of those that can reach every threshold of the map, at even steps through the library."""
    wide = [model for model in models if model.width >= 9]
    return [wide[(2 * index + 1) * len(wide) // (2 * count)] for index in range(count)]


def calls(letters, length, bases):
    return [letters[start : start + length] for start in range(0, max(bases, length), length)]


def checked_rivals(scanner, ready, sequences, work):
    """The peers at their best, once their hits on a piece have been compared with ours."""
    rivals = peers.fastest(ready, sequences, max(60_000, 4_000_000 // len(work)))
    piece = sequences[0][:5000]
    hits = scanner.scan(piece)
    ours = peers.keys(hits.start, hits.motif_index, hits.strand == "-")
    for name, rival in rivals.items():
        # MOODS misses a motif that is narrower than its window on the last few bases.
        excused = ours[hits.start > len(piece) - 8] if name == "MOODS" else ()
        peers.check_agreement(ours, rival(piece), piece, work, excused)
    return {name: partial(peers.call_on_each, rival, sequences) for name, rival in rivals.items()}


def scanners(models, **threshold):
    with warnings.catch_warnings(action="ignore"):
        return {
            each: cp.Scanner(models, overlaps="keep", threads=1, kernel=each, **threshold) for each in VECTOR_KERNELS
        }


def timed(alternate, ours, ready, sequences, rounds):
    """The median seconds of each of our kernels, and of each peer."""
    first = next(iter(ours.values()))
    rivals = checked_rivals(first, ready, sequences, peers.queries(first))
    times = alternate({kernel: partial(read_each, each, sequences) for kernel, each in ours.items()} | rivals, rounds)
    return {kernel: times[kernel] for kernel in ours}, {name: times[name] for name in rivals}


@pytest.mark.parametrize("pvalue", PVALUES)
@pytest.mark.parametrize("count", MOTIF_COUNTS)
def test_the_map(alternate, map_cells, chr20, jaspar, count, pvalue):
    ours = scanners(spread(jaspar["vertebrates"], count), pvalue=pvalue)
    ready = peers.ready_scanners(peers.queries(ours[VECTOR_KERNELS[0]]))
    for length in LENGTHS:
        sequences = calls(chr20, length, min(4_000_000, 24_000_000 // count))
        mine, theirs = timed(alternate, ours, ready, sequences, 5)
        cell = {"motifs": count, "pvalue": pvalue, "length": length, "peer": min(theirs, key=theirs.get)}
        map_cells.extend(
            cell | {"kernel": kernel, "ratio": min(theirs.values()) / time} for kernel, time in mine.items()
        )


@pytest.mark.quick
@pytest.mark.parametrize(("count", "pvalue"), [(1, 1e-4), (1, 1e-2), (40, 1e-4), (40, 1e-2)])
def test_rows_of_a_short_call(race, report, chr20, jaspar, count, pvalue):
    scanner = cp.Scanner(spread(jaspar["vertebrates"], count), pvalue=pvalue, overlaps="keep")
    sequences = calls(chr20, 200, 2_000_000 // count)
    rival = peers.fastest({"MOODS": peers.ready_scanners(peers.queries(scanner))["MOODS"]}, sequences, 200_000)["MOODS"]

    def ours():
        return sum(len([(row.start, row.bits) for row in scanner.scan(each).rows()]) for each in sequences)

    def moods():
        return sum(len([(hit.pos, hit.score) for found in rival(each) for hit in found]) for each in sequences)

    assert moods() == pytest.approx(ours(), rel=0.01)
    report(f"rows() of calls on 200 bases, {count} motifs at {pvalue:g}", *race(ours, {"MOODS": moods}, 11), 0.7)


@pytest.mark.parametrize(("kind", "value", "target"), [("pvalue", 1e-3, 15), ("relative_score", 0.8, 5)])
@pytest.mark.parametrize("library", ["vertebrates", "known.motifs"])
def test_a_library_at_a_loose_threshold(alternate, report, note, request, chr20, jaspar, library, kind, value, target):
    with warnings.catch_warnings(action="ignore"):
        models = jaspar.get(library) or cp.read_motifs(request.getfixturevalue("data") / "libraries" / library)
    ours = scanners(models, **{kind: value})
    first = ours[VECTOR_KERNELS[0]]
    mine, theirs = timed(alternate, ours, peers.ready_scanners(peers.queries(first)), [chr20[:2_000_000]], 3)
    for kernel, time in mine.items():
        report(f"{len(models)} motifs at {kind} {value:g}, {kernel}", time, theirs, target)
    hits = first.scan(chr20[:2_000_000])
    set_up = alternate({"ours": partial(scanners, models, **{kind: value})}, 1)["ours"] / len(ours)
    note(
        f"{len(models)} motifs at {kind} {value:g}: {len(hits) / 2e6:.1f} hits a base, "
        f"{hits._list.nbytes / len(hits):.1f} bytes a hit (target 24), {set_up:.2f} s of set-up"
    )


@pytest.fixture(scope="module")
def loose_scan(folder, chr20):
    """The command's words, for 879 motifs on 12 Mb."""
    (path := folder / "human.fa").write_text(f">20\n{chr20[:12_000_000]}\n")
    return path, "-m", "jaspar:vertebrates", "--pvalue", "1e-3"


def test_text_against_the_last_release(race, report, loose_scan):
    release = os.environ.get("CONDPWM_RELEASE") or pytest.skip("set CONDPWM_RELEASE to the last release's command")
    jobs = scan(*loose_scan, "-t1"), command(release, "scan", "-q", *loose_scan, "-t1")
    digests = set()
    for job in jobs:
        with subprocess.Popen(job.args[0], stdout=subprocess.PIPE) as process:
            digests.add(hashlib.file_digest(process.stdout, "sha1").digest())
    assert len(digests) == 1
    report("879 motifs at 1e-3 to TSV, one thread", *race(jobs[0], {"the last release": jobs[1]}, 5, warm=False), 1.6)


def test_parquet_against_text(race, report, folder, loose_scan):
    parquet, text = (scan_afresh(folder / f"loose.{ending}", *loose_scan, "-t2") for ending in ("parquet", "tsv"))
    report("879 motifs at 1e-3 to Parquet", *race(parquet, {"a TSV file": text}, 3, warm=False), 2, at_most=True)
    text.prepare(), parquet.prepare()
