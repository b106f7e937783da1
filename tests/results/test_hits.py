"""Hits as a result."""

import pickle

import numpy as np
import pytest
from helpers import SITE

import condpwm_fast as cp

LIBRARY = ["dorsal", "CAYATG", "GGAW"]


def test_data_frames(records):
    import bioframe

    hits = cp.Scanner(LIBRARY, specificity=0.01).scan_many(records, qvalues=True)
    for part in (hits, hits[:0]):
        frame, arrow = part.to_pandas(), part.to_arrow()
        assert (
            frame.astype(object).where(frame.notna(), None).to_dict("list")
            == arrow.to_pydict()
            == part.to_polars().to_dict(as_series=False)
        )
    frame = hits.to_pandas()
    assert bioframe.is_bedframe(frame, raise_errors=True)
    assert (
        len(bioframe.select(frame, "chr2:100-900"))
        == np.sum((hits.chrom == "chr2") & (hits.end > 100) & (hits.start < 900))
        > 0
    )
    assert pickle.loads(pickle.dumps(hits)).site.tolist() == hits.site.tolist()


@pytest.fixture
def hits(records):
    return cp.Scanner(LIBRARY, specificity=0.01).scan_many(records, qvalues=True)


def test_rows_are_plain_values_that_match_the_columns(hits):
    rows = list(hits.rows())
    assert [row[:14] for row in rows] == hits.to_polars().rows()
    assert list(cp.Hit._fields[:14]) == hits.to_arrow().column_names
    assert {type(value) for row in rows for value in row} == {str, int, float, type(None)}


def test_a_loop_gives_hits_of_one_row(hits):
    assert [hit.start.tolist() for hit in hits[:3]] == [[start] for start in hits.start[:3]]


def test_the_preview_shows_the_first_and_last_rows(hits):
    title, header, *lines = repr(hits).splitlines()
    assert title == f"<Hits: {len(hits):,}>"
    assert header.split()[:3] == ["chrom", "start", "end"]
    assert [line.split()[-1] for line in lines] == [*hits.site[:5], "...", *hits.site[-5:]]
    assert repr(hits[:0]) == "<Hits: 0>"
    assert len(repr(cp.Scanner().scan(SITE, name="a\nb" * 99)).splitlines()) == 3


@pytest.mark.parametrize("column", [*cp.Hit._fields[:14], "motif_name", "sequence_index", "motif_index"])
def test_no_column_can_be_edited(hits, column):
    for each in (hits, hits[1:], pickle.loads(pickle.dumps(hits))):
        values = getattr(each, column)
        with pytest.raises(ValueError, match="read-only"):
            values[0] = values[1]
        with pytest.raises(AttributeError):
            setattr(each, column, values)


def test_shifting_moves_both_ends_of_a_copy(hits):
    before = hits.to_pandas()
    assert hits.shifted(1000).to_pandas().equals(before.assign(start=before.start + 1000, end=before.end + 1000))
    assert hits.to_pandas().equals(before)
    with pytest.raises(cp.OptionError, match="offset"):
        hits.shifted(-1 - hits.start.min())


def test_a_slice_carries_only_its_own_names():
    hits = cp.Scanner().scan_many({f"sequence{index}": SITE for index in range(100_000)})
    assert hits[77_777]._names == ["sequence77777"]
    assert len(pickle.dumps(hits[77_777])) < 2000
    assert hits[::-1][[0, 5]].chrom.tolist() == ["sequence99999", "sequence99994"]
    assert hits[5:9][1].sequence_index.tolist() == [6]


def test_the_batches_of_a_file_join_to_one_scan(genome, hits):
    batches = list(cp.Scanner(LIBRARY, specificity=0.01, chunk_size=700).scan_file(genome, qvalues=True))
    joined = cp.Hits.concatenate(iter(batches))
    assert len(batches) > 5
    assert list(joined.rows()) == list(hits.rows())
    assert joined.sequence_index.tolist() == hits.sequence_index.tolist()


def test_hits_of_different_scanners_keep_their_names_and_motifs(hits):
    parts = [cp.Scanner("CAYATG", energy=0).scan("TCATATG", name="x"), cp.Scanner().scan(SITE)]
    assert list(cp.Hits.concatenate(parts).rows()) == [*parts[0].rows(), *parts[1].rows()]
    for bad, message in [([], "one or more"), ([hits, 3], "one or more"), ([hits, parts[0]], "q-values")]:
        with pytest.raises(cp.OptionError, match=message):
            cp.Hits.concatenate(bad)


@pytest.mark.parametrize("name", ["a.tsv", "a.tsv.gz", "a.gff3", "a.fimo", "a.bed"])
def test_saving_gives_the_bytes_of_the_command(run, genome, records, tmp_path, name):
    extra = name != "a.bed"
    models = [word for model in LIBRARY for word in ("-m", model)]
    run("scan", genome, *models, "--specificity", 0.01, "-o", name, *["--bits", "--qvalues"] * extra)
    expected = (tmp_path / name).read_bytes()
    (tmp_path / name).unlink()
    cp.Scanner(LIBRARY, specificity=0.01).scan_many(records, qvalues=extra).save(name, bits=extra)
    assert (tmp_path / name).read_bytes() == expected


def test_parquet_has_the_values_and_types_of_the_arrow_table(run, genome, hits, tmp_path, monkeypatch):
    from pyarrow import parquet

    monkeypatch.setattr("condpwm_fast.io.hits.parquet.GROUP_ROWS", 100)
    models = [word for model in LIBRARY for word in ("-m", model)]
    run("scan", genome, *models, "--specificity", 0.01, "--qvalues", "-o", "a.parquet")
    hits.save("b.parquet")
    hits[:0].save("c.parquet")
    for name, expected in ("a", hits), ("b", hits), ("c", hits[:0]):
        assert parquet.read_table(tmp_path / f"{name}.parquet").equals(expected.to_arrow())


def test_saving_keeps_any_order_and_refuses_a_name_that_breaks_a_row(hits, tmp_path):
    shuffled = hits[np.random.default_rng(0).permutation(len(hits))]
    shuffled.save(path := tmp_path / "a.tsv")
    saved = [line.split("\t")[:2] for line in path.read_text().splitlines()[1:]]
    assert saved == [[row.chrom, str(row.start)] for row in shuffled.rows()]
    with pytest.raises(cp.OutputError, match="tab or line end"):
        cp.Scanner().scan(SITE, name="a\tb").save(tmp_path / "b.tsv")
    assert not (tmp_path / "b.tsv").exists()
