"""Hits summed by sequence or region."""

import dataclasses
import pickle

import numpy as np
import pandas
import pytest
import reference
from helpers import SITE, expected_hits, fasta_text

import condpwm_fast as cp

LIBRARY = ["dorsal", "CAYATG", "GGAW"]


def summed(hits, width_of, start, end):
    cells = []
    for motif, width in enumerate(width_of):
        energies = (
            np.array([hit.energy for hit in hits if hit.motif == motif and start <= hit.start <= end - width])
            / reference.UNIT
        )
        cells.append((len(energies), min(energies, default=np.nan), np.exp(-energies).sum()))
    return cells


@pytest.mark.filterwarnings("ignore:.*narrower than")
@pytest.mark.parametrize("chunk_size", [None, 37, 900])
def test_tables(write, records, chunk_size):
    records = {"nothing": "", **records, "last": ""}
    genome = write("g.fa", fasta_text(records))
    scanner = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=chunk_size)
    widths = [model.width for model in scanner.models]
    regions = [
        ("chr1", 0, 8000),
        ("chr1", 50, 50),
        ("chr1", 100, 900),
        ("chr1", 100, 900),
        ("chr1", 850, 1200),
        ("chrM", 7, 300),
    ]
    whole = [(name, 0, len(letters)) for name, letters in records.items()]
    for table, rows in [
        (scanner.table(records), whole),
        (scanner.table_file(genome), whole),
        (scanner.table_file(genome, regions=regions[::-1]), regions),
    ]:
        assert list(zip(table.chrom, table.start, table.end, strict=True)) == rows
        hits = {
            name: expected_hits(scanner, records[name], regions=[row[1:] for row in rows if row[0] == name])
            for name in records
        }
        expected = [summed(hits[name], widths, start, end) for name, start, end in rows]
        np.testing.assert_allclose(np.dstack([table.count, table.best_energy, table.weight]), expected)
    assert table.to_pandas().shape == (18, 7)
    assert scanner.table([]).count.shape == (0, 3)


def test_the_table_command(run, write):
    result = run("table", write("a.fa", f">a\n{SITE}T{SITE}\n>b\nCCC\n"), "-m", "dorsal", "-m", "CCCCCCCC")
    assert result.out.splitlines() == [
        "#chrom\tstart\tend\tmotif\tcount\tbest_energy\tweight",
        f"a\t0\t19\tdorsal\t2\t-1.1264\t{2 * np.exp(-cp.Scanner().scan(SITE).energy[0]):.6g}",
        "a\t0\t19\tCCCCCCCC\t0\t.\t0",
        "b\t0\t3\tdorsal\t0\t.\t0",
        "b\t0\t3\tCCCCCCCC\t0\t.\t0",
    ]


@pytest.fixture
def table(records):
    return cp.Scanner(LIBRARY, specificity=0.01).table(records)


def test_rows_length_preview_and_frames_agree(table, records):
    rows = list(table.rows())
    assert len(table) == len(records)
    assert [row[:7] for row in rows] == table.to_polars().rows()
    assert [row.count for row in rows] == table.count.ravel().tolist()
    assert rows[6][:7] == ("tiny", 0, 5, "dorsal", 0, None, 0.0)
    assert repr(table).splitlines()[0] == "<Table: 4 by 3>"
    assert repr(table).splitlines()[-1].split()[:5] == list(map(str, rows[-1][:5]))


def test_counts_pivot_to_a_plain_array(table):
    matrix = table.to_pandas().pivot(index="chrom", columns="motif", values="count").to_numpy()
    assert (matrix.dtype, matrix.sum()) == (np.int64, table.count.sum())


def test_edited_counts_are_never_misreported(table, tmp_path):
    halved = dataclasses.replace(table, count=table.count / 2)
    assert halved.to_pandas()["count"].sum() == table.count.sum() / 2
    with pytest.raises(cp.OptionError, match="whole numbers"):
        halved.save(tmp_path / "t.tsv")
    counts = table.count.copy()
    counts[0, 0] = 0
    dataclasses.replace(table, count=counts).save(tmp_path / "t.tsv")
    rows = [line.split("\t") for line in (tmp_path / "t.tsv").read_text().splitlines()[1:]]
    assert (rows[0][4:], [int(row[4]) for row in rows]) == (["0", ".", "0"], counts.ravel().tolist())


def test_labels_that_are_numbers_reach_arrow_as_text(table):
    numbered = dataclasses.replace(table, chrom=np.array([None, *range(1, len(table))], object))
    assert numbered.to_arrow()["chrom"].to_pylist()[:: len(table.motif)] == [None, *map(str, range(1, len(table)))]


def test_labels_cannot_be_edited(table):
    for each in (table, pickle.loads(pickle.dumps(table))):
        for labels in (each.chrom, each.start, each.end, each.motif):
            with pytest.raises(ValueError, match="read-only"):
                labels[0] = labels[1]


def test_concatenation(table):
    assert list(cp.Table.concatenate(iter([table, table])).rows()) == 2 * list(table.rows())
    with pytest.raises(cp.OptionError, match="different motifs"):
        cp.Table.concatenate([table, cp.Scanner().table([SITE])])


def test_saving(run, genome, table, tmp_path):
    table.save("t.tsv")
    models = [word for model in LIBRARY for word in ("-m", model)]
    assert (tmp_path / "t.tsv").read_text() == run("table", genome, *models, "--specificity", 0.01).out
    table.save("t.parquet")
    assert pandas.read_parquet("t.parquet").equals(table.to_pandas())
    with pytest.raises(cp.OptionError, match="cannot be written as bed"):
        table.save("t.bed")


@pytest.mark.parametrize("order", ["input", "genome"])
def test_a_region_keeps_the_name_that_it_was_given(genome, tmp_path, order):
    words = ["chr1:100-601", "chr2-0-500"]
    table = cp.Scanner().table_file(genome, regions=words, regions_from=0, order=order)
    scores = cp.scores(genome, regions=words, regions_from=0)
    assert table.region is None
    assert table.count.shape == (2, 1)
    for result, name in (table, "t.mtx"), (pickle.loads(pickle.dumps(table)), "t.mtx"), (scores, "t.npy"):
        result.save(tmp_path / name)
        assert [line.split("\t")[3] for line in (tmp_path / "t.rows.tsv").read_text().splitlines()[1:]] == words
    pytest.importorskip("anndata")
    assert list(table.to_anndata().obs_names) == list(scores.to_anndata().obs_names) == words
