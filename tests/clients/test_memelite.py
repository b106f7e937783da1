"""compat.fimo against memelite.fimo."""

import inspect

import numpy as np
import pytest
from helpers import fasta_text

from condpwm_fast.compat import fimo

memelite = pytest.importorskip("memelite")
pandas = pytest.importorskip("pandas")

PLACE = ["motif_name", "motif_idx", "sequence_name", "start", "end", "strand"]


@pytest.fixture(scope="module")
def motifs(jaspar_motifs):
    counts = {f"{each.matrix_id} {each.name}": np.array([each.counts[b] for b in "ACGT"]) for each in jaspar_motifs}
    return {name: matrix / matrix.sum(axis=0) for name, matrix in counts.items()}


@pytest.fixture(scope="module")
def known(peaks):
    return {name: letters for name, letters in peaks.items() if "N" not in letters}


@pytest.fixture(scope="module")
def one_hot(known):
    return (np.array([list(each.upper()) for each in known.values()])[:, None] == np.c_[list("ACGT")]).astype(np.int8)


def check_frames(ours, theirs, threshold=1e-4):
    assert len(ours) == len(theirs)
    ours, theirs = (pandas.concat([frame for frame in each if len(frame)]) for each in (ours, theirs))
    assert list(ours.dtypes.items()) == list(theirs.dtypes.items())
    both = ours.merge(theirs, on=PLACE, suffixes=("", "_theirs"))
    assert len(both) > 0.9 * max(len(ours), len(theirs)) > 1000
    assert both[PLACE].equals(theirs.merge(ours, on=PLACE)[PLACE])  # in the same order
    np.testing.assert_allclose(both.score, both.score_theirs, rtol=0, atol=1e-4)

    # memelite rounds each entry to a tenth of a bit, so a hit that only one has is among its motif's weakest.
    alone = ours.merge(theirs, "outer", PLACE, indicator=True).query("_merge != 'both'")
    assert alone["p-value_x"].fillna(alone["p-value_y"]).median() > threshold / 2
    weakest = alone.motif_idx.map(both.groupby("motif_idx").score.min())
    assert not (alone.score_x.fillna(alone.score_y) > weakest + 1e-4).any()


def test_the_arguments_are_the_same():
    def defaults(function):
        parameters = inspect.signature(function).parameters
        return [(name, list(each.default) if name == "alphabet" else each.default) for name, each in parameters.items()]

    assert defaults(fimo) == defaults(memelite.fimo)


@pytest.mark.parametrize(
    "options", [{}, {"dim": 1}, {"reverse_complement": False}, {"eps": 0.01}, {"threshold": 1e-3}], ids=str
)
def test_arrays(motifs, one_hot, options):
    ours, theirs = (each(motifs, one_hot, **options) for each in (fimo, memelite.fimo))
    check_frames(ours, theirs, options.get("threshold", 1e-4))


@pytest.mark.parametrize("dim", [0, 1])
def test_files(tmp_path, motifs, known, dim):
    from memelite.io import write_meme

    write_meme(meme := str(tmp_path / "motifs.meme"), motifs)
    (fasta := tmp_path / "peaks.fa").write_text(fasta_text(known))
    check_frames(fimo(meme, str(fasta), dim=dim), memelite.fimo(meme, str(fasta), dim=dim))


def test_counts(motifs, one_hot):
    ours, theirs = (each(motifs, one_hot, return_counts=True) for each in (fimo, memelite.fimo))
    assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.1)
