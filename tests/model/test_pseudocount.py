"""The options that other tools' users need: a pseudocount, a list of thresholds, and a word where scores change."""

import logging
import math

import numpy as np
import pytest
import reference
from helpers import EXAMPLE, random_letters

import condpwm_fast as cp

COUNTS = np.array([[8, 0, 2, 0], [0, 10, 0, 0], [1, 2, 3, 4], [0, 0, 0, 0], [5, 0, 0, 5], [0, 0, 9, 1]])
LETTERS = random_letters(np.random.default_rng(0), 3000)


def bits_by_start(pseudocount):
    padded = np.where(COUNTS.any(axis=1, keepdims=True), COUNTS, 1) + pseudocount
    with np.errstate(divide="ignore"):
        scores = np.log2(4 * padded / padded.sum(axis=1, keepdims=True))
    codes = reference.CODES[list(LETTERS.encode())]
    return scores[np.arange(6), np.lib.stride_tricks.sliding_window_view(codes, 6)].sum(axis=1)


def scan(**options):
    return cp.Scanner(COUNTS, matrix_kind="counts", overlaps="keep", strand="forward", **options).scan(LETTERS)


@pytest.mark.parametrize("pseudocount", [0, 0.01, 2])
def test_the_pseudocount_sets_the_scores(pseudocount):
    hits, bits = scan(pseudocount=pseudocount, min_bits=2.5), bits_by_start(pseudocount)
    assert hits.start.tolist() == np.flatnonzero(bits >= 2.5).tolist() != []
    assert hits.bits == pytest.approx(bits[hits.start], abs=1e-5)


@pytest.mark.parametrize("threshold", [{"pvalue": 1}, {"pvalue": 0.1}, {"min_bits": -900}, {"relative_score": 0}])
def test_with_none_an_unseen_base_is_in_no_hit(threshold):
    hits = scan(pseudocount=0, **threshold)
    assert hits.start.tolist() == np.flatnonzero(np.isfinite(bits_by_start(0))).tolist()
    assert hits.pvalue.max() <= 2 * 1 * 4 * 4 * 2 * 2 / 4**6


def test_with_none_a_relative_score_spans_the_possible_sites():
    worst, best = (math.log2(4**6 * share / 4) for share in (0.2 * 0.1 * 0.5 * 0.1, 0.8 * 0.4 * 0.5 * 0.9))
    expected = np.flatnonzero(bits_by_start(0) >= worst + 0.6 * (best - worst))
    assert scan(pseudocount=0, relative_score=0.6).start.tolist() == expected.tolist()


def test_with_none_the_widest_motif_still_fits(tmp_path):
    word = LETTERS[100:164]
    (model,) = cp.read_motifs(word, pseudocount=0)
    cp.save_model(model, tmp_path / "m.json")
    assert cp.load_model(tmp_path / "m.json").pseudocount == 0
    assert cp.Scanner(model, min_bits=0, background=0.01).scan(LETTERS).start.tolist() == [100]


def test_the_commands_take_it(run):
    rows = run("scan", EXAMPLE, "--pseudocount", "0", "--bits").rows
    (hits,) = cp.Scanner(pseudocount=0).scan_file(EXAMPLE)
    assert [row[-1] for row in rows] == [f"{each:.4f}" for each in hits.bits]
    assert rows != run("scan", EXAMPLE, "--bits").rows
    assert "pseudocount 0\n" in run("show", "CAYATG", "--pseudocount", "0").out
    assert run("scan", EXAMPLE, "--pseudocount", "-1").refused(2, "pseudocount", "-1")
    assert cp.scores([LETTERS], COUNTS + 0.0, pseudocount=0, strand="forward").values[0, 0] == pytest.approx(
        bits_by_start(0).max(), abs=1e-5
    )


@pytest.mark.parametrize("kind", [list, tuple, np.array])
def test_thresholds_as_a_list(kind):
    models = ["dorsal", "CAYATGTT"]
    by_name = cp.Scanner(models, min_bits={"dorsal": 9, "CAYATGTT": 12})
    assert cp.Scanner(models, min_bits=kind([9, 12])).thresholds == by_name.thresholds
    with pytest.raises(cp.ThresholdError, match="lists 1 value for 2 motifs"):
        cp.Scanner(models, min_bits=kind([9]))


def test_an_uneven_background_is_remarked():
    cp.Scanner(background=[0.31, 0.2, 0.2, 0.29])
    with pytest.warns(cp.CondpwmWarning, match="moves a frequency by 0.020: A and T become 0.300"):
        cp.Scanner(background=[0.32, 0.2, 0.2, 0.28])


def test_scores_that_change_are_remarked_once(caplog):
    log_odds = np.log2(4 * (COUNTS + 1) / (COUNTS + 1).sum(axis=1, keepdims=True))
    with caplog.at_level(logging.INFO):
        cp.read_motifs(log_odds, matrix_kind="bits")
        assert "from_scores" not in caplog.text
        cp.read_motifs(log_odds * math.log(2), matrix_kind="nats")
        assert caplog.text.count("from_scores") == 1
    with pytest.warns(cp.CondpwmWarning, match=r"sums to 17\.82, and has 5\.82 bits.*from_scores") as caught:
        cp.read_motifs({"a": log_odds + 2, "b": log_odds + 3}, matrix_kind="bits")
    assert len(caught) == 1


def test_why_a_count_matrix_has_no_threshold_of_its_own(run, write):
    rows = "".join("\t".join(map(str, row)) + "\n" for row in COUNTS + 1)
    result = run("scan", EXAMPLE, "-m", write("c.motif", f">ACTNAG\tmine\t3.0\n{rows}"), "--own-thresholds", "--relax")
    assert "is not used with counts" in result.err
