from collections import Counter
from itertools import pairwise, permutations, product

import numpy as np
import peak_data
import pytest
from helpers import bgzf, fasta_text, random_letters, twobit
from scipy import stats

import condpwm_fast as cp
from condpwm_fast.io.regions.options import RegionChoice
from condpwm_fast.peaks import log_pvalues
from condpwm_fast.peaks.peak_input import PeakReading, cleaned, read_peaks
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.peaks.repeats import copied
from condpwm_fast.runtime import Workers

PLAIN, ONE = PeakReading(threads=1), Workers(1)


def test_shuffles_keep_pairs_ends_and_unknown_bases():
    generator = np.random.default_rng(0)
    letters = [
        random_letters(generator, size, alphabet) for size in range(60) for alphabet in ("ACGT", "AC", "ACGTTTN")
    ]
    shuffled = PeakSet.of(letters).shuffled(5).sequences()
    for ours, theirs in zip("N".join(shuffled).split("N"), "N".join(letters).split("N"), strict=True):
        assert Counter(pairwise(f"^{ours}$")) == Counter(pairwise(f"^{theirs}$"))
    assert sum(map(str.__ne__, shuffled, letters)) > 140
    assert shuffled == PeakSet.of(letters).shuffled(5).sequences() != PeakSet.of(letters).shuffled(6).sequences()


def test_every_shuffle_is_equally_likely():
    letters = "ACAGCAAGC"
    spellings = {"A" + "".join(rest) for rest in permutations(letters[1:])}
    possible = {each for each in spellings if Counter(pairwise(each)) == Counter(pairwise(letters))}
    drawn = Counter(PeakSet.of([letters] * 20_000).shuffled(1).sequences())
    assert set(drawn) == possible
    assert stats.chisquare(list(drawn.values())).pvalue > 0.001


def test_tails_equal_scipys_and_go_on_where_it_has_zero():
    generator = np.random.default_rng(0)
    for _ in range(200):
        size = int(generator.integers(1, 300))
        seen, chance = int(generator.integers(size + 1)), 0.2
        exact = stats.binom.sf(seen - 1, size, chance)
        assert np.exp(log_pvalues.binomial_tail(seen, size, chance)) == pytest.approx(exact, rel=1e-8, abs=0)
    assert log_pvalues.binomial_tail(5000, 5000, 0.01) == pytest.approx(5000 * np.log(0.01))
    pvalues = generator.random(50) ** 3
    assert np.exp(log_pvalues.log_qvalues(np.log(pvalues))) == pytest.approx(stats.false_discovery_control(pvalues))


def test_simple_repeats_are_hidden_and_random_bases_are_not():
    generator = np.random.default_rng(1)
    left, right = random_letters(generator, 50), random_letters(generator, 50)
    for repeat in ("A" * 14, "CA" * 8, "CAG" * 7, "TTAGGG" * 4, "CACACACATACACACACGCACACACACA"):
        (masked,) = PeakSet.of([left + repeat + right]).without_simple_repeats(ONE).sequences()
        assert masked[50:-50] == "N" * len(repeat)
        assert (masked[:35], masked[-35:]) == (left[:35], right[-35:])
    assert PeakSet.of([random_letters(generator, 200_000)]).without_simple_repeats(ONE).sequences()[0].count("N") < 100


def test_one_peak_stands_for_its_copies():
    sequences = peak_data.peaks(0, 100)
    kept = cleaned(PeakSet.of(peak_data.awkward(2, sequences)), PLAIN._replace(keep_repeats=True))[0].sequences()
    assert kept[:100] == sequences
    assert len(kept) <= 102
    assert cleaned(PeakSet.of(["ACGTT", "GGGCA", "ACGTT"]), PLAIN)[0].sequences() == ["ACGTT", "GGGCA"]


def test_hidden_repeats_equal_brute_force(monkeypatch):
    monkeypatch.setattr("condpwm_fast.peaks.repeats._PIECE", 5000)
    generator = np.random.default_rng(2)
    units = (random_letters(generator, generator.integers(1, 8), "ACGTACGTN") for _ in range(900))
    letters = "".join(peak_data.mutated(generator, unit * int(generator.integers(1, 12)), 0.06) for unit in units)
    expected = list(letters)
    for period, (needed, window) in product(range(1, 7), [(12, 12), (19, 24)]):
        same = [ours == theirs != "N" for ours, theirs in zip(letters + "N", letters[period:] + "N", strict=False)]
        for start in (start for start in range(len(same) - window + 1) if sum(same[start : start + window]) >= needed):
            expected[start : start + window + period] = "N" * len(expected[start : start + window + period])
    with Workers(3) as workers:
        assert PeakSet.of([letters]).without_simple_repeats(workers).sequences() == ["".join(expected)]


@pytest.mark.parametrize(("count", "width"), [(500, 60), (8000, 100)])
def test_diverged_flanks_are_copies_and_few_others_are(count, width):
    generator = np.random.default_rng(count)
    flanks = generator.integers(4, size=(count, width), dtype=np.uint8)
    copies = np.where(generator.random((100, width)) < 0.25, flanks[100:200], flanks[:100])
    copies[::2] = 3 - copies[::2, ::-1]
    found = copied(np.concatenate([flanks, copies]), ONE)
    assert found[count:].mean() >= 0.9
    assert found[:count].mean() < 0.05


@pytest.mark.parametrize("kind", ["plain", "indexed", "bgzf", "2bit"])
def test_regions_are_cut_out_as_given(write, kind):
    generator = np.random.default_rng(3)
    records = {"a": random_letters(generator, 30_000), "b": random_letters(generator, 900, "acgt")}
    text = fasta_text(records).encode()
    path = write("g", twobit(records) if kind == "2bit" else bgzf(text) if kind == "bgzf" else text)
    if kind == "indexed":
        cp.index_fasta(path)
    regions = [("b", 800, 900), ("a", 20_000, 20_100), ("a", 0, 90), ("a", 80, 200), ("b", 3, 77)]
    expected = [records[chrom][start:end].upper() for chrom, start, end in regions]
    assert read_peaks(path, PLAIN._replace(choice=RegionChoice(regions)), 1)[0].sequences() == expected


def test_every_kind_of_source_gives_the_same_peaks(write):
    sequences = peak_data.peaks(0, 12)
    path = write("p.fa", peak_data.as_fasta(sequences))
    for source in (
        path,
        str(path),
        [path],
        sequences,
        iter(sequences),
        dict(enumerate(sequences)),
        np.array(sequences),
    ):
        assert read_peaks(source, PLAIN, 1)[0].sequences() == sequences
    assert read_peaks(path, PLAIN._replace(choice=RegionChoice(around=20)), 1)[0].sequences() == [
        each[59:100] for each in sequences
    ]


def test_losing_a_fifth_of_the_peaks_is_warned_of():
    sequences = peak_data.peaks(0, 40)
    assert len(read_peaks(sequences + sequences[:10], PLAIN, 1)[0]) == 40
    with pytest.warns(cp.CondpwmWarning, match="11 of 51 sequences"):
        read_peaks(sequences + sequences[:11], PLAIN, 1)
