"""Answers by peak, against brute force."""

import io
import subprocess
import tracemalloc

import numpy as np
import pandas
import pyfaidx
import pytest
import reference
from helpers import SITE, as_tuples, expected_hits, fasta_text, random_letters, tool
from scipy.stats import false_discovery_control

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore:.*(narrower than|match no sequence|cannot reach)")
LIBRARY = ["dorsal", "CAYATG", "GGAW"]
each_chunking = pytest.mark.parametrize("chunk_size", [None, 61, 900])


@pytest.fixture(scope="module")
def peaks(records):
    generator, found = np.random.default_rng(3), [("absent", 0, 99, "nowhere")]
    for index, chrom in enumerate(generator.choice(["chr1", "chr1", "chr2", "chrM"], 40).tolist()):
        start = int(generator.integers(len(records[chrom]) - 20))
        found.append((chrom, start, min(len(records[chrom]), start + int(generator.choice([7, 60, 700]))), f"p{index}"))
    # One spans many tasks, and some touch or share an end.
    tiles = [("chr2", start, start + 40, f"t{start}") for start in range(1000, 1400, 20)]
    return [*found, (*found[5][:3], "twin"), ("chr1", 500, 6000, "long"), *tiles]


def brute_force(scanner, records, peaks):
    """Each hit with its record and the peaks that hold it."""
    for chrom, letters in records.items():
        for hit in expected_hits(scanner, letters, regions=[peak[1:3] for peak in peaks if peak[0] == chrom]):
            end = hit.start + len(hit.site)
            yield (
                chrom,
                hit,
                [name for own, low, high, name in peaks if own == chrom and low <= hit.start and end <= high],
            )


@each_chunking
def test_hits_name_the_peaks_that_hold_them(genome, records, peaks, chunk_size):
    scanner = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=chunk_size)
    hits = cp.Hits.concatenate(scanner.scan_file(genome, regions=peaks, names=True))
    expected = [(chrom, hit, ",".join(names) or ".") for chrom, hit, names in brute_force(scanner, records, peaks)]
    assert list(zip(hits.chrom, as_tuples(hits), hits.region, strict=True)) == expected
    assert any("," in name for name in hits.region)


@each_chunking
@pytest.mark.parametrize("qvalues", [False, True])
def test_the_best_hit_of_each_motif_in_each_peak(genome, records, peaks, chunk_size, qvalues, monkeypatch):
    monkeypatch.setattr("condpwm_fast.io.spool.HELD_BYTES", 500)
    scanner, best = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=chunk_size), {}
    for chrom, hit, names in sorted(brute_force(scanner, records, peaks), key=lambda each: each[1].energy):
        for name in names:
            best.setdefault((name, hit.motif), (list(records).index(chrom), hit, name))
    hits = cp.Hits.concatenate(scanner.scan_file(genome, regions=peaks, names=True, best=True, qvalues=qvalues))
    found = list(zip(hits.sequence_index, as_tuples(hits), hits.region, strict=True))
    assert sorted(found) == sorted(best.values())
    assert [each[:2] for each in found] == sorted(each[:2] for each in found)
    everything = cp.Hits.concatenate(scanner.scan_file(genome, regions=peaks, qvalues=qvalues))
    assert {row[:14] for row in hits.rows()} <= {row[:14] for row in everything.rows()}


@each_chunking
def test_the_best_hit_in_each_record(genome, records, chunk_size):
    scanner = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=chunk_size)
    frame = scanner.scan_many(records).to_pandas()
    expected = frame.loc[sorted(frame.groupby(["chrom", "motif"]).energy.idxmin())].reset_index(drop=True)
    assert scanner.scan_many(records, best=True).to_pandas().equals(expected)
    assert cp.Hits.concatenate(scanner.scan_file(genome, best=True)).to_pandas().equals(expected)


@each_chunking
def test_a_table_in_input_order_joins_by_row(genome, peaks, chunk_size, monkeypatch):
    monkeypatch.setattr("condpwm_fast.scanning.tabulator._PART_CELLS", 20)
    scanner = cp.Scanner(LIBRARY, specificity=0.01, chunk_size=chunk_size)
    given, by_place = (
        scanner.table_file(genome, regions=peaks, names=True, order=each) for each in ("input", "genome")
    )
    assert list(zip(given.chrom, given.start, given.end, given.region, strict=True)) == peaks
    assert sorted(row for row in map(repr, given.rows()) if "nowhere" not in row) == sorted(map(repr, by_place.rows()))
    assert given.count[0].tolist() == [-1] * 3


