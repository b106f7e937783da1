"""As other tools' scanner: 879 motifs on peaks of human chromosome 20, one thread each."""

import MOODS.scan
import moods_adapter
import numpy as np
import peers
import pytest

import condpwm_fast as cp
from condpwm_fast.compat import fimo


@pytest.fixture(scope="module")
def peaks(chr20):
    return [chr20[start : start + 500] for start in range(0, 1200 * 20_000, 1200)]


@pytest.fixture(scope="module")
def scanner(jaspar):
    return cp.Scanner(jaspar["vertebrates"], pvalue=1e-4, overlaps="keep", relax=True, threads=1)


@pytest.mark.parametrize(("what", "target"), [("frames", 10), ("counts", 40)])
def test_fimo(race, report, monkeypatch, jaspar, peaks, what, target):
    monkeypatch.setattr("condpwm_fast.runtime.usable_cores", lambda: 1)
    theirs = peers.memelite(jaspar["vertebrates"], peaks, 1e-4)
    options = {"return_counts": what == "counts"}
    times = race(lambda: fimo(*theirs.args, **options), {"memelite": lambda: theirs(**options)}, 3)
    report(f"compat.fimo on 20,000 peaks, {what}", *times, target)


def test_the_adapter(race, report, scanner, peaks):
    work = peers.queries(scanner)
    arguments = [query.scores.T.tolist() for query in work], [0.25] * 4, [query.threshold for query in work]

    def read_all(kind, window=7):
        client = kind(window)
        client.set_motifs(*arguments)
        return sum(len([(hit.pos, hit.score) for hits in client.scan(peak) for hit in hits]) for peak in peaks[:10_000])

    rivals = {
        f"MOODS, window {window}": lambda window=window: read_all(MOODS.scan.Scanner, window) for window in (7, 8)
    }
    assert read_all(moods_adapter.Scanner) == pytest.approx(read_all(MOODS.scan.Scanner), rel=1e-3)
    report(
        "The MOODS adapter, a call for each of 10,000 peaks",
        *race(lambda: read_all(moods_adapter.Scanner), rivals, 1),
        4,
    )


def test_from_scores(alternate, report, scanner, peaks):
    work = [query for query in peers.queries(scanner) if not query.reverse]
    matrices, thresholds = [query.scores.T for query in work], [query.threshold for query in work]

    def own():
        return cp.Scanner.from_scores(matrices, thresholds, threads=1)

    def usual():
        return cp.Scanner(scanner.models, min_bits=thresholds, overlaps="keep", threads=1)

    def read(built, column):
        hits = built.scan_many(peaks)
        return hits.start, hits.motif_index, hits.strand, getattr(hits, column)

    ready = own()
    np.testing.assert_allclose(len(ready.scan_many(peaks)), len(scanner.scan_many(peaks)), rtol=1e-3)
    times = alternate(
        {
            "own": lambda: read(ready, "matrix_score"),
            "usual": lambda: read(scanner, "bits"),
            "own, built": lambda: read(own(), "matrix_score"),
            "usual, built": lambda: read(usual(), "bits"),
        },
        9,
    )
    report("from_scores on 20,000 peaks", times["own"], {"Scanner": times["usual"]}, 1.3, at_most=True)
    report("The same with set-up", times["own, built"], {"Scanner": times["usual, built"]}, 1.3, at_most=True)
