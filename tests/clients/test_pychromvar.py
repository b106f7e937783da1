"""pychromVAR's match_motif, through MOODS and through the adapter."""

import moods_adapter
import numpy as np
import pytest

pychromvar = pytest.importorskip("pychromvar")


@pytest.mark.parametrize("background", ["even", "subject"])
def test_the_matrix_is_the_same(monkeypatch, peaks, jaspar_motifs, background):
    import anndata

    def matches(sequences):
        data = anndata.AnnData(np.zeros((1, len(sequences))), uns={"peak_seq": sequences})
        pychromvar.match_motif(data, jaspar_motifs, background=background)
        return data.varm["motif_match"]

    # MOODS misses a narrow motif on a sequence's last bases. An N after them spares it that.
    theirs = matches([each + "N" for each in peaks.values()])
    monkeypatch.setattr("MOODS.scan.Scanner", moods_adapter.Scanner)
    assert theirs.sum() > 2000
    np.testing.assert_array_equal(matches(list(peaks.values())), theirs)