def test_input_order_refuses_a_repeated_record(write):
    with pytest.raises(cp.InputError, match="two records"), pytest.warns(cp.CondpwmWarning, match="repeated"):
        cp.Scanner().table_file(write("a.fa", f">a\n{SITE}\n" * 2), regions=("a", 0, 9), order="input")


def test_a_motif_out_of_reach_is_told_from_one_without_hits(run, write):
    path = write("a.fa", ">a\nTTTTTTTTTTTT")
    assert [row[4:] for row in run("table", path, "-m", "dorsal", "-m", "ACG").rows] == [
        ["0", ".", "0"],
        ["0", "inf", "0"],
    ]
    table = cp.Scanner(["dorsal", "ACG"]).table_file(path)
    assert table.reachable.tolist() == [True, False]
    assert [row.best_energy for row in table.rows()] == [None, np.inf]


@pytest.mark.parametrize("name", ["a.tsv", "a.gff3", "a.parquet"])
def test_names_in_each_format(run, write, tmp_path, name):
    path, bed = write("a.fa", f">a\n{SITE}"), write("a.bed", "a\t0\t9\tpeak;1=é\n")
    run("scan", path, "-m", "jaspar:MA0022.1", "-m", "dorsal", "--regions", bed, "--names", "-o", name)
    written = (tmp_path / name).read_bytes()
    endings = {
        "a.tsv": "\tpeak;1=é\tdorsal\n",
        "a.gff3": ";region=peak%3B1%3Dé;motif_name=dorsal\n",
        "a.parquet": "PAR1",
    }
    assert written.endswith(endings[name].encode())
    next(cp.Scanner(["jaspar:MA0022.1", "dorsal"]).scan_file(path, regions=bed, names=True)).save(name)
    assert (tmp_path / name).read_bytes() == written
    assert run("scan", path, "--names", "--format", "bed").refused(2, "no columns")


@pytest.mark.parametrize("cutter", ["bedtools", "samtools", "pyfaidx"])
@each_chunking
def test_genomic_coordinates_give_the_hits_of_the_genome(write, genome, cutter, chunk_size):
    regions = [("chr1", 100, 2100), ("chr1", 3000, 3005), ("chr1", 4000, 8000), ("chr2", 7, 2500)]
    bed = write("a.bed", "".join(f"{c}\t{s}\t{e}\tp{i}\t0\t{'-+'[i % 2]}\n" for i, (c, s, e) in enumerate(regions)))
    words = ["getfasta", "-s", "-name", "-fi", genome, "-bed", bed]
    if cutter == "samtools":
        words = ["faidx", "-i", genome, *(f"{chrom}:{start + 1}-{end}" for chrom, start, end in regions)]
    if cutter == "pyfaidx":
        parts = (-pyfaidx.Fasta(genome)[chrom][start:end] for chrom, start, end in regions)
        cut = write("cut.fa", "".join(f">{each.fancy_name}\n{each.seq}\n" for each in parts))
    else:
        cut = write("cut.fa", subprocess.check_output([tool(cutter), *words]))
    wide = cp.Model("wide", {"CB": [*cp.load_model().matrix(), *[(1, 2, 3, 4)] * 30]})
    scanner = cp.Scanner([wide, "GGAW"], pvalue=0.01, overlaps="keep", chunk_size=chunk_size)
    moved = cp.Hits.concatenate(scanner.scan_file(cut, genomic_coordinates=True, qvalues=True))
    assert list(moved.rows()) == list(
        cp.Hits.concatenate(scanner.scan_file(genome, regions=regions, qvalues=True)).rows()
    )
    table = scanner.table_file(cut, genomic_coordinates=True, names=True)
    assert list(zip(table.chrom, table.start, table.end, strict=True)) == regions
    assert cutter != "bedtools" or table.region.tolist() == ["p0", "p1", "p2", "p3"]


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("peak1", "does not say"),
        ("c:0-20(+)", "does not fit"),
        ("c:1-9 (complement)", "not both"),
        ("c:9-1", "not both"),
    ],
)
def test_a_header_that_gives_no_place_is_refused(run, write, header, word):
    assert run("scan", write("a.fa", fasta_text({header: SITE})), "--genomic-coordinates").refused(1, header, word)


