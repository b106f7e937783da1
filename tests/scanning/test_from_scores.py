"""A caller's own score matrices, against sums of their entries in plain Python."""

import itertools
import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference
from helpers import fasta_text, random_letters

import condpwm_fast as cp
from condpwm_fast import _scan

SIMPLE = np.array([[5.0, -1, 0], [0, 10, -2], [-3, 0, 10], [1, 2, -4]])  # ACG scores 25


def score_of(rows, site):
    total = 0.0
    for row, base in zip(rows, site, strict=True):
        total += row["ACGT".index(base)]
    return total


def windows(matrix, letters):
    rows, letters = np.asarray(matrix).T.tolist(), letters.upper()
    for start in range(len(letters) - len(rows) + 1):
        if "N" not in (site := letters[start : start + len(rows)]):
            yield start, "+", score_of(rows, site)
            yield start, "-", score_of(rows, reference.reverse_complement(site))


def brute_force(matrices, thresholds, letters):
    return sorted(
        (start, index, strand, score)
        for index, (matrix, threshold) in enumerate(zip(matrices, thresholds, strict=True))
        for start, strand, score in windows(matrix, letters)
        if score >= threshold
    )


def found(hits):
    columns = hits.start, hits.motif_index, hits.strand, hits.matrix_score
    return list(zip(*(each.tolist() for each in columns), strict=True))


def random_matrix(generator, kind, width):
    normal = generator.normal(size=(4, width))
    matrix = {
        "whole": np.round(2 * normal),
        "centibits": np.round(300 * normal),
        "tenths": np.round(normal, 1),
        "tiny": normal * 1e-6,
        "huge": normal * 1e6,
        "mixed": np.sign(normal) * 10 ** generator.uniform(-6, 6, normal.shape),
        "offset": 1e6 + normal * 1e-6,
        "flat": np.zeros_like(normal),
    }.get(kind, normal)
    if kind in ("infinite", "penalty"):
        for position in generator.choice(width, min(width, 3), replace=False):
            matrix[generator.integers(4), position] = -np.inf if kind == "infinite" else -1e30
    return matrix


