"""The extension's own spelling of numbers and bases, held equal to Python's."""

import math

import numpy as np
import pytest
from helpers import SITE, planted_letters, random_model

import condpwm_fast as cp
from condpwm_fast import _scan


def saved_rows(hits, path):
    hits.save(path)
    return [line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]


def test_coordinates_of_every_length(tmp_path):
    hit = cp.Scanner().scan(SITE)
    edges = [10**power + step for power in range(16) for step in (-1, 0, 1)]
    starts = edges + [int(10**power) for power in np.random.default_rng(0).uniform(0, 15, 500)]
    rows = saved_rows(cp.Hits.concatenate(map(hit.shifted, starts)), tmp_path / "hits.tsv")
    assert [row[1:3] for row in rows] == [[str(start), str(start + 9)] for start in starts]


@pytest.mark.filterwarnings("ignore:.*cannot reach")
def test_sites_of_every_width_and_their_scores(tmp_path):
    generator = np.random.default_rng(0)
    models = [random_model(generator, width, False, f"m{width}") for width in range(1, 65)]
    # Every model's best k-mer has the same energy, each with its own p-value.
    best = ["".join("ACGT"[base] for base in np.argmax(model.matrix(), axis=1)) for model in models]
    letters = "".join(best) + planted_letters(generator, models, 2000)
    hits = cp.Hits.concatenate(
        cp.Scanner(models, relative_score=0.9, overlaps="keep").scan(each)
        for each in (letters, letters[::-1].translate(str.maketrans("ACGT", "TGCA")))
    )
    assert len(set(zip(hits.motif, hits.strand, strict=True))) == 128
    columns = hits.score, hits.strand, hits.energy, hits.pvalue, hits.site
    rows = saved_rows(hits, tmp_path / "hits.tsv")
    for row, (score, strand, energy, pvalue, site) in zip(rows, zip(*columns, strict=True), strict=True):
        assert [*row[4:7], row[11]] == [str(score), strand, f"{energy:z.4f}", site]
        assert float(row[7]) == pytest.approx(pvalue, rel=5.1e-4, abs=0)


def test_scores_and_pvalues_at_every_rounding_edge():
    """Both start from a rough logarithm."""
    ties = 10 ** (-(np.arange(1100) + 0.5) / 100)
    nudges = 1 + np.array([-1e-4, -3e-6, -1e-9, 1e-9, 3e-6, 1e-4])
    edges = np.concatenate([ties, 10.0 ** -np.arange(299), 0.99995 * 10.0 ** -np.arange(299)])
    pvalues = np.concatenate(
        [[1], np.outer(edges, nudges).ravel(), 10 ** np.random.default_rng(0).uniform(-40, 0, 9000)]
    )
    pvalues = pvalues[pvalues <= 1]
    writer = _scan.RowWriter("tsv", [(b"m", b"", 9, False, 0)], False)
    text = bytes(writer.rows(bytes(_scan.HIT_SIZE * len(pvalues)), pvalues, b"c\n", 0, None, b"")).decode()
    assert [line.split("\t")[4:8:3] for line in text.splitlines()] == [
        [str(min(1000, round(-100 * math.log10(each)))), f"{each:.3e}"] for each in pvalues.tolist()
    ]
