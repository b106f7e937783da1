"""Scores as frames and files."""

from pathlib import Path

import numpy as np
import pandas
import pytest

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*(narrower than|match no sequence)")
MODELS = ["dorsal", "CAYATG", "GGAW"]
REGIONS = [("chr2", 900 - 30 * index, 1000, f"p{index}") for index in range(25)] + [
    ("absent", 0, 50, "x"),
    ("chr1", 0, 5, "y"),
]


@pytest.fixture
def command(run, write, genome, monkeypatch):
    monkeypatch.setattr("condpwm_fast.cli.scores.PART_CELLS", 200)
    bed = write("p.bed", "".join("\t".join(map(str, row)) + "\n" for row in REGIONS))
    models = [word for model in MODELS for word in ("-m", model)]
    return lambda *words: run("scores", genome, "--regions", bed, *models, *words)


@pytest.fixture
def found(genome):
    return cp.scores(genome, MODELS, regions=REGIONS, names=True, value="affinity", sites=True)


def test_frames(found):
    frame = found.to_pandas()
    assert list(frame) == ["chrom", "start", "end", "region", *MODELS]
    assert list(frame.iloc[:, :4].itertuples(index=False)) == REGIONS
    assert np.array_equal(frame[MODELS].to_numpy(), found, equal_nan=True)
    assert {str(kind) for kind in frame[MODELS].dtypes} == {"float32"}
    assert found.to_arrow().to_pandas().equals(frame)
    assert np.isnan(found.values[-2:]).tolist() == [[True] * 3, [True, True, False]]
    assert repr(found).splitlines()[0] == "<Scores: 27 by 3, affinity>"
    assert found.to_polars().columns == list(frame)


@pytest.mark.parametrize("name", ["s.tsv", "s.tsv.gz", "s.npy"])
def test_the_command_writes_what_save_does_on_any_threads(command, found, name):
    found.save(f"saved_{name}")
    for threads in (1, 3):
        assert command("--names", "--value", "affinity", "-t", threads, "-o", name).code == 0
        assert Path(name).read_bytes() == Path(f"saved_{name}").read_bytes()


def test_each_format_reads_back(command, found):
    for name in ("s.tsv", "s.parquet", "s.npy"):
        command("--names", "--value", "affinity", "-o", name)
    assert pandas.read_parquet("s.parquet").equals(found.to_pandas())
    text = pandas.read_csv("s.tsv", sep="\t")
    np.testing.assert_allclose(text[MODELS], found, rtol=0, atol=5.1e-5)
    assert list(text.iloc[:, :4].itertuples(index=False)) == REGIONS
    assert np.array_equal(np.load("s.npy"), found, equal_nan=True)
    rows, columns = (pandas.read_csv(f"s.{axis}.tsv", sep="\t") for axis in ("rows", "columns"))
    assert (rows.region.tolist(), columns["#motif"].tolist()) == ([row[3] for row in REGIONS], MODELS)
    assert rows.scanned.tolist()[-3:] == ["yes", "no", "yes"]
    assert command().out.splitlines()[0] == "\t".join(["#chrom", "start", "end", *MODELS])


def test_h5ad(command, found):
    anndata = pytest.importorskip("anndata")
    command("--value", "affinity", "-o", "s.h5ad")
    for data in (anndata.read_h5ad("s.h5ad"), found.to_anndata()):
        assert np.array_equal(data.X, found, equal_nan=True)
        assert (list(data.obs_names), list(data.var_names)) == ([row[3] for row in REGIONS], MODELS)
    assert np.array_equal(data.layers["start"], found.start)
    assert np.array_equal(np.array([".", "+", "-"])[data.layers["strand"]], found.strand)


def test_refusals_and_the_hint_from_table(command, run, genome):
    assert command("-o", "s.mtx").refused(2, ".npy")
    assert command("-o", "s.npy.gz").refused(2, "gzipped")
    assert command("-o", genome, "--format", "tsv").refused(1, "genome.fa")
    assert "`scores`" in run("table", genome, "--pvalue", 1).err
    assert "`scores`" not in run("table", genome, "--pvalue", 0.1).err
