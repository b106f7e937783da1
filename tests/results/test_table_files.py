"""Sparse tables, and the files that hold them as matrices."""

import dataclasses
import gzip
import pickle

import numpy as np
import pandas
import pytest
import scipy.io
from helpers import SITE

import condpwm_fast as cp
from condpwm_fast.results.matrices import table_files

pytestmark = pytest.mark.filterwarnings("ignore:.*(match no sequence|cannot reach)")
LIBRARY = ["dorsal", "CAYATG", "GGAW", "ACG"]
OPTIONS = ["--specificity", 0.01, *(word for model in LIBRARY for word in ("-m", model))]
REGIONS = [("chr2", 0, 900, "b"), ("absent", 5, 99, "none"), ("chr1", 100, 130, "a"), ("chr1", 90, 3000, "c")]
VALUES = ("count", "best_energy", "weight")


@pytest.fixture
def bed(write):
    return write("a.bed", "".join("{}\t{}\t{}\t{}\n".format(*each) for each in REGIONS))


@pytest.fixture
def table(genome):
    return cp.Scanner(LIBRARY, specificity=0.01).table_file(genome, regions=REGIONS, names=True, order="input")


def long_form(text, value):
    return {(row[7], row[3]): float(row[4 + VALUES.index(value)]) for row in text.rows}


@pytest.mark.parametrize("value", VALUES)
@pytest.mark.parametrize("name", ["x.mtx", "x.mtx.gz"])
def test_matrix_market_equals_the_long_form(run, genome, bed, table, tmp_path, value, name):
    words = "table", genome, "--regions", bed, "--order", "input", *OPTIONS
    assert run(*words, "--value", value, "-o", name).code == 0
    matrix, written = scipy.io.mmread(name), (tmp_path / name).read_bytes()
    rows, columns = (pandas.read_csv(f"x.{axis}.tsv", sep="\t") for axis in ("rows", "columns"))
    cells = {
        (rows.region[i], columns["#motif"][j]): x for i, j, x in zip(matrix.row, matrix.col, matrix.data, strict=True)
    }
    assert cells == long_form(run(*words, "--names", "--nonzero"), value) != {}
    assert [tuple(row) for row in rows.to_numpy()] == [
        (*each, "no" if each[3] == "none" else "yes") for each in REGIONS
    ]
    assert (matrix.shape, columns.reachable.tolist()) == ((4, 4), ["yes", "yes", "yes", "no"])
    table.save(name, value=value)
    assert (tmp_path / name).read_bytes() == written
    assert (gzip.decompress(written) if name.endswith(".gz") else written).startswith(
        b"%%MatrixMarket matrix coordinate"
    )


@pytest.mark.parametrize("value", VALUES)
def test_h5ad_equals_the_long_form(run, genome, bed, table, value):
    anndata = pytest.importorskip("anndata")
    assert (
        run("table", genome, "--regions", bed, "--order", "input", *OPTIONS, "--value", value, "-o", "x.h5ad").code == 0
    )
    found, frame = anndata.read_h5ad("x.h5ad"), table.to_pandas().query("count > 0")
    for matrix, name in [(found.X, value), *((found.layers[each], each) for each in VALUES)]:
        cells = matrix.tocoo()
        assert list(zip(found.obs_names[cells.row], found.var_names[cells.col], cells.data, strict=True)) == list(
            zip(frame.region, frame.motif, frame[name], strict=True)
        )
    assert found.obs.scanned.tolist() == [True, False, True, True]
    assert cp.Scanner().table_file(genome, regions=found.obs, order="input").start.tolist() == table.start.tolist()
    assert cp.Scanner().table(["A" * 9]).to_anndata().obs_names.tolist() == ["0:1-9"]


