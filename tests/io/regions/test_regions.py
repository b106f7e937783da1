import gzip
import subprocess

import numpy as np
import pandas
import pytest
from helpers import COMMAND, SITE, bgzf, expected_hits, fasta_text, file_hits, twobit

import condpwm_fast as cp
from condpwm_fast import _scan

BED = "chr1\t100\t2000\nchr1\t1500\t2600\nchrM\t0\t400\n"


@pytest.mark.filterwarnings("ignore:.*narrower than")
@pytest.mark.parametrize("seed", range(24))
def test_random_regions_on_every_format(seed, write, records, monkeypatch):
    monkeypatch.setattr("condpwm_fast.scanning.region_selection.SKIPPED_BASES", 0)
    generator = np.random.default_rng(seed)
    regions = []
    for name in generator.choice(["chr1", "chr1", "chr2", "chrM"], generator.choice([1, 8, 80])):
        start = int(generator.integers(len(records[name])))
        regions.append((str(name), start, min(len(records[name]), start + int(generator.choice([0, 8, 9, 40, 900])))))
    text = fasta_text(records).encode()
    path = write("genome", [text, gzip.compress(text), bgzf(text), twobit(records)][seed % 4])
    if seed >= 12 and seed % 4 != 1:
        cp.index_fasta(path)
    scanner = cp.Scanner(["dorsal", "GGAW"], specificity=1e-2, chunk_size=[None, 50, 700][seed % 3], threads=2)
    assert file_hits(scanner, path, regions=regions) == [
        (name, hit)
        for name, letters in records.items()
        for hit in expected_hits(scanner, letters, regions=[region[1:] for region in regions if region[0] == name])
    ]


def test_context_looks_past_the_edge_and_a_browser_counts_from_one(run, write):
    path = write("a.fa", f">HLA:01\n{'T' * 1000}{SITE}TTTCATATG\n")
    assert [row[1:3] + row[9:11] for row in run("scan", path, "--regions", "HLA:01:1,001-1,009").rows] == [
        ["1000", "1009", "proximal", "3"]
    ]
    assert run("scan", path, "--regions", "HLA:01:1002-1009", "--regions", "HLA:01:1-8").rows == []


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(gzip.compress(BED.encode()), id="gzip"),
        BED.replace("\n", "\r\n").encode("utf-16"),
        BED.replace("\n", "\r").replace("\t", "  "),
        "\ufeffbrowser position chr1:1-2\ntrack name='my peaks'\n# note\n\n" + BED,
        "chrom\tchromStart\tchromEnd\n" + "\n".join(reversed(BED.splitlines())),
        BED.replace("\n", "\tpeak é\t0\t.\t5.1\t-1\t-1\t50\n").encode("latin-1"),
        BED.replace("chr1", '"chr1"') * 2,
        "chr1:101-2,600\nchrM:1..400\n",
    ],
)
def test_bed_variants(run, write, genome, content):
    expected = run("scan", genome, "--regions", write("clean.bed", BED))
    assert run("scan", genome, "--regions", write("peaks", content)).rows == expected.rows != []


def test_a_data_frame_of_regions(genome, write):
    frame = pandas.read_csv(write("a.bed", BED), sep="\t", names=["chrom", "start", "end"])
    assert file_hits(cp.Scanner(), genome, regions=frame) == file_hits(
        cp.Scanner(), genome, regions=write("a.bed", BED)
    )


@pytest.mark.parametrize(
    "line", ["chr1\t5", "chr1\t1e3\t2000", "chr1\t9\t5", "chr1\t-1\t5", "chr1,1,5", "chr1\t1,00,0\t2,000"]
)
def test_a_bad_line_is_named(run, write, genome, line):
    assert run("scan", genome, "--regions", write("a.bed", f"{line}\n{BED}")).refused(1, "a.bed, line 1")


def test_names_that_do_not_match(run, write, genome):
    assert run("scan", genome, "--regions", write("a.bed", BED.replace("chr", "s"))).refused(1, "'s1'", "--aliases")
    assert run("scan", genome, "--regions", write("a.bed", "track x\n")).refused(1, "no region")
    assert run("scan", genome, "--regions", "peaks.bed").refused(1, "no such file")
    result = run("scan", "-q", genome, "--regions", write("a.bed", BED + "chrX\t0\t5\nchrX\t9\t20\ntiny\t3\t6\n"))
    missing, past, narrow = result.err.splitlines()
    assert result.code == 0
    assert "2 of 6 regions are narrower" in narrow
    assert "2 regions" in missing
    assert "1 region reaching past the end" in past


