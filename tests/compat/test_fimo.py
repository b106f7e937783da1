"""compat.fimo against its definition. tests/clients compares it with memelite."""

import numpy as np
import pytest
import reference
from helpers import fasta_text, random_letters

import condpwm_fast as cp
from condpwm_fast.compat import fimo

COLUMNS = ["motif_name", "motif_idx", "sequence_name", "start", "end", "strand", "score", "p-value"]
GENERATOR = np.random.default_rng(0)
MOTIFS = {f"m {width}": GENERATOR.dirichlet([0.4] * 4, width).T for width in (6, 2, 8)}
SEQUENCES = [random_letters(GENERATOR, 300) + "N" + random_letters(GENERATOR, 99) for _ in range(4)]


def one_hot(sequences, alphabet="ACGT"):
    return np.array([list(each) for each in sequences])[:, None] == np.c_[list(alphabet)]


def expected(name, eps=1e-4, strands="+-"):
    scores = np.log2(MOTIFS[name].T + eps) + 2
    every, width = np.sort(reference.all_kmers(scores)), len(scores)
    for strand in strands:
        for number, letters in enumerate(SEQUENCES):
            for start in range(len(letters) - width + 1):
                site = letters[start : start + width]
                if "N" not in site:
                    site = site if strand == "+" else reference.reverse_complement(site)
                    score = sum(scores[place, "ACGT".index(base)] for place, base in enumerate(site))
                    pvalue = 1 - np.searchsorted(every, score - 1e-9) / len(every)
                    if pvalue <= 0.01:
                        yield name, list(MOTIFS).index(name), number, start, start + width, strand, score, pvalue


@pytest.mark.parametrize(("eps", "strands"), [(1e-4, "+-"), (0.05, "+"), (0, "+-")])
def test_frames_and_counts(eps, strands):
    options = {"eps": eps, "threshold": 0.01, "reverse_complement": strands == "+-"}
    frames = fimo(MOTIFS, one_hot(SEQUENCES), **options)
    for name, frame in zip(MOTIFS, frames, strict=True):
        assert list(frame.columns) == COLUMNS
        assert list(frame.index) == list(range(len(frame)))
        rows = [pytest.approx(row, abs=1e-4) for row in expected(name, eps, strands)]
        assert list(frame.itertuples(index=False, name=None)) == rows
    counts = fimo(MOTIFS, one_hot(SEQUENCES), return_counts=True, **options)
    assert counts.tolist() == list(map(len, frames))
    assert counts.astype(bool).tolist() == [True, False, True]


def test_files_give_what_arrays_do(write):
    matrices = ("".join(" ".join(map(repr, row)) + "\n" for row in each.T.tolist()) for each in MOTIFS.values())
    text = "".join(
        f"MOTIF {name}\nletter-probability matrix:\n{rows}" for name, rows in zip(MOTIFS, matrices, strict=True)
    )
    fasta = write("in.fa", fasta_text(dict(zip("dcba", SEQUENCES, strict=True))))
    by_name = fimo(write("m.meme", text), fasta, threshold=0.01, dim=1)
    by_number = fimo(MOTIFS, one_hot(SEQUENCES), threshold=0.01, dim=1)
    assert [set(each.sequence_name) for each in by_name] == [{"a"}, {"b"}, {"c"}, {"d"}]
    for named, numbered in zip(by_name[::-1], by_number, strict=True):
        assert named.drop(columns="sequence_name").equals(numbered.drop(columns="sequence_name"))


def test_another_order_of_bases():
    turned = {name: matrix[[3, 0, 2, 1]] for name, matrix in MOTIFS.items()}
    found = fimo(turned, one_hot(SEQUENCES, "TAGC"), list("UAGC"), threshold=0.01)
    assert found[0].equals(fimo(MOTIFS, one_hot(SEQUENCES), threshold=0.01)[0])


def test_no_hits():
    short = one_hot(["ACGT"])
    assert [list(each.columns) for each in fimo(MOTIFS, short, threshold=1e-9)] == [COLUMNS] * 3
    assert fimo(MOTIFS, short, dim=1) == []
    assert fimo(MOTIFS, short, threshold=1e-9, return_counts=True).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"motifs": {"a": np.ones((5, 4))}}, r"'a' must be numbers of shape \(4, width\)"),
        ({"motifs": {"a": -np.ones((4, 5))}}, "position 1"),
        ({"motifs": []}, "a MEME file, or a dict"),
        ({"sequences": np.zeros((2, 9, 4))}, r"\(n, 4, length\)"),
        ({"alphabet": "ACDE"}, "alphabet"),
        ({"threshold": 2}, "at most 1"),
        ({"dim": 2}, "dim must"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cp.CondpwmError, match=message):
        fimo(**{"motifs": MOTIFS, "sequences": one_hot(SEQUENCES)} | options)
