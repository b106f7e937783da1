"""Human DNA, with its Alus, CpG islands and gaps."""

import numpy as np
import pytest
from helpers import KERNELS, as_tuples, expected_hits

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*cannot reach")


@pytest.mark.parametrize("threshold", [{"pvalue": 1e-3}, {"relative_score": 0.8}], ids=str)
def test_a_library_at_a_loose_threshold(chr20, threshold):
    """The first tasks go through the buckets, and the later ones through the word index."""
    letters = "".join(chr20.read_text()[:300_000].splitlines()[1:])[59_000:260_000]
    models, expected = cp.read_motifs("jaspar:vertebrates")[::20], None
    for kernel in KERNELS:
        scanner = cp.Scanner(models, kernel=kernel, chunk_size=150_000, **threshold)
        expected = expected or expected_hits(scanner, letters)
        assert as_tuples(scanner.scan(letters)) == expected
    assert np.ptp([hit.start for hit in expected]) > 190_000
