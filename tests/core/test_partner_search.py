"""Partners found for many sites at once, held equal to brute force."""

import numpy as np
import pytest
from helpers import KERNELS, SITE, as_tuples, expected_hits, random_letters

import condpwm_fast as cp


def dorsal_with(partner, window):
    return cp.Model("m", cp.load_model().counts, partner=partner, window=window)


@pytest.mark.parametrize("window", [(0, 0), (0, 30), (1, 7), (17, 60), (0, 150), (300, 420)])
@pytest.mark.parametrize("seed", range(3))
def test_dense_sites_beside_unknown_bases_and_record_ends(seed, window):
    generator = np.random.default_rng(seed)
    partner = ["CAYATG", "AAAAT", cp.MatrixPartner("p", np.eye(4)[generator.integers(4, size=11)] * 9, 14)][seed]
    gate = ["context", "or", "context"][seed]
    records = [random_letters(generator, length, "ACGT" * 40 + "N") for length in (9000, 40, 0, 700, 6000)]
    expected = None
    for kernel in KERNELS:
        scanner = cp.Scanner(dorsal_with(partner, window), specificity=0.04, gate=gate, kernel=kernel)
        expected = expected or [hit for letters in records for hit in expected_hits(scanner, letters, gate=gate)]
        assert as_tuples(scanner.scan_many(records)) == expected
    assert len({hit.spacer < 0 for hit in expected}) == 2


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("gate", ["or", "context"])
def test_every_spacer_on_either_side_of_many_sites(kernel, gate):
    units = [SITE + "T" * gap + "CACGCG" for gap in range(34)] + ["CACGCG" + "T" * gap + SITE for gap in range(34)]
    letters = "".join(unit + "T" * pad for pad in range(40, 44) for unit in units)
    scanner = cp.Scanner(dorsal_with("CACGCG", (0, 30)), energy=9, gate=gate, overlaps="keep", kernel=kernel)
    expected = expected_hits(scanner, letters, gate=gate, overlaps="keep")
    assert as_tuples(scanner.scan(letters)) == expected
    assert {hit.spacer for hit in expected} == {-1, *range(31)}
