"""Which motif training starts from."""

import shlex

import numpy as np
import pytest
from helpers import fasta_text
from peak_data import ANCHOR, as_fasta, background, library, peaks, soft

import condpwm_fast as cp
from condpwm_fast.model.counts import consensus
from condpwm_fast.peaks.peak_set import PeakSet
from condpwm_fast.training.anchors import as_given, grown


@pytest.mark.parametrize("gc", [0.5, 0.3])
def test_an_anchor_grows_into_its_informative_flanks_and_no_further(gc):
    given = PeakSet.of(peaks(0, 600, share=0, gc=gc, length=60))
    assert consensus(grown(as_given(soft(ANCHOR[1:7]), given), given).start.matrix()) == ANCHOR
    assert grown(as_given(soft(ANCHOR), given), given) is None


def test_a_grown_anchor_wins_where_the_library_has_it_trimmed():
    motifs = [soft(ANCHOR[1:7], "trimmed"), *library()[4:]]
    free, named = (cp.train(peaks=peaks(0, share=0), anchor=each, library=motifs) for each in (None, motifs[0]))
    assert all("trimmed, grown to 9," in each for each in free.training["peaks"]["folds"])
    assert free.width == 9
    aucs = [model.training["peaks"]["held_out"]["retrained"]["auc"]["value"] for model in (free, named)]
    assert aucs[0] > aucs[1] + 0.02


def test_a_partner_that_a_grown_anchor_took_in_is_still_named():
    record = cp.train(peaks=peaks(0, 600, share=0.9, spacer=1), library=library(3)[:2]).training["peaks"]
    assert (
        "grown to 17 positions. Before it grew, it had the partner partner downstream at a spacer of 1"
        in record["verdict"]
    )


def test_the_most_enriched_motif_need_not_win():
    """A sharp motif in a third of the peaks has the best p-value, but a weak one in all tells them better."""
    generator, sequences = np.random.default_rng(0), peaks(0, 300, share=0, sites=1, length=100)
    sequences[::2] = ["GCGTACGTTAGC" + each[12:] for each in sequences[::2]]
    motifs, controls = (
        [soft("GCGTACGTTAGC", "sharp"), soft(ANCHOR, "broad")],
        [background(generator, 100) for _ in range(300)],
    )
    assert cp.enrich(sequences, motifs, control=controls, pvalue=1e-6)[0].motif == "sharp"
    assert cp.train(peaks=sequences, library=motifs, control=controls).training["peaks"]["anchor"] == "broad"


@pytest.mark.filterwarnings("ignore:.*barely tells")
def test_competing_anchors_claim_no_gain_on_null_peaks(monkeypatch):
    """The test for an enriched motif is switched off, or it would refuse them first."""
    monkeypatch.setattr("condpwm_fast.training.from_peaks.ENRICHED", 1)
    records = [
        cp.train(peaks=peaks(seed, 300, sites=0, length=600), library=library(), seed=seed).training["peaks"]
        for seed in range(4)
    ]
    assert all(record["chosen"] in ("given", "retrained") for record in records)
    assert np.mean([record["held_out"]["retrained"]["auc"]["value"] for record in records]) == pytest.approx(
        0.5, abs=0.03
    )


def test_a_weak_anchor_is_warned_of_and_a_better_one_named():
    with pytest.warns(cp.CondpwmWarning, match="'CACGTG' barely tells.*'anchor' .* gives an AUC of 0.[789]"):
        cp.train(peaks=peaks(0, 800), anchor=soft("CACGTG"), library=library())


def test_training_ends_with_a_scan_that_works(run, write):
    path, word = write("p.fa", as_fasta(peaks(0, 200, share=0))), ANCHOR[1:7]
    for anchor, needs_threshold in [(word, True), (ANCHOR, False)]:
        said = run("train", "--peaks", path, "-m", anchor, "--partner", "CACGTG", "-o", "my model.json").err
        words = shlex.split(said.splitlines()[-1].partition("to find its sites: condpwm ")[2].replace("GENOME", "p.fa"))
        assert len(run(*words).rows) > 50
        assert ("--pvalue" in words) == needs_threshold
    assert "--pvalue" in run("train", "--peaks", path, "-m", word, "--partner", "CACGTG", "-o", "m.json", "-q").err


def test_training_on_regions_draws_its_controls_from_the_genome(write):
    generator = np.random.default_rng(0)
    genome = write("g.fa", fasta_text({"c": "".join(each + background(generator, 2840) for each in peaks(0, 200))}))
    regions = [("c", start, start + 160) for start in range(0, 600_000, 3000)]
    records = [
        cp.train(peaks=genome, regions=regions, anchor=library()[0], library=library(3), **options).training["peaks"]
        for options in ({}, {"shuffles": 2})
    ]
    assert [record["control_kind"] for record in records] == ["genome", "shuffle"]
    assert records[0]["controls"] > 4 * 200
    assert records[1]["controls"] == 2 * 200