def test_the_dense_arrays_are_built_when_first_used(table):
    sparse = {value: table.to_scipy(value) for value in VALUES}
    for use in (repr, pickle.dumps, cp.Table.to_pandas, lambda each: cp.Table.concatenate([each, each])):
        use(table)
    assert not set(VALUES) & set(vars(table))
    for value, matrix in sparse.items():
        assert np.array_equal(matrix.toarray(), np.where(table.count > 0, getattr(table, value), 0))
        assert matrix.nnz == np.count_nonzero(table.count > 0)
    table.count[2, 3] = 7
    assert table.to_scipy()[2, 3] == 7


def test_a_perfect_site_is_stored_though_its_energy_is_zero():
    matrix = cp.Scanner("GGAAATTCC", energy=0).table([SITE, "A"]).to_scipy("best_energy")
    assert (matrix.nnz, matrix.data.tolist(), matrix.shape) == (1, [0], (2, 1))


def test_nonzero_leaves_out_just_the_empty_cells(run, genome, bed, table):
    words = "table", genome, "--regions", bed, "--order", "input", "--names", *OPTIONS
    assert run(*words, "--nonzero").rows == [row for row in run(*words).rows if row[4] not in "0."]
    run(*words, "--nonzero", "-o", "x.parquet")
    assert pandas.read_parquet("x.parquet").weight.tolist() == table.to_pandas().query("count > 0").weight.tolist()


def test_numbers_are_written_as_python_writes_them(table, tmp_path):
    generator = np.random.default_rng(0)
    edges = [10.0**power * factor for power in range(-12, 12) for factor in (1, 0.9999995, 0.99999949, 1.234565, 2.5)]
    weights = np.array(
        [*np.exp(generator.uniform(-700, 700, 2000)), *np.exp(generator.normal(0, 5, 9000)), *edges, 0.1015625]
    )
    ones, energies = np.ones((len(weights), 1), int), generator.integers(-(2**24), 2**24, len(weights)) / 2**20
    made = cp.Table(
        np.full(len(ones), "c", object),
        ones[:, 0],
        ones[:, 0],
        table.motif[:1],
        ones,
        energies[:, None],
        weights[:, None],
    )
    made.save(tmp_path / "a.tsv")
    rows = [line.split("\t")[5:] for line in (tmp_path / "a.tsv").read_text().splitlines()[1:]]
    assert rows == [[f"{energy:z.4f}", f"{weight:.6g}"] for energy, weight in zip(energies, weights, strict=True)]
    assert dataclasses.replace(made, weight=2 * made.weight).to_scipy("weight").sum() == pytest.approx(
        2 * weights.sum()
    )


def test_rows_that_moved_are_warned_of(run, genome, bed, write):
    assert "--order input" in run("table", genome, "--regions", bed, "-o", "x.mtx", "-q").err
    assert (
        run("table", genome, "--regions", write("b.bed", "chr1\t0\t99\nchr2\t0\t99\n"), "-o", "x.mtx", "-q").err == ""
    )


def test_refusals(run, genome, write, tmp_path):
    for ending in ("loom", "zarr", "npz", "rds", "h5mu", "h5", "mat"):
        assert run("table", genome, "-o", f"x.{ending}").refused(2, ending, ".mtx or .h5ad")
    assert run("table", genome, "-o", "x.h5ad.gz").refused(2, ".gz")
    assert run("table", genome, "--value", "weight").refused(2, "--value is for a matrix")
    assert run("scan", genome, "-o", "x.mtx").refused(2, "mtx")
    assert run("table", genome, "--regions", write("x.rows.tsv", "chr1\t0\t99\n"), "-o", "x.mtx").refused(
        1, "also an input"
    )
    assert run("table", genome, "--regions", "absent:1-99", "-o", "y.mtx").refused(1, "no region's chromosome")
    assert not list(tmp_path.glob("y.*"))


def test_a_matrix_written_in_many_parts_numbers_its_rows_through(table, tmp_path, monkeypatch):
    monkeypatch.setattr(table_files, "PART_ROWS", 3)
    table.save(tmp_path / "parts.mtx")
    assert table.count[3:].max() > 0
    np.testing.assert_array_equal(scipy.io.mmread(tmp_path / "parts.mtx").toarray(), np.maximum(table.count, 0))