def test_qvalues_count_only_the_strand_scanned(run, genome):
    def frame(*options):
        text = run("scan", genome, "--strand", "reverse", "--overlaps", "keep", *options).out
        return pandas.read_csv(io.StringIO(text), sep="\t")

    pvalues, hits = frame("--pvalue", 1).pvalue, frame("--pvalue", 0.01, "--qvalues")
    expected = false_discovery_control(np.where(pvalues <= 0.01, pvalues, 1))[pvalues <= 0.01]
    assert set(hits.strand) == {"-"}
    np.testing.assert_allclose(hits.qvalue, expected, rtol=2e-3)


def test_each_motif_of_a_library_has_its_own_default_strand(run, write):
    letters = "UGUAAAUA".replace("U", "T")
    hits = cp.Scanner(["UGUAAAUA", letters], energy=0).scan(letters + "CC" + reference.reverse_complement(letters))
    assert list(zip(hits.motif_index, hits.strand, strict=True)) == [(0, "+"), (1, "+"), (1, "-")]
    for layout in ("json", "meme", "jaspar"):
        assert cp.load_model(write("saved", run("show", "UGUAAAUA", "--format", layout).out)).rna


@pytest.mark.parametrize(
    "words", ["scan --names --qvalues", "scan --best --names", "table --names --order input", "table --nonzero"]
)
def test_the_same_bytes_on_any_threads_and_chunks(run, write, genome, peaks, monkeypatch, words):
    bed = write("a.bed", "".join("{}\t{}\t{}\t{}\n".format(*peak) for peak in peaks))
    arguments = [
        *words.split(),
        genome,
        "--regions",
        bed,
        "--specificity",
        0.01,
        "-m",
        "jaspar:insects",
        "-m",
        "dorsal",
    ]
    expected = run(*arguments, "-t1").out
    for size, threads in [(61, 2), (333, 16), (2000, 64)]:
        monkeypatch.setattr("condpwm_fast.io.sequences.fasta.RANGE_SIZE", size)
        assert run(*arguments, "-t", threads).out == expected
    assert expected.count("\n") > 5000


def test_a_hit_at_the_very_start_of_a_region_counts_wherever_a_task_ends(write):
    """A short motif's hit there is settled while a long one's, which starts at the same base, must still wait."""
    path = write("a.fa", ">a\n" + "C" * 30 + "AGTTTTTTTTTTTTTTTTTT" + "C" * 90)
    for size in range(1, 70):
        scanner = cp.Scanner(["AG", "AGTTTTTTTTTTTTTTTTTT"], energy=0, chunk_size=size, strand="forward")
        assert scanner.table_file(path, regions=[("a", 30, 60)]).count.tolist() == [[1, 1]]


@pytest.mark.parametrize("best", [False, True])
def test_an_enclosing_region_holds_back_no_hits(write, monkeypatch, best):
    """Its 300,000 hits would take 14 MB, and the answers that wait go to a file."""
    monkeypatch.setattr("condpwm_fast.io.spool.HELD_BYTES", 1 << 10)
    genome = write("g.fa", fasta_text({"c": random_letters(np.random.default_rng(0), 1_500_000)}))
    peaks = [("c", start, start + 500) for start in range(0, 1_500_000, 5000)]
    scanner = cp.Scanner(["ACG", "TTA", "GAS", "CWS"], energy=0, overlaps="keep", threads=1, chunk_size=50_000)

    def answer(regions):
        if best:
            return cp.Hits.concatenate(scanner.scan_file(genome, regions=regions, best=True)).to_pandas()
        return scanner.table_file(genome, regions=regions).to_pandas()

    apart = pandas.concat([answer(peaks), answer(("c", 0, 1_500_000))])
    tracemalloc.start()
    together = answer([("c", 0, 1_500_000), *peaks])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 << 20
    assert sorted(together.to_csv(index=False).split()) == sorted(apart.to_csv(index=False).split())
