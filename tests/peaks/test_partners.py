import itertools
from collections import Counter

import numpy as np
import pytest
import reference
from peak_data import ANCHOR, PARTNER, as_fasta, awkward, background, library, peaks, soft
from scipy import stats

import condpwm_fast as cp
from condpwm_fast.peaks.partners import PartnerSearch, _Bin


@pytest.mark.parametrize(
    ("side", "strand", "spacer"), list(itertools.product(["upstream", "downstream"], "+-", [0, 17]))
)
def test_a_planted_partner_is_found_at_its_place(side, strand, spacer):
    (row,) = cp.partners(
        peaks(1, spacer=spacer, side=side, strand=strand), soft(ANCHOR), [soft(PARTNER), soft("GGCCGAT")]
    )
    assert row[:5] == (PARTNER, PARTNER, side, strand, spacer)


def test_a_family_is_one_row():
    (row,) = cp.partners(peaks(2), soft(ANCHOR), library())
    assert {row.partner, *row.similar} >= {"partner", "short", "turned"}


def test_counts_and_evalue_equal_brute_force():
    generator = np.random.default_rng(0)
    partner = cp.Model("p", {"CB": np.array(soft(PARTNER).matrix()) + generator.random((7, 4))})  # with no ties
    flanks = [(background(generator, 30), background(generator, 30)) for _ in range(80)]
    flanks = [(left, right[:5] + PARTNER + right[12:] if i < 20 else right) for i, (left, right) in enumerate(flanks)]
    matrix, bins = reference.matrices(partner.counts, 0.1)["CB"], Counter()
    most_bits = np.log2(4 * (np.max(partner.matrix(), axis=1) + 0.1) / (np.sum(partner.matrix(), axis=1) + 0.4)).sum()
    for left, right in flanks:
        energies = reference.window_energies(matrix, f"{left}N{right}")
        bins[energies.argmin()] += most_bits - energies.min() / reference.UNIT / np.log(2) >= 7
    found = cp.partners(
        [left + ANCHOR + right for left, right in flanks], soft(ANCHOR), [partner, "GCGCGCGTTA"], flank=30
    )
    seen, trials = max(bins.values()), bins.total()
    assert (found.anchors, found[0].spacer, found[0].seen) == (80, 5, seen)
    assert found[0].expected == pytest.approx(trials / 96)
    assert found[0].evalue == pytest.approx(stats.binom.sf(seen - 1, trials, 1 / 96) * 96 * 2, rel=1e-9, abs=0)
    assert np.sum(found.details[0]["spacers"]) == trials


@pytest.mark.filterwarnings("ignore:.*left out")
def test_awkward_nulls_show_no_partner():
    nulls = (awkward(seed, peaks(seed, 300, share=0, gc=[0.5, 0.35, 0.62][seed % 3])) for seed in range(40))
    assert sum(bool(cp.partners(each, soft(ANCHOR), library())) for each in nulls) <= 4


def test_repeats_would_be_partners_if_kept():
    assert (
        cp.partners(awkward(1, peaks(1, share=0)), soft(ANCHOR), library(), keep_repeats=True)[0].partner == "GCACACAC"
    )


def test_a_base_preferred_beside_the_site_is_no_partner():
    generator = np.random.default_rng(0)
    sequences = [f"{background(generator, 49)}G{ANCHOR}CA{background(generator, 48)}" for _ in range(3000)]
    assert not cp.partners(sequences, soft(ANCHOR), library(), flank=50)


def test_a_partner_that_every_site_has_right_beside_it_is_found():
    generator = np.random.default_rng(0)
    sequences = [f"{background(generator, 30)}{ANCHOR}CACGTG{background(generator, 24)}" for _ in range(100)]
    assert cp.partners(sequences, soft(ANCHOR), "CACGTG", flank=30)[0][2:5] == ("downstream", "+", 0)


@pytest.mark.parametrize("partner", [PARTNER, "CACGTG"])
def test_both_sides_of_a_palindrome_are_one(partner):
    generator, anchor = np.random.default_rng(0), "GTCAATTGAC"
    pairs = (anchor + background(generator, 4) + partner for _ in range(60))
    sequences = [background(generator, 60) + each + background(generator, 50) for each in pairs]
    sequences[::2] = map(reference.reverse_complement, sequences[::2])
    (row,) = cp.partners(sequences, anchor, partner)
    assert row[2:5] == ("downstream", "+", 4)
    assert row.seen >= 57


def test_ties_and_palindromes_favour_no_bin():
    """Among many anchors, a short word is often in a flank twice."""
    generator = np.random.default_rng(4)
    sequences = [background(generator, 50, 0.2) + "GCGGCCTGC" + background(generator, 50, 0.2) for _ in range(12_000)]
    assert not cp.partners(sequences, soft("GCGGCCTGC"), ["ATTA", "AATT", "TAAT"], flank=50, evalue=0.01)


