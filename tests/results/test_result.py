"""What all results share: one schema, the same values in every form, and use as regions."""

import pickle

import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from helpers import SITE
from peak_data import ANCHOR, library, peaks, soft

import condpwm_fast as cp
from condpwm_fast.results.columns import columns_of

LOCUS = "T" * 20 + SITE + "TTTTTCATATG" + "T" * 100 + SITE + "T" * 20


@pytest.fixture
def locus(write):
    return write("g.fa", f">c\n{LOCUS}\n>empty\nTTTTTTTTTTTT\n")


def hits(locus, _):
    found = cp.Hits.concatenate(cp.Scanner().scan_file(locus, qvalues=True, names=True))
    return [found, found[:1], found[1:], found[:0]]


def tables(*_):
    return [cp.Scanner().table(sequences) for sequences in ([SITE], ["TTT"], [])]


def tables_as_given(locus, _):
    """Only these can lack a count."""
    scanner, places = cp.Scanner(), [("c", 0, 99), ("empty", 0, 9), ("absent", 0, 9)]
    with pytest.warns(cp.CondpwmWarning, match="absent"):
        partial = scanner.table_file(locus, regions=places, order="input")
    full = scanner.table_file(locus, regions=places[:1], order="input")
    return [partial, full, cp.Table.concatenate([scanner.table([]), full]), pickle.loads(pickle.dumps(full))]


def effects(locus, write):
    rows = ["c\t22\t.\tG\tC\n", "c\t26\t.\tT\tA\n", "c\t100\t.\tT\tA\n"]
    return [cp.variants(locus, write("v.vcf", "".join(chosen))) for chosen in (rows, rows[:1], rows[1:2], rows[2:])]


def clusters(locus, _):
    return [cp.clusters(locus), cp.clusters("T" * 50)]


def enrichments(*_):
    return [cp.enrich(peaks(0, 30), library(2)), cp.Enrichment([], 0, 0)]


def partners(*_):
    return [cp.partners(peaks(2, share=share), soft(ANCHOR), each) for share, each in PARTNER_SEARCHES]


PARTNER_SEARCHES = [(0.5, library(2)), (0.5, library(2)[1:2]), (0, library(2)[1:2])]
KINDS = [hits, tables, tables_as_given, effects, clusters, enrichments, partners]


@pytest.mark.parametrize("kind", KINDS)
def test_one_schema_whether_full_partly_missing_or_empty(kind, locus, write, tmp_path):
    results = kind(locus, write)
    assert len(results[0]) > 0 == len(results[-1]) * (kind is not tables_as_given)
    full = results[0]
    for result in results:
        result.save(tmp_path / "r.parquet")
        assert result.to_pandas().dtypes.to_dict() == full.to_pandas().dtypes.to_dict()
        assert result.to_polars().schema == full.to_polars().schema
        assert result.to_arrow().schema == full.to_arrow().schema
        assert pyarrow.parquet.read_table(tmp_path / "r.parquet").equals(result.to_arrow())
    assert pa.null() not in full.to_arrow().schema.types
    assert pd.concat([each.to_pandas() for each in results]).dtypes.to_dict() == full.to_pandas().dtypes.to_dict()
    polars = pytest.importorskip("polars")
    assert polars.concat([each.to_polars() for each in results]).height == sum(len(each.to_arrow()) for each in results)


@pytest.mark.parametrize("kind", KINDS)
def test_every_form_holds_the_declared_columns(kind, locus, write, tmp_path):
    """This also holds the compiled writers to the declared formats."""
    result = kind(locus, write)[0]
    frame, values = result.to_pandas(), result.to_arrow().to_pydict()
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == values
    result.save(tmp_path / "r.tsv", **{"bits": True} if kind is hits else {})
    rows, columns = (
        list(result.rows() if kind in (hits, tables, tables_as_given) else result),
        columns_of(result._row_type),
    )
    texts = [[columns[name].text(getattr(row, name)) for name in values] for row in rows]
    assert (tmp_path / "r.tsv").read_text().splitlines() == ["#" + "\t".join(values), *map("\t".join, texts)]
    assert repr(result).splitlines()[2].split()[:8] == texts[0][:8]


@pytest.mark.parametrize("kind", [hits, tables_as_given, effects, clusters])
@pytest.mark.filterwarnings("ignore:.*(narrower|absent)")
def test_a_result_serves_as_regions_in_any_form(kind, locus, write):
    result = kind(locus, write)[0]
    rows = list(result.rows() if kind in (hits, tables, tables_as_given) else result)
    forms = [result, rows, result.to_pandas(), result.to_arrow(), result.to_polars(), result.to_polars().lazy()]
    for regions in [*forms, result.to_arrow().to_batches()[0], [result]]:
        table = cp.Scanner().table_file(locus, regions=regions, order="input")
        assert [row[:3] for row in table.rows()] == [(row.chrom, row.start, row.end) for row in rows]
    assert cp.Scanner().table_file(locus, regions=rows[0]).start.tolist() == [rows[0].start]


def test_a_table_as_regions_gives_each_row_once_with_its_name(locus):
    scanner = cp.Scanner(["dorsal", "CAYATG"], pvalue=1e-3)
    table = scanner.table_file(locus, regions=[("c", 0, 50, "a"), ("c", 99, 160, "b")], names=True)
    assert list(scanner.table_file(locus, regions=table, names=True).rows()) == list(table.rows())


def test_a_result_with_no_places_is_refused_as_regions(locus):
    for regions, words in [(enrichments()[0], "chrom, start and end"), (cp.clusters("T" * 50), "Clusters holds no")]:
        with pytest.raises(cp.InputError, match=words):
            cp.Scanner().table_file(locus, regions=regions)


def test_commands_write_parquet(run, locus, tmp_path):
    assert "1 cluster" in run("clusters", locus, "-o", "c.parquet").err
    assert pyarrow.parquet.read_table(tmp_path / "c.parquet").equals(cp.clusters(locus).to_arrow())


def test_hits_as_regions_keep_their_regions_names(locus):
    scanner = cp.Scanner()
    (found,) = scanner.scan_file(locus, regions=[("c", 0, 99, "peak")], names=True)
    for regions in (found, found.to_pandas().assign(column_names=1)):
        assert set(scanner.table_file(locus, regions=regions, names=True).region) == {"peak"}
