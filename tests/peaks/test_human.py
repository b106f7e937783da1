"""Chromosome 20: nulls with its GC, CpG and Alus, and peaks with known factors."""

import re

import numpy as np
import pandas
import pytest
from human_null import KINDS, Tiles, as_regions

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")


@pytest.fixture(scope="module")
def letters(chr20):
    return "".join(chr20.read_text().splitlines()[1:])


@pytest.fixture(scope="module")
def vertebrates():
    return cp.read_motifs("jaspar:vertebrates")


@pytest.fixture(scope="module")
def null(letters, tmp_path_factory):
    """Of the end of the long arm, which is rich in islands."""
    tiles = Tiles.of(letters[-9_000_000:]).regenerated(1)
    (path := tmp_path_factory.mktemp("null") / "null.fa").write_bytes(tiles.fasta())
    return tiles, path


def test_nulls_call_nothing_where_the_plain_test_does(null, vertebrates):
    tiles, path = null
    called = {"auto": 0, "none": 0}
    for seed, kind in enumerate(KINDS * 3):
        regions, control = map(as_regions, tiles.draw(kind, seed, 1 if "small" in kind else 0.3))
        for match in called if control else ["auto"]:
            called[match] += (
                cp.enrich(path, vertebrates, regions=regions, control=control, match=match)[0].qvalue < 0.05
            )
    assert (called["auto"] <= 2, called["none"]) == (True, 6)


def test_a_site_planted_in_islands_is_found(null, vertebrates, write):
    tiles, _ = null
    islands = tiles.draw("islands", 0, 0.6)[0]
    genome = write("g.fa", tiles.planted(islands[::6], "ACAGGAAGTG").fasta())
    best = cp.enrich(genome, vertebrates, regions=as_regions(islands))[0]
    assert (bool(re.match("(?i)E(T[SV]|L[KF]|R[GF]|HF)|FLI|FEV|GABP|IKZF", best.motif_name)), best.qvalue < 0.05) == (
        True,
        True,
    )


def test_random_windows_are_kept_and_random_groups_show_nothing(chr20, letters, vertebrates):
    starts = (np.random.default_rng(0).choice(62_000, 1200, replace=False) * 1000).tolist()
    regions = [("20", start, start + 1000) for start in starts if "N" not in letters[start : start + 1000]][:1000]
    found = cp.enrich(chr20, vertebrates, regions=regions, group_by=np.arange(1000) // 200)
    assert (found.peaks >= 950, min(row.qvalue for row in found) > 0.05) == (True, True)


def test_alus_give_no_motif_and_no_partner(chr20, letters, vertebrates):
    generator = np.random.default_rng(0)
    alus = [found.start() for found in re.finditer("TGTAATCCCAGCACTTT|AAAGTGCTGGGATTACA", letters)]
    starts = generator.choice(alus, 1000, replace=False) - generator.integers(300, 700, 1000)
    regions = [("20", start, start + 1000) for start in starts.tolist()]
    assert cp.enrich(chr20, vertebrates, regions=regions)[0].qvalue > 0.05
    for anchor in ("ZNF460", "ZNF135"):  # both match Alu itself
        assert not cp.partners(chr20, cp.read_motifs(f"jaspar:{anchor}")[0], vertebrates, regions=regions)


def test_ctcf_leads_once_and_its_partner_is_its_own(chr20, shared, vertebrates):
    peaks = {"regions": shared / "human" / "ctcf_K562.bed", "around": 100}
    found = cp.enrich(chr20, vertebrates, families=True, **peaks)
    assert [rank for rank, row in enumerate(found) if "CTCF" in row.member_names] == [0]
    verdict = cp.train(peaks=chr20, anchor="jaspar:MA0139.2", library=vertebrates, **peaks).training["peaks"]["verdict"]
    assert (verdict.startswith("The wider span wins"), "anchor's own factor" in verdict) == (True, True)


def test_the_blood_groups_show_their_factors(chr20, shared, vertebrates):
    scores = pandas.read_csv(shared / "human" / "blood.tsv", sep="\t", index_col=0)
    found = cp.enrich(chr20, vertebrates, regions=scores, regions_from=0, group_by=scores.idxmax(axis=1))
    first = {row.group: row.motif_name.upper() for row in reversed(found) if row.qvalue < 0.05}
    assert [first[group][:4] for group in ("Ery", "Mono", "CD4", "Bcell")] == ["GATA", "CEBP", "LEF1", "SNAI"]


def test_imperfect_repeats_are_marked(chr20):
    found = cp.clusters(chr20, "jaspar:RELA,SPI1,CEBPA", top=10)
    assert (found[0].start, all(row.tandem for row in found)) == (47_507_679, True)