KINDS = ["whole", "centibits", "tenths", "tiny", "huge", "mixed", "offset", "flat", "infinite", "penalty", "plain"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_a_window_is_a_hit_exactly_when_it_reaches_the_threshold(kind, seed):
    generator = np.random.default_rng([seed, KINDS.index(kind)])
    letters = random_letters(generator, 500) + "N" + random_letters(generator, 300).lower()
    widths = [[9], [1, 2, 64], [5, 13, 33], generator.integers(4, 20, 24)][seed]
    matrices = [random_matrix(generator, kind, width) for width in widths]
    # Each threshold is some window's own score, and then the next number up.
    scores = [sorted((score for *_, score in windows(each, letters)), reverse=True) for each in matrices]
    exact = [each[generator.choice([0, 3, 30, 200])] for each in scores]
    for thresholds in exact, np.nextafter(exact, np.inf):
        expected = brute_force(matrices, thresholds, letters)
        assert expected or thresholds is not exact
        for kernel, chunk_size in zip(_scan.kernels(), itertools.cycle([None, 97])):
            scanner = cp.Scanner.from_scores(matrices, thresholds, kernel=kernel, chunk_size=chunk_size, threads=2)
            assert found(scanner.scan(letters)) == found(scanner.scan_many([letters])) == expected


def test_the_score_is_the_callers_own():
    hits = cp.Scanner.from_scores([SIMPLE], [20], names=["mine"]).scan("TACGTCG")
    assert found(hits) == [(1, 0, "+", 25), (2, 0, "-", 25), (4, 0, "+", 21)]
    assert hits.motif.tolist() == ["mine"] * 3
    assert hits.energy.tolist() == [0, 0, 4]
    assert hits.bits == pytest.approx(hits.matrix_score / math.log(2))
    assert found(cp.Scanner.from_scores([SIMPLE.T.tolist()], 20, bases="columns").scan("TACGTCG")) == found(hits)
    assert found(cp.Scanner.from_scores([SIMPLE], 20, strand="reverse").scan("TACGTCG")) == [(2, 0, "-", 25)]


@pytest.mark.parametrize("kind", ["whole", "centibits", "tiny", "huge", "infinite", "penalty"])
def test_a_pvalue_is_the_share_of_kmers_that_score_as_well(kind):
    generator = np.random.default_rng(1)
    matrix = random_matrix(generator, kind, 6)
    every = np.sort(reference.all_kmers(matrix.T))
    hits = cp.Scanner.from_scores([matrix], every[-300]).scan(random_letters(generator, 3000))
    assert len(hits) > 100
    assert hits.pvalue == pytest.approx(1 - np.searchsorted(every, hits.matrix_score) / len(every))


def test_none_is_skipped_or_renamed():
    scanner = cp.Scanner.from_scores([SIMPLE] * 4, [26, math.inf, 25, -math.inf], names=["a"] * 4, strand="forward")
    assert found(scanner.scan("ACGT")) == [(0, 2, "+", 25), (0, 3, "+", 25), (1, 3, "+", -4)]
    assert [model.name for model in scanner.models] == ["a"] * 4
    with pytest.raises(cp.OptionError, match="share one"):
        _ = scanner.thresholds
    assert cp.Scanner.from_scores([SIMPLE], 26).scan("ACGT").by_motif() == [()]


def test_a_window_that_is_ruled_out_reaches_only_minus_infinity():
    matrix = [[0, 0], [-math.inf, 1], [0, 0], [0, 0]]
    for threshold in -1e300, -math.inf:
        hits = cp.Scanner.from_scores([matrix], threshold).scan("ACGCC")
        assert found(hits) == brute_force([matrix], [threshold], "ACGCC")


@pytest.fixture
def case():
    generator = np.random.default_rng(2)
    matrices = [random_matrix(generator, "tenths", width) for width in (4, 6, 35)]
    return matrices, [2.0, 2.5, 7.0], [random_letters(generator, 700) for _ in range(3)]


def test_by_motif(case):
    matrices, thresholds, sequences = case
    groups = cp.Scanner.from_scores([*matrices, SIMPLE], [*thresholds, 99]).scan_many(sequences).by_motif()
    assert groups == [
        *(
            tuple(
                cp.Match(start, score, strand, number)
                for number, letters in enumerate(sequences)
                for start, _, strand, score in brute_force([matrix], [threshold], letters)
            )
            for matrix, threshold in zip(matrices, thresholds, strict=True)
        ),
        (),
    ]
    assert all(groups[:3])


def test_a_model_of_counts_has_its_bits_as_the_score():
    hits = cp.Scanner().scan("TTGGAAATTCCACATATGT")
    assert [match.score for match in hits.by_motif()[0]] == hits.matrix_score.tolist() == hits.bits.tolist() != []


def test_the_scores_survive_all_that_is_done_to_hits(case):
    matrices, thresholds, (letters, *_) = case
    scanner = pickle.loads(pickle.dumps(cp.Scanner.from_scores(matrices, thresholds)))
    hits, expected = scanner.scan(letters), brute_force(matrices, thresholds, letters)
    assert found(pickle.loads(pickle.dumps(hits))) == found(hits.shifted(0)) == expected
    assert found(hits[::-3]) == expected[::-3]
    other = cp.Scanner.from_scores([SIMPLE], 25).scan("ACG")
    assert cp.Hits.concatenate([other, hits]).matrix_score.tolist() == [25, *hits.matrix_score]


def test_the_rest_of_a_scanner_works(case, tmp_path):
    matrices, thresholds, sequences = case
    scanner = cp.Scanner.from_scores(matrices, thresholds)
    expected = [brute_force(matrices, thresholds, letters) for letters in sequences]
    (path := tmp_path / "in.fa").write_text(fasta_text(dict(zip("abc", sequences, strict=True))))
    assert found(cp.Hits.concatenate(scanner.scan_file(path, qvalues=True))) == [*itertools.chain(*expected)]
    counts = [np.bincount([hit[1] for hit in each]).tolist() for each in expected]
    assert scanner.table(sequences).count.tolist() == counts

    every = [np.array([score for *_, score in windows(each, sequences[0])]) for each in matrices]
    best = [each.max() for each in every]
    assert sorted(scanner.scan(sequences[0], best=True).matrix_score) == pytest.approx(sorted(best))
    assert np.asarray(cp.scores(sequences[:1], scanner))[0] * math.log(2) == pytest.approx(best, abs=1e-4)
    losses = matrices[1].max(axis=0).sum() - every[1]
    assert scanner.energies(sequences[0], motif=1).ravel() == pytest.approx(losses, abs=1e-5)

    with ThreadPoolExecutor(1) as executor:
        (result,) = cp.scan_genomes(scanner, [path], tmp_path / "out", executor=executor)
    assert result.hits == sum(map(len, expected))
    summaries = [json.loads(each.read_text()) for each in (tmp_path / "out").glob("in*.json")]
    assert [each["threshold"] for each in summaries] == [{"matrix_score": thresholds}]


def test_a_near_miss_masks_no_hit():
    """AC and CG have one energy, but only CG reaches the threshold."""
    matrix = [[1 - 1e-9, -9], [1, 1], [-9, 1], [-9, -9]]
    scanner = cp.Scanner.from_scores([matrix], 2, overlaps="mask", strand="forward")
    assert found(scanner.scan("ACG")) == found(scanner.scan_many(["ACG"])) == [(1, 0, "+", 2)]


def test_what_cannot_work_says_why(tmp_path):
    scanner = cp.Scanner.from_scores([SIMPLE, np.where(SIMPLE < 0, -np.inf, SIMPLE)], 20)
    with pytest.raises(cp.OptionError, match="matrix 1 has minus infinity"):
        scanner.energies("ACGT", motif=1)
    with pytest.raises(cp.OptionError, match="matrix 1 has minus infinity"):
        cp.scores(["ACGT"], scanner)
    (vcf := tmp_path / "x.vcf").write_text("0\t2\t.\tC\tT\n")
    with pytest.raises(cp.OptionError, match="cannot keep to the thresholds"):
        cp.variants(["ACGT"], vcf, scanner)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (SIMPLE.T, "has 3 rows and 4 columns; with bases='rows'"),
        (np.zeros((4, 65)), "from 1 to 64 positions"),
        (np.zeros((4, 0)), "from 1 to 64 positions"),
        (np.zeros((16, 5)), "has 16 rows"),
        ([[1, 2], [1], [1, 2], [1, 2]], "different lengths"),
        ([], "is empty"),
        ("ACGT", "not a table of numbers"),
        (None, "not a table of numbers"),
        (np.where(SIMPLE == 2, np.nan, SIMPLE), "position 1"),
        (np.where(SIMPLE == 5, np.inf, SIMPLE), "position 0"),
        (np.full((4, 2), -np.inf), "up to three may be minus infinity"),
    ],
)
def test_a_bad_matrix_is_named_by_its_position(matrix, message):
    with pytest.raises(cp.ModelError, match=f"^matrix 1.*{message}"):
        cp.Scanner.from_scores([SIMPLE, matrix], 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thresholds": [1]}, "2 matrices and 1 thresholds"),
        ({"thresholds": [1, math.nan]}, "threshold of matrix 1"),
        ({"thresholds": {"0": 1, "1": 1}}, "by position"),
        ({"names": ["a"]}, "2 matrices and 1 names"),
        ({"names": ["a", "b\tc"]}, "matrix 1: a model's name"),
        ({"bases": "row"}, "'rows' or 'columns'"),
        ({"matrices": {"a": SIMPLE}}, "by position"),
        ({"matrices": []}, "at least one"),
    ],
)
def test_other_bad_arguments(options, message):
    with pytest.raises(cp.CondpwmError, match=message):
        cp.Scanner.from_scores(**{"matrices": [SIMPLE, SIMPLE], "thresholds": 0} | options)


def test_a_frame_is_read_by_its_labels():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(SIMPLE, list("ACGT")).loc[list("ATGC")]
    for matrix, bases in (frame, "rows"), (frame.T, "columns"):
        assert found(cp.Scanner.from_scores([matrix], 25, bases=bases).scan("ACG")) == [(0, 0, "+", 25)]
