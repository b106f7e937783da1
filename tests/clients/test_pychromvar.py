"""pychromVAR's match_motif, through MOODS and through the adapter."""

import moods_adapter
import numpy as np
import pytest

pychromvar = pytest.importorskip("pychromvar")


@pytest.mark.parametrize("background", ["even", "subject"])
def test_the_matrix_is_the_same(monkeypatch, peaks, jaspar_motifs, background):
    import anndata

    adapter = moods_adapter.Scanner()

    def matches(sequences):
        data = anndata.AnnData(np.zeros((1, len(sequences))), uns={"peak_seq": sequences})
        pychromvar.match_motif(data, jaspar_motifs, background=background)
        return data.varm["motif_match"]

    sequences = list(peaks.values())
    theirs = matches(sequences)
    monkeypatch.setattr("MOODS.scan.Scanner", lambda _: adapter)
    ours = matches(sequences)
    assert theirs.sum() > 2000
    # With a window of 7, MOODS misses a narrower motif on a sequence's last bases.
    for peak, motif in np.argwhere(ours != theirs):
        width, found = jaspar_motifs[motif].length, adapter.scan(sequences[peak])
        assert width < 7
        assert {match.pos + width for match in found[motif] + found[motif + len(jaspar_motifs)]} == {500}