def test_coordinates_past_32_bits():
    pipeline = cp.Scanner()._pipeline
    stitcher = _scan.Stitcher(pipeline.engine.reach)
    stitcher.add(_scan.encode_block(b"", 0, 0, bytes(8), "portable", False), False)
    filler = _scan.encode_block(b"T" * 2**22, 0, 2**22, b"", "portable", False)
    for _ in range(2**10):
        stitcher.add(filler.copy(), False)
    chunk = stitcher.add(_scan.encode_block(SITE, 0, 9, b"", "portable", False), True)
    hits, *_ = pipeline.engine.scan(chunk, chunk.start, chunk.stop, False).take()
    rows = _scan.RowWriter("bed", [(b"dorsal", b"", 9, True, 0)], False).rows(hits, np.ones(1), b"huge\n", 0, None, b"")
    assert bytes(rows).split()[1:3] == [b"4294967296", b"4294967305"]


@pytest.mark.parametrize("kind", ["plain", "indexed", "gzip", "2bit"])
@pytest.mark.parametrize("bare_genome", [False, True])
def test_the_chr_prefix_is_added_or_dropped_with_one_warning(write, records, kind, bare_genome):
    named = {name.removeprefix("chr" * bare_genome): letters for name, letters in records.items()}
    text, own = fasta_text(named).encode(), BED.replace("chr", "" if bare_genome else "chr")
    path = write("g", twobit(named) if kind == "2bit" else gzip.compress(text) if kind == "gzip" else text)
    if kind == "indexed":
        cp.index_fasta(path)
    with pytest.warns(cp.CondpwmWarning, match="is matched to") as said:
        found = file_hits(cp.Scanner(), path, regions=write("a.bed", BED.replace("chr", "chr" * bare_genome)))
    assert found == file_hits(cp.Scanner(), path, regions=write("b.bed", own)) != []
    assert len(said) == 1


def test_a_name_that_matches_as_it_stands_wins_wherever_it_lies(write):
    """As in a genome with a spike-in. A pipe cannot be looked through first."""
    path = write("g.fa", f">4\n{SITE}\n>chr4\nTT{SITE}\n")
    assert [(chrom, hit.start) for chrom, hit in file_hits(cp.Scanner(), path, regions="chr4:1-11")] == [("chr4", 2)]
    words = [*COMMAND, "scan", "-", "--regions", "chr4:1-11"]
    piped = subprocess.run(words, input=path.read_text(), capture_output=True, text=True)
    assert (piped.returncode, piped.stdout) == (1, "")
    assert "both '4' and 'chr4'" in piped.stderr


@pytest.mark.parametrize(
    "table",
    [
        "# ucsc\tensembl\trefseq\nchr1\t1\tNC_1.11\nchrM\tMT\tNC_9.1\nchr2\t\tNC_2.12\n",
        "NC_1.11\tchr1\trefseq\n1\tchr1\tensembl\nMT\tchrM\tensembl\n",
        {"NC_1.11": "chr1", "1": "chr1", "MT": "chrM"},
    ],
)
def test_aliases_join_the_names_of_one_sequence(write, genome, table):
    aliases, regions = table if isinstance(table, dict) else write("aliases.txt", table), ["NC_1.11", "1", "MT"]
    regions = [(name, *map(int, line.split()[1:])) for name, line in zip(regions, BED.splitlines(), strict=True)]
    expected = file_hits(cp.Scanner(), genome, regions=write("a.bed", BED))
    assert file_hits(cp.Scanner(), genome, regions=regions, aliases=aliases) == expected
    rows = cp.Scanner().table_file(genome, regions=regions, aliases=aliases, order="input")
    assert rows.chrom.tolist() == ["chr1", "chr1", "chrM"]


def test_bad_aliases_and_options_without_regions_are_refused(run, write, genome):
    for text, words in [("chr1\n", "gives no alias"), ("a\tb\nc\td\na\tc\n", "line 3")]:
        assert run("scan", genome, "--regions", "chr1:1-99", "--aliases", write("a.txt", text)).refused(1, words)
    assert run("scan", genome, "--regions-from", 1).refused(2, "needs --regions")
