"""The test within strata, against enumeration; and groups of peaks."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas
import pytest
from helpers import FIXTURES, fasta_text
from peak_data import ANCHOR, PARTNER, library, peaks
from scipy import stats

import condpwm_fast as cp
from condpwm_fast import _scan
from condpwm_fast.peaks.log_pvalues import log_factorials
from condpwm_fast.structs import CELL, CONTRAST

CASES = FIXTURES / "cases"


def contrast(energies, strata, is_ours, direction):
    """An energy of infinity is no hit."""
    has_hit, hits = np.isfinite(energies), _scan.BestEnergies(1)
    cells = np.zeros(has_hit.sum(), CELL)
    cells["best_energy"] = energies[has_hit]
    hits.add(np.append(0, np.cumsum(has_hit)).data, cells.data)
    hits.sort(0, 1)
    sides = _scan.Sides(
        (2 * strata + ~is_ours).astype(np.int32).data, strata.max() + 1, log_factorials(len(strata)).data
    )
    return np.frombuffer(sides.compare(hits, 0, 1, direction), CONTRAST)[0]


def of_tables(tables, direction):
    """Each is our hits and size, and then theirs."""
    rows = [
        (0.0 if index < hits else np.inf, stratum, is_ours)
        for stratum, table in enumerate(tables)
        for is_ours, hits, size in ((True, *table[:2]), (False, *table[2:]))
        for index in range(size)
    ]
    return contrast(*map(np.array, zip(*rows, strict=True)), direction)


@pytest.mark.parametrize("seed", range(40))
def test_every_figure_equals_an_enumeration_of_small_tables(seed):
    generator = np.random.default_rng(seed)
    strata, is_ours = generator.integers(4, size=15), generator.permutation(15) < 7
    energies = generator.choice([0.5, 1, 2, np.inf, np.inf], 15)
    has_hit, members = np.isfinite(energies), [np.flatnonzero(strata == each) for each in range(4)]
    ways = itertools.product(*(itertools.combinations(each, is_ours[each].sum()) for each in members))
    totals, seen = np.array([sum(has_hit[i] for part in way for i in part) for way in ways]), has_hit[is_ours].sum()
    upper, lower = (totals >= seen).mean(), (totals <= seen).mean()
    for direction, expected in ((1, upper), (-1, lower), (0, min(1, 2 * upper, 2 * lower))):
        found = contrast(energies, strata, is_ours, direction)
        assert math.exp(found["log_pvalue"]) == pytest.approx(expected, rel=1e-11)
    pairs = [(i, j, 1 / len(each)) for each in members for i in each[is_ours[each]] for j in each[~is_ours[each]]]
    wins = [(energies[i] < energies[j]) + (energies[i] == energies[j]) / 2 for i, j, _ in pairs]
    assert found["auc"] == pytest.approx(np.average(wins, weights=[weight for *_, weight in pairs]))
    assert np.sign(round(found["share"] - found["others_share"], 9)) == np.sign(round(seen - totals.mean(), 9))


@pytest.mark.parametrize("seed", range(12))
def test_far_tails_equal_a_convolution_of_whole_numbers(seed):
    generator, tables, ways = np.random.default_rng(seed), [], Counter({0: 1})
    for size, others in generator.integers(1, [60, 400][seed % 2], (12 - 7 * (seed % 2), 2)).tolist():
        ours = int(generator.binomial(size, [0.2, 0.6, 1][seed % 3]))
        theirs = int(generator.binomial(others, [0.2, 0.1, 0.01, 0][seed % 4]))
        tables.append((ours, size, theirs, others))
        own = {
            count: math.comb(size, count) * math.comb(others, ours + theirs - count)
            for count in range(ours + theirs + 1)
        }
        ways, before = Counter(), ways
        for (total, one), (count, other) in itertools.product(before.items(), own.items()):
            ways[total + count] += one * other
    tail = Fraction(
        sum(count for total, count in ways.items() if total >= sum(each[0] for each in tables)), ways.total()
    )
    expected = math.log(tail.numerator) - math.log(tail.denominator)
    assert of_tables(tables, 1)["log_pvalue"] == pytest.approx(expected, abs=1e-8)


def test_one_stratum_is_fishers_test():
    generator = np.random.default_rng(0)
    for size, others in generator.integers(1, 300, (150, 2)).tolist():
        ours, theirs = int(generator.integers(size + 1)), int(generator.integers(others + 1))
        for direction, side in ((1, "greater"), (-1, "less")):
            exact = stats.fisher_exact([[ours, size - ours], [theirs, others - theirs]], side).pvalue
            found = of_tables([(ours, size, theirs, others)], direction)["log_pvalue"]
            assert math.exp(found) == pytest.approx(exact, rel=1e-8, abs=0)


def test_controls_of_lower_gc_call_nothing_and_fold_follows_the_test():
    ours, theirs = peaks(0, 2000, sites=0, gc=0.53), peaks(1, 2000, sites=0, gc=0.47)
    motifs = ["GCCGC", "GGCCG", "ATTAT", "TAATA", "CAGTC"]
    with pytest.warns(cp.CondpwmWarning, match="GC share"):
        assert (
            sum(row.qvalue < 0.05 for row in cp.enrich(ours, motifs, control=theirs, match="none", direction="both"))
            >= 4
        )
    found = cp.enrich(ours, motifs, control=theirs)
    assert (found[0].qvalue > 0.05, 0 < found.unmatched < 250) == (True, True)
    assert all((row.fold > 1) == (row.auc > 0.5) and (row.pvalue > 0.45 or row.fold > 1) for row in found)
    assert all(row.pvalue < 0.55 or row.fold < 1 for row in found)


def test_longer_controls_are_cut_and_unlike_ones_are_counted():
    found = cp.enrich(peaks(0, 200), ANCHOR, control=peaks(1, 200, sites=0, length=500))
    assert (found.unmatched < 20, found[0].qvalue < 1e-6) == (True, True)
    with pytest.warns(cp.CondpwmWarning, match="200 of 200 peaks had no control like them"):
        assert cp.enrich(peaks(0, 200), ANCHOR, control=peaks(1, 200, length=60))[0][4:7] == (1, 0.5, 1)


def test_the_cases(run):
    words = "enrich", CASES / "small_genome.fa", "-m", CASES / "good.meme", "--pvalue", 1e-6, "--regions"
    rows = run(*words, CASES / "other_peaks.bed", "--control", CASES / "changed.bed", "--direction", "depleted").rows
    assert (rows[0][2:4], float(rows[0][4]) < 1, float(rows[0][7]) < 0.05) == (["0", "10"], True, True)
    result = run(*words, CASES / "groups.txt", "--regions-from", 1, "--group-by", "cluster")
    assert [(*row[2:4], row[8]) for row in result.rows] == [("10", "0", "liver"), ("0", "10", "lung")]
    assert run(*words, CASES / "groups.txt", "--group-by", "tissue").refused(1, "no column 'tissue'", "'cluster'")
    assert run(*words, CASES / "changed.bed", "--group-by", 2).refused(1, "no group has 10", "--bins")
    assert run(*words, CASES / "changed.bed", "--bins", 2).refused(2, "--group-by")
    assert run(*words, CASES / "changed.bed", "--group-by", 2, "--control", "shuffle").refused(2, "--control")


@pytest.fixture
def grouped(write):
    """Three groups of 100: with the anchor and its partner, with the anchor alone, and with neither."""
    sequences = peaks(0, 100, share=1) + peaks(1, 100, share=0) + peaks(2, 100, sites=0)
    starts = np.arange(300) * 160
    frame = pandas.DataFrame({"chrom": "c", "start": starts, "end": starts + 160, "change": -starts / 16})
    return (
        write("g.fa", fasta_text({"c": "".join(sequences)})),
        frame.assign(kind=np.repeat(["<b>pair", "one", "none"], 100)),
        sequences,
    )


def test_each_group_is_tested_against_the_rest_with_q_values_over_all(grouped):
    genome, frame, sequences = grouped
    found = cp.enrich(genome, library(5), regions=frame, group_by="kind", direction="both", keep_repeats=True)
    assert found.groups == {"<b>pair": 100, "one": 100, "none": 100}
    alone = cp.enrich(sequences[200:], library(5), control=sequences[:200], direction="both", keep_repeats=True)
    assert [row[:7] for row in found if row.group == "none"] == [pytest.approx(row[:7]) for row in alone]
    assert [row.qvalue for row in found] == pytest.approx(stats.false_discovery_control([row.pvalue for row in found]))
    assert (alone[0].motif, alone[0].fold < 1) == ("anchor", True)
    for threads, source in ((1, {"peaks": genome, "regions": frame}), (3, {"peaks": sequences})):
        again = cp.enrich(
            library=library(5), group_by=frame.kind, direction="both", keep_repeats=True, threads=threads, **source
        )
        assert list(again) == list(found)


def test_bins_are_of_equal_size_and_a_peak_may_be_in_two_groups(grouped):
    genome, frame, _ = grouped
    binned = cp.enrich(genome, PARTNER, regions=frame, group_by="change", bins=3)
    assert binned.groups == {"1: -2990 to -2000": 100, "2: -1990 to -1000": 100, "3: -990 to 0": 100}
    assert [row.qvalue < 0.05 for row in binned] == [False, False, True]
    twice = pandas.concat([frame, frame[:40].assign(kind="again"), frame[:3].assign(kind=None)])
    with pytest.warns(cp.CondpwmWarning, match="3 peaks with no group"):
        found = cp.enrich(genome, PARTNER, regions=twice, group_by="kind")
    assert (found.peaks, found.groups["again"], found.groups["<b>pair"]) == (300, 40, 100)
    with pytest.raises(cp.OptionError, match="2 labels for 300 peaks"):
        cp.enrich(genome, PARTNER, regions=frame, group_by=["a", "b"])


def test_the_report_of_groups_says_what_was_run(run, grouped, tmp_path):
    genome, frame, _ = grouped
    frame.to_csv("peaks.csv", index=False)
    words = "--group-by", "kind", "-m", ANCHOR, "-m", PARTNER, "-m", PARTNER[:-1], "--direction", "both", "--families"
    result = run("enrich", genome, "--regions", "peaks.csv", *words, "--report", "out")
    assert {(row[0], row[-1]) for row in result.rows} >= {(ANCHOR, "none")}
    page = (tmp_path / "out" / "report.html").read_text()
    assert page.index("Families by group") < page.index("Leading families")
    for text in (
        "peaks.csv",
        "--direction</td><td>both",
        "--group-by</td><td>kind",
        "3 motifs",
        cp.__version__,
        "&lt;b&gt;pair",
    ):
        assert text in page
    assert ("<b>" not in page, page.count("more motif in this family")) == (True, 1)
