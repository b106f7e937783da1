"""Published ChIP-seq peaks, against what is known of their factors."""

import re

import pytest

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
ANCHORS = {"Oct4": "MA1115.1", "GATA1": "MA0035.3", "CTCF": "MA0139.2", "SRF": "MA0083.2"}


@pytest.fixture(scope="module")
def vertebrates():
    return cp.read_motifs("jaspar:vertebrates")


@pytest.mark.parametrize(("factor", "family"), [("Oct4", "POU"), ("GATA1", "GATA"), ("CTCF", "CTCF"), ("SRF", "SRF")])
def test_enrich_puts_the_own_family_first(shared, vertebrates, factor, family):
    assert cp.enrich(shared / "peaks" / f"{factor}.fa", vertebrates)[0].motif_name.upper().startswith(family)


@pytest.mark.parametrize(("factor", "word"), [("Oct4", "[AT]TTGT"), ("GATA1", "CA..TG"), ("CTCF", "TGCA")])
def test_partners_puts_the_known_partner_first(shared, vertebrates, factor, word):
    best = cp.partners(shared / "peaks" / f"{factor}.fa", f"jaspar:{ANCHORS[factor]}", vertebrates).details[0]
    assert re.search(word, "".join("ACGT"[row.index(max(row))] for row in best["counts"]))
    assert best["evalue"] < 1e-6


@pytest.mark.parametrize("control", [None, "heart_p300.fa"])
def test_conditioning_wins_for_oct4(shared, vertebrates, control):
    folder = shared / "peaks"
    model = cp.train(
        peaks=folder / "Oct4.fa", anchor="jaspar:MA1115.1", library=vertebrates, control=control and folder / control
    )
    assert "SOX" in str(model.partner).upper()
    assert model.training["peaks"]["held_out"]["conditional"]["gain"]["value"] >= 0.06


def test_srf_gets_a_plain_pwm(shared, vertebrates):
    assert not cp.train(peaks=shared / "peaks" / "SRF.fa", anchor="jaspar:MA0083.2", library=vertebrates).conditional


def test_another_factors_site_is_not_taken_for_the_anchors_own(shared, vertebrates):
    for factor in ("Oct4", "GATA1"):
        found = cp.partners(shared / "peaks" / f"{factor}.fa", f"jaspar:{ANCHORS[factor]}", vertebrates)
        assert "part_of" not in found.details[0]


def test_dorsal_is_called_in_its_peaks(shared, chr2r):
    best = cp.enrich(chr2r, "jaspar:insects", regions=shared / "fly" / "dorsal_peaks.bed")[0]
    assert (best.motif_name in ("dl", "Dif"), best.qvalue < 1e-6) == (True, True)
