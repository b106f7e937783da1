"""The extension's own spelling of numbers and bases, held equal to Python's."""

import numpy as np
import pytest
from helpers import SITE, planted_letters, random_model

import condpwm_fast as cp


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
