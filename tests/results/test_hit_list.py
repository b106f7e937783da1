"""How a result holds its hits."""

import gc
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import KERNELS, as_tuples, expected_hits, planted_letters, random_letters, random_model

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot reach")
COLUMNS = [*cp.Hit._fields[:13], "motif_name", "sequence_index", "motif_index"]


def columns(hits):
    return {name: getattr(hits, name).tolist() for name in COLUMNS}


@pytest.fixture(scope="module")
def models():
    generator = np.random.default_rng(0)
    widths = [1, 4, 9, 12, 13, 28, 29, 32, 33, 61, 64]
    return [random_model(generator, width, width in (9, 13), f"m{width}") for width in widths]


@pytest.fixture(scope="module")
def sequences(models):
    generator = np.random.default_rng(1)
    return [planted_letters(generator, models, length) for length in (700, 3, 70, 2000, *[20] * 60)]


def scanner_of(models, **options):
    return cp.Scanner(models, pvalue=0.01, relax=True, **options)


@pytest.mark.parametrize("overlaps", ["mask", "keep"])
def test_every_way_to_a_list_gives_the_brute_forces_hits(models, sequences, overlaps):
    """Short calls, tasks with seams, and batches of structs."""
    expected = [expected_hits(scanner_of(models), each, overlaps=overlaps) for each in sequences]
    assert {hit.motif for hits in expected for hit in hits} == set(range(len(models)))
    for kernel in KERNELS:
        for chunk_size in (None, 37):
            scanner = scanner_of(models, overlaps=overlaps, kernel=kernel, chunk_size=chunk_size)
            assert [as_tuples(scanner.scan(each)) for each in sequences] == expected
            hits = scanner.scan_many(sequences)
            assert as_tuples(hits) == [hit for each in expected for hit in each]
            assert hits.sequence_index.tolist() == [index for index, each in enumerate(expected) for _ in each]
            assert columns(scanner.scan_many(sequences, qvalues=True)) == columns(hits)


def test_any_choice_of_hits_has_the_same_values(models, sequences):
    hits = scanner_of(models).scan_many(sequences)
    count, generator = len(hits), np.random.default_rng(2)
    assert count > 600
    choices = [slice(63, 129), slice(None, None, -7), generator.integers(-count, count, 500), hits.energy < 1, [], [-1]]
    for source in (hits, pickle.loads(pickle.dumps(hits))):
        for which in choices:
            assert columns(source[which]) == {name: getattr(hits, name)[which].tolist() for name in COLUMNS}
    for which in (count, [-count - 1], [True], [0.5]):
        with pytest.raises(IndexError):
            hits[which]


def test_derived_columns_follow_their_definitions(models, sequences):
    scanner = scanner_of(models)
    hits = scanner.scan_many(sequences)
    neutral = np.array([each.neutral for each in scanner._pipeline.labels])[hits.motif_index]
    assert np.array_equal(hits.bits, (neutral - hits.energy * 2**20) / 2**20 / np.log(2))
    assert np.array_equal(hits.score, np.minimum(1000, np.rint(-100 * np.log10(hits.pvalue))))
    for each in (hits, scanner.scan(sequences[2]), scanner.scan(sequences[3], name="x")):
        rows, values = list(each.rows()), columns(each)
        assert [
            row._replace(context=row.context or ".", spacer=-1 if row.spacer is None else row.spacer) for row in rows
        ] == [cp.Hit(*row[:13], None, None, row[13]) for row in zip(*values.values(), strict=True)]


def test_a_result_outlives_its_scanner_and_later_calls(models, sequences):
    expected = columns(scanner_of(models).scan(sequences[0]))
    scanner = scanner_of(models)
    hits = scanner.scan(sequences[0])
    starts = scanner.scan(sequences[0]).start
    scanner.scan(sequences[3])
    del scanner
    gc.collect()
    scanner_of(models[::-1]).scan(sequences[3])
    assert (columns(hits), starts.tolist()) == (expected, expected["start"])


def test_threads_share_a_scanner_and_a_result(models):
    generator, scanner = np.random.default_rng(3), scanner_of(models)
    pieces = [random_letters(generator, 3000) for _ in range(16)]
    expected, shared = [columns(scanner.scan(each)) for each in pieces], scanner.scan(pieces[0])
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda each: columns(scanner.scan(each)), pieces)) == expected
        assert list(pool.map(columns, [shared] * 8)) == [expected[0]] * 8


@pytest.mark.parametrize("source", ["dorsal", "jaspar:insects"])
def test_a_hit_takes_at_most_24_bytes(source):
    letters = random_letters(np.random.default_rng(4), 400_000)
    hits = cp.Scanner(source, pvalue=1e-2).scan_many([letters, letters])
    assert hits._list.nbytes <= 24 * len(hits)
