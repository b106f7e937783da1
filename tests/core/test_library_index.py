"""The indexes that a library's motifs share, held equal to brute force."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    KERNELS,
    as_tuples,
    expected_hits,
    fasta_text,
    file_hits,
    planted_letters,
    random_letters,
    random_model,
    routes,
)

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot reach")


def library(generator, count, widths=(5, 7, 8, 9, 10, 11, 12, 15, 21, 40)):
    return [
        random_model(generator, width, index % 5 == 0 and width < 13, f"m{index}")
        for index, width in enumerate(generator.choice(widths, count))
    ]


def indexed_scanners(models, **options):
    for kernel in KERNELS:
        scanner = cp.Scanner(models, kernel=kernel, **options)
        assert ("words" if kernel == "portable" else "buckets") in routes(scanner)
        yield scanner


@pytest.mark.parametrize(("count", "pvalue"), [(3, 1e-3), (30, 1e-4), (90, 1e-4), (90, 3e-3)])
def test_libraries(count, pvalue):
    strand = "forward" if count == 30 else "both"
    generator = np.random.default_rng(count)
    models = library(generator, count)
    letters = planted_letters(generator, models, 12000)
    expected = None
    for kernel in KERNELS:
        scanner = cp.Scanner(models, pvalue=pvalue, kernel=kernel, chunk_size=5000, strand=strand)
        expected = expected or expected_hits(scanner, letters, strand=strand)
        assert count < 90 or ("words" if kernel == "portable" else "buckets") in routes(scanner)
        assert as_tuples(scanner.scan(letters)) == expected
    assert len(expected) > count


@pytest.mark.parametrize("gate", ["or", "context"])
def test_buckets_that_fill_with_two_class_and_very_wide_motifs(gate):
    generator = np.random.default_rng(1)
    widths = [8, 9, 10, 11, 12] * 6 + ([13, 20, 29, 31, 47, 64] if gate == "or" else [17, 24])
    models = [random_model(generator, width, gate != "or" or width < 10, f"m{i}") for i, width in enumerate(widths)]
    models = [replace(model, partner="CACGTG") if model.partner else model for model in models]
    # A word meets 128 places in the repeats, and other numbers in the planted copies.
    parts = [planted_letters(generator, models, 600) * copies for copies in (1, 3, 9)]
    parts += [planted_letters(generator, models[-1:], 1)[: models[-1].width] * 140]
    letters, expected = "T".join(parts), None
    for scanner in indexed_scanners(models, specificity=1e-4, gate=gate, overlaps="keep"):
        expected = expected or expected_hits(scanner, letters, gate=gate, overlaps="keep")
        assert as_tuples(scanner.scan(letters)) == expected
    assert max(hit.motif for hit in expected) == len(models) - 1


@pytest.mark.parametrize("count", [60, 520])
def test_buckets_of_every_size_at_either_stride(count):
    """Each piece is copied so often that its words fill another number of vectors. Over 512 motifs halve the stride."""
    generator = np.random.default_rng(count)
    models = [random_model(generator, 8 + index % 25, False, f"m{index}") for index in range(count)]
    pieces = [planted_letters(generator, [model], 1)[: model.width].ljust(36, "C")[:36] for model in models[:12]]
    copies = [15, 16, 17, 32, 33, 48, 64, 65, 96, 97, 128, 129]
    letters = "".join(piece * times + "G" for piece, times in zip(pieces, copies, strict=True))
    letters, expected = planted_letters(generator, models, 1500) + letters, None
    for scanner in indexed_scanners(models, pvalue=1e-4, overlaps="keep"):
        expected = expected or expected_hits(scanner, letters, overlaps="keep")
        assert as_tuples(scanner.scan_many([letters])) == expected
        assert scanner._pipeline.engine.short_filters is None
    assert {hit.start % 4 for hit in expected} == {0, 1, 2, 3}


def test_buckets_in_regions_and_between_long_gaps(write):
    generator = np.random.default_rng(2)
    models = library(generator, 40, range(8, 20))
    letters = "".join("N" * gap + planted_letters(generator, models, 2500) for gap in (9000, 4096, 13_000, 0))
    starts = generator.integers(len(letters), size=90)
    spans = list(zip(starts.tolist(), (starts + generator.integers(5, 400, 90)).tolist(), strict=True))
    path, whole, inside = write("gaps.fa", fasta_text({"c": letters})), None, None
    for scanner in indexed_scanners(models, pvalue=3e-4):
        whole = whole or expected_hits(scanner, letters)
        inside = inside or expected_hits(scanner, letters, regions=spans)
        assert as_tuples(scanner.scan(letters)) == whole
        assert [hit for _, hit in file_hits(scanner, path, regions=[("c", *span) for span in spans])] == inside
    assert 30 < len(inside) < len(whole)


@pytest.mark.parametrize("overlaps", ["mask", "keep"])
def test_a_repeat_that_overfills_a_task_and_its_batches(overlaps):
    generator = np.random.default_rng(3)
    models = [*cp.read_motifs(["A" * 10, "T" * 11, "A" * 12]), *library(generator, 60, [13, 14])]
    letters, expected = random_letters(generator, 999) + "A" * 26_000 + planted_letters(generator, models, 2000), None
    for scanner in indexed_scanners(models, pvalue=1e-4, overlaps=overlaps):
        assert scanner._scan_short(letters) is None
        expected = expected or expected_hits(scanner, letters, overlaps=overlaps)
        assert as_tuples(scanner.scan(letters)) == expected


def test_short_calls_get_an_index_of_their_own():
    generator = np.random.default_rng(4)
    models = library(generator, 60)
    letters, expected = planted_letters(generator, models, 3000), None
    for scanner in indexed_scanners(models, pvalue=1e-4):
        expected, engine = expected or expected_hits(scanner, letters), scanner._pipeline.engine
        assert as_tuples(scanner.scan(letters)) == expected
        assert engine.short_filters is None
        assert len(scanner.scan(letters)) == len(expected)
        assert scanner.kernel == "portable" or engine.short_filters.routes()["words"]
        assert as_tuples(scanner.scan(letters)) == expected