def test_the_command_and_its_figure(run, write, tmp_path):
    write("peaks.fa", as_fasta(peaks(0)))
    cp.save_model(soft(PARTNER, "$a<b>_{x$"), tmp_path / "partner.json")
    words = ("partners", "peaks.fa", "-m", ANCHOR, "--library", "partner.json", "-q")
    result = run(*words, "--figure", "spacers.svg", "-t1")
    assert result.out.startswith("#partner\tpartner_name\tside\tstrand\tspacer\tseen\texpected\tevalue\tsimilar\n")
    assert result.rows[0][2:5] == ["downstream", "+", "3"]
    assert "$a&lt;b&gt;_{x$" in (tmp_path / "spacers.svg").read_text()
    assert run(*words, "-t3") == result
    assert run(*words, "--figure", "spacers.jpg").refused(2, ".svg")
    assert run(*words, "--flank", "90").refused(1, "shorter than the anchor")
    assert run(*words[:3], "GCGCGTTAGCCG", *words[4:]).refused(1, "have a site of the anchor", "enrich")
    assert run(*words[:5], write("weak.pfm", "9 1 1\n1 9 1\n1 1 9\n1 1 1\n")).refused(1, "7 bits")


@pytest.mark.parametrize(("side", "strand"), list(itertools.product(["upstream", "downstream"], "+-")))
def test_the_details_count_spacers_outward_and_turn_the_partner_to_the_anchors_strand(side, strand):
    (details,) = cp.partners(peaks(1, spacer=5, side=side, strand=strand), soft(ANCHOR), soft(PARTNER)).details
    fullest = np.unravel_index(np.argmax(details["spacers"]), np.shape(details["spacers"]))
    assert fullest == (2 * (side == "downstream") + (strand == "-"), 5)
    as_seen = PARTNER if strand == "+" else reference.reverse_complement(PARTNER)
    assert "".join("ACGT"[base] for base in np.argmax(details["counts"], axis=1)) == as_seen


def test_anchors_with_copied_flanks_count_once():
    """These copies are too short for their peaks to be duplicates."""
    generator = np.random.default_rng(0)
    core = background(generator, 10) + ANCHOR + "TT" + PARTNER + "G"
    sequences = [background(generator, 30) + core + background(generator, 30) for _ in range(30)]
    sequences += [background(generator, 40) + ANCHOR + background(generator, 40) for _ in range(60)]
    found = cp.partners(sequences, soft(ANCHOR), soft(PARTNER), flank=10)
    assert (found.anchors, len(found)) == (61, 0)


def test_a_motif_whose_place_holds_the_leaders_hits_joins_its_family():
    """The partner has two places. One motif's fullest is the second, but its hits there are the leader's too."""
    generator = np.random.default_rng(0)
    pairs = [background(generator, 3) + PARTNER] * 60 + [background(generator, 20) + PARTNER + "GGAT"] * 30
    sequences = [(background(generator, 55) + ANCHOR + pair + background(generator, 60))[:120] for pair in pairs]
    sequences = [each[:64] + background(generator, 3) + each[67:] for each in sequences[:60]] + [
        each[:64] + background(generator, 20) + each[84:] for each in sequences[60:]
    ]
    (row,) = cp.partners(sequences, soft(ANCHOR), [soft(PARTNER), soft(PARTNER[3:] + "GGAT")], flank=50)
    assert (row.partner, row.spacer, row.similar) == (PARTNER, 3, (PARTNER[3:] + "GGAT",))


def test_an_anchor_needs_its_whole_flank_known():
    generator = np.random.default_rng(0)
    sides = [(10, 10)] * 25 + [(9, 11), (11, 9)]
    sequences = [f"ACGN{background(generator, a)}{ANCHOR}{background(generator, b)}NACG" for a, b in sides]
    assert cp.partners(sequences, soft(ANCHOR), PARTNER, flank=10).anchors == 25


def test_weak_ends_are_trimmed_before_spacers_are_counted():
    padded = cp.Model("padded", {"CB": [[8] * 4, *soft(ANCHOR).matrix(), [8] * 4, [8] * 4]})
    found = cp.partners(peaks(1, spacer=5), padded, soft(PARTNER))
    assert (found.anchor.matrix(), found[0].spacer) == (soft(ANCHOR).matrix(), 5)


@pytest.mark.parametrize(("shared", "is_like"), [(5, False), (6, True)])
def test_a_motif_elsewhere_is_like_the_leader_if_most_of_its_place_holds_the_leaders_hit(shared, is_like):
    search = PartnerSearch([soft(PARTNER), soft(ANCHOR)], 1)
    places = np.array([[100] * shared + [10] * (10 - shared), [100] * 10], np.int16)
    assert search._is_like(_Bin(0, 0, 10, 99, 1), _Bin(0, 1, 100, 10, 1), places) == is_like
