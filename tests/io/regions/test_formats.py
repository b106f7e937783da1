"""Each kind of file gives the same two regions, by its own coordinate rule."""

import gzip
import subprocess
import warnings

import numpy as np
import pandas
import pyarrow
import pytest
from helpers import ROOT, tool, within_a_gigabyte
from saving import saved_again, workbook

import condpwm_fast as cp
from condpwm_fast.io.regions import known as known_regions
from condpwm_fast.io.regions.sources import read_regions
from condpwm_fast.io.variants import known as known_variants

REGIONS = [("2", 99, 100_000), ("X", 0, 50)]
FORMATS = {
    "bed": "2\t99\t100000\ta\nX\t0\t50\tb\n",
    "bed from R": '"2"\t99\t1e+05\t"a"\n"X"\t0\t50\t"b"\n',
    "every digit, with an exponent": "2\t9.9E+01\t1.00000E+05\ta\nX\t0\t5.0E+01\tb\n",
    "a separator after each row": '"seqnames","start","end","name"\n"2",100,100000,"a",\n"X",1,50,"b",\n',
    "bed with a header": "chrom\tstart\tend\tname\n2\t99\t100000\ta\nX\t0\t50\tb\n",
    "bed under a comment": "# made from id chr start end\n2\t99\t100000\ta\nX\t0\t50\tb\n",
    "ucsc table": "#bin\tchrom\tchromStart\tchromEnd\tname\n5\t2\t99\t100000\ta\n6\tX\t0\t50\tb\n",
    "macs": "# MACS\n\nchr\tstart\tend\tlength\tabs_summit\tname\n2\t100\t100000\t99901\t500\ta\nX\t1\t50\t50\t9\tb\n",
    "homer": "# HOMER\n#PeakID\tchr\tstart\tend\tstrand\na\t2\t100\t100000\t+\nb\tX\t1\t50\t-\n",
    "homer annotated": "PeakID (cmd=a b)\tChr\tStart\tEnd\tStrand\na\t2\t100\t100000\t+\nb\tX\t1\t50\t-\n",
    "homer reordered": "# HOMER Peaks\n#chr\tstart\tend\tPeak ID\n2\t100\t100000\ta\nX\t1\t50\tb\n",
    "saf": "GeneID\tChr\tStart\tEnd\tStrand\na\t2\t100\t100000\t+\nb\tX\t1\t50\t-\n",
    "gff3": "##gff-version 3\n2\ts\tt\t100\t100000\t.\t+\t.\tID=x;Name=a\n"
    "%58\ts\tt\t1\t50\t.\t.\t.\tID=b\n##FASTA\n>2\nAC\n",
    "gtf": '2\ts\tgene\t100\t100000\t.\t+\t.\tgene_id "a"; x "y";\nX\ts\tgene\t1\t50\t.\t-\t.\tgene_id "b";\n',
    "interval list": "@HD\tVN:1.6\n@SQ\tSN:2\tLN:9\n2\t100\t100000\t+\ta\nX\t1\t50\t+\tb\n",
    "write.table": '"seqnames" "start" "end" "width"\n"a" "2" 100 1e+05 99901\n"b" "X" 1 50 50\n',
    "write.csv": '"","seqnames","start","end","strand"\n"a","2",100,1e+05,"*"\n"b","X",1,50,"*"\n',
    "write.csv2": '"";"seqnames";"start";"end";"score"\n"a";"2";100;1e+05;0,5\n"b";"X";1;50;1,5\n',
    "0-based with a width": "seqnames,start,end,width,name\n2,99,100000,99901,a\nX,0,50,50,b\n",
    "biomart": "Gene stable ID\tChromosome/scaffold name\tGene start (bp)\tGene end (bp)\n"
    "a\t2\t100\t100000\nb\tX\t1\t50\n",
    "biomaRt": "ensembl_gene_id,chromosome_name,start_position,end_position\na,2,100,100000\nb,X,1,50\n",
    "ucsc genes": "#bin\tname\tchrom\tstrand\ttxStart\ttxEnd\tcdsStart\tcdsEnd\n"
    "9\ta\t2\t+\t99\t100000\t200\t300\n9\tb\tX\t-\t0\t50\t5\t9\n",
    "repeatmasker": "#bin\tgenoName\tgenoStart\tgenoEnd\trepName\n1\t2\t99\t100000\ta\n1\tX\t0\t50\tb\n",
    "mergePeaks": "#name (cmd = mergePeaks a b)\tchr\tstart\tend\tstrand\na\t2\t100\t100000\t+\nb\tX\t1\t50\t+\n",
    "fimo": "motif_id\tmotif_alt_id\tsequence_name\tstart\tstop\tstrand\na\t\t2\t100\t100000\t+\nb\t\tX\t1\t50\t-\n",
    "bed with a peak id": "#chr\tstart\tend\tpeakID\n2\t99\t100000\ta\nX\t0\t50\tb\n",
    "columns in any order": "name\twidth\tend\tstart\tchr\na\t99901\t100000\t100\t2\nb\t50\t50\t1\tX\n",
}
UNNAMED = {
    "signac": "2-100-1e+05\nX-1-50\n",
    "signac markers": '"","p_val"\n"2-100-100000",1e-9\n"X-1-50",0.1\n',
    "granges as text": '"","x"\n"1","2:100-100000:+"\n"2","X:1-50:*"\n',
    "snapatac2": "2:99-100000\nX:0-50\n",
    "celloracle": ",peak_id,gene\n0,2_99_100000,g\n1,X_0_50,h\n",
    "numbered rows": '"seqnames"\t"start"\t"end"\n"1"\t"2"\t100\t1e+05\n"2"\t"X"\t1\t50\n',
}


@pytest.mark.parametrize("kind", FORMATS | UNNAMED)
def test_formats(write, kind):
    text = (FORMATS | UNNAMED)[kind]
    for content in (text, "\ufeff" + text.replace("\n", "\r\n"), text.replace("\n", "\r").encode("utf-16"), text[:-1]):
        assert list(read_regions(path := write("regions", content))) == REGIONS
    assert kind in UNNAMED or read_regions(path, with_names=True).names == b"a\nb\n"
    for change in (str.upper, str.lower, lambda text: text.replace("\t", " ")):
        try:
            found = list(read_regions(write("changed", change(text))))
        except cp.InputError as error:
            assert "changed, line" in str(error)
        else:
            assert [(chrom.upper(), start, end) for chrom, start, end in found] == REGIONS


def test_homer_peaks_with_no_header(write):
    assert list(read_regions(write("a", "p1\tchr2\t100\t200\t0\n"))) == [("chr2", 99, 200)]
    assert list(read_regions(write("a", "2-1\t2\t100\t200\t+\nX-1\tX\t1\t50\t+\n"))) == [("2", 99, 200), ("X", 0, 50)]
    assert list(read_regions(write("a", "chr2\t99\t200\t300\t+\n"))) == [("chr2", 99, 200)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2\t1\t21\t40\t+\n", ["line 1", "BED or HOMER"]),
        ("c\t5\t9\nc\t1.23457e+08\t123460000\n", ["line 2", "rounded"]),
        ("c\t1.23E+08\t1.24E+08\n", ["line 1", "rounded"]),
        ("seqnames\tstart\tend\nc\t0\t9\n", ["line 2", "counts from 1"]),
        ("chr\tstart\tend\twidth\nc\t1\t9\t9\nc\t1\t9\t8\n", ["line 3", "width"]),
        ("##fileformat=VCFv4.2\nc\t5\t9\tA\n", ["VCF"]),
        ("chr,start,end\nc,5,9\nc,1,050,1,160\nc,7,9\n", ["line 3", "too many columns"]),
        ("c 20 30 a\nc 1 150 1 160 b\nc 40 50 c\n", ["line 2", "too many columns"]),
        ("c\t5\t9\nc\t7\t9\nc:11-20\n", ["line 3", "expected a BED row"]),
        ("c\t5\t9\nc\t1.050\t1.160\n", ["line 2", "decimal point or a thousands"]),
        ('"","baseMean","padj"\n"Actb",5.5,0.1\n', ["'baseMean'", "'Actb' name no place"]),
        ("chr\tstart\tscore\nc\t5\t9\n", ["no end column"]),
        ("gene\twhere\tfrom\tto\ng\tc\t5\t9\n", ["line 1", "'where'", "headings sought", "seqnames"]),
        ("c:5-9\nc:15-19\nnonsense\n", ["line 3", "chr1:100-200"]),
    ],
)
def test_what_is_unclear_is_refused(run, genome, write, text, words):
    assert run("scan", genome, "--regions", write("a.txt", text)).refused(1, "a.txt", *words)


def test_a_table_that_does_not_say_how_it_counts_gets_a_warning(write):
    with pytest.warns(cp.CondpwmWarning, match="from 0 or 1"):
        assert list(read_regions(write("a.csv", "chr,start,end\nc,5,9\n"))) == [("c", 5, 9)]


def test_around_takes_the_summit_or_else_the_centre(write):
    narrow = "c\t100\t200\ta\t0\t.\t1.5\t1\t1\t7\nc\t100\t200\tb\t0\t.\t1\t1\t1\t-1\nc\t0\t9\tc\t0\t.\t1\t1\t1\t2\n"
    assert list(read_regions(write("a", narrow), around=5)) == [("c", 102, 113), ("c", 145, 156), ("c", 0, 8)]
    assert list(read_regions([write("b", FORMATS["macs"]), "c:11-21"], around=0))[::2] == [
        ("2", 499, 500),
        ("c", 15, 16),
    ]


@pytest.mark.parametrize("around", [None, 50])
def test_the_two_files_of_one_macs_run_agree(shared, around):
    xls, narrow = (read_regions(shared / f"peaks/macs_peaks.{end}", around, True) for end in ("xls", "narrowPeak"))
    assert xls == narrow
    assert len(xls) == 100


def peak_set(seed):
    """Chromosome, start, end, name, strand and the summit's offset."""
    generator = np.random.default_rng(seed)
    for index, start in enumerate(generator.integers(1000, 10**7, 8).tolist()):
        width = int(generator.integers(50, 900))
        yield f"chr{index % 3 + 1}", start, start + width, f"p{index}", "+-"[index % 2], int(generator.integers(width))


def lines(header, row):
    return lambda peaks: header + "".join(row(*peak).replace(" ", "\t") + "\n" for peak in peaks)


def ucsc_bin(start, end):
    return next(
        first + (start >> bits) for bits, first in ((17, 585), (20, 73), (23, 9)) if start >> bits == end - 1 >> bits
    )


# Each writer, and what it keeps: n for names, s for strands, and p for summits.
WRITERS = {
    "bed6": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d}"), "ns"),
    "bed with the strand fourth": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {d}"), "s"),
    "bed with Ensembl's strands": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d.strip('+')}1"), "ns"),
    "names and strands": (lines("", lambda c, s, e, n, d, p: f"{c}-{s + 1}-{e} {n} {d}"), "s"),
    "names under headings": (lines("peak\tstrand\n", lambda c, s, e, n, d, p: f"{c}-{s + 1}-{e} {d.strip('+')}1"), "s"),
    "bed12": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d} {s} {e} 0 1 {e - s}, 0,"), "ns"),
    "narrowPeak": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d} 5.5 -1 -1 {p}"), "nsp"),
    "narrowPeak, whole numbers": (
        lines("track type=narrowPeak\n", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d} 5 9 7 {p}"),
        "nsp",
    ),
    "idr": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d} 5.5 9 7 {p} 3.1 3.4 {s} {e} 2.5 9"), "nsp"),
    "pandas": (lines("", lambda c, s, e, n, d, p: f"{c} {s}.0 {e}.0 {n} 0 {d} 5.0 9.0 7.0 {p}.0 "), "nsp"),
    "headed": (
        lines("#chrom\tstart\tend\tname\tstrand\tpeak\n", lambda c, s, e, n, d, p: f"{c} {s} {e} {n} {d} {p}"),
        "nsp",
    ),
    "absolute summit": (
        lines("chrom\tchromStart\tchromEnd\tsummit\n", lambda c, s, e, n, d, p: f"{c} {s} {e} {s + p}"),
        "p",
    ),
    "absolute peak": (
        lines("chrom\tchromStart\tchromEnd\tpeak\n", lambda c, s, e, n, d, p: f"{c} {s} {e} {s + p}"),
        "p",
    ),
    "macs2": (
        lines(
            "chr\tstart\tend\tlength\tabs_summit\tname\n",
            lambda c, s, e, n, d, p: f"{c} {s + 1} {e} {e - s} {s + p + 1} {n}",
        ),
        "np",
    ),
    "macs 1.4": (
        lines(
            "chr\tstart\tend\tlength\tsummit\tfold_enrichment\n",
            lambda c, s, e, n, d, p: f"{c} {s + 1} {e} {e - s} {p + 1} 9",
        ),
        "p",
    ),
    "rtracklayer": (
        lines(
            '"","seqnames","start","end","width","strand","name","peak"\n',
            lambda c, s, e, n, d, p: f'"1","{c}",{s + 1},{e},{e - s},"{d}","{n}",{p}',
        ),
        "nsp",
    ),
    "homer": (lines("", lambda c, s, e, n, d, p: f"{n} {c} {s + 1} {e} {'+-'.index(d)}"), "ns"),
    "biomart": (
        lines(
            "Gene stable ID\tChromosome/scaffold name\tGene start (bp)\tGene end (bp)\tStrand\n",
            lambda c, s, e, n, d, p: f"{n} {c} {s + 1} {e} {d.strip('+')}1",
        ),
        "ns",
    ),
    "gff3": (lines("", lambda c, s, e, n, d, p: f"{c} x peak {s + 1} {e} . {d} . ID=x;Name={n}"), "ns"),
    "interval list": (lines("@SQ\tSN:c\n", lambda c, s, e, n, d, p: f"{c} {s + 1} {e} {d} {n}"), "ns"),
    "granges": (lines("", lambda c, s, e, n, d, p: f"{c}:{s + 1}-{e}:{d}"), "s"),
    "bedtools' names": (lines("", lambda c, s, e, n, d, p: f"{c}:{s}-{e}({d})"), "s"),
    "signac": (lines("", lambda c, s, e, n, d, p: f"{c}-{s + 1}-{e}"), ""),
    "seacr": (lines("", lambda c, s, e, n, d, p: f"{c} {s} {e} 31.5 2.5 {c}:{s + p}-{s + p + 1}"), "p"),
    "diffbind": (lines("Chr\tStart\tEnd\tConc\tConc_wt\n", lambda c, s, e, n, d, p: f"{c} {s + 1} {e} 1.5 2"), ""),
    "diffbind, with no groups": (
        lines("Chr\tStart\tEnd\tConc\tFold\tp-value\tFDR\n", lambda c, s, e, n, d, p: f"{c} {s + 1} {e} 5.5 2 0.1 0.2"),
        "",
    ),
    "diffbind, in galaxy": (
        lines(
            "Chrom\tStart\tEnd\tName\tScore\tStrand\tConc\tConc_wt\n",
            lambda c, s, e, n, d, p: f"{c} {s} {e} {n} 0 {d} 1.5 2",
        ),
        "ns",
    ),
    "biomart's exons, from R": (
        lines(
            "Chromosome.scaffold.name\tExon.region.start..bp.\tExon.region.end..bp.\tExon.stable.ID\n",
            lambda c, s, e, n, d, p: f"{c} {s + 1} {e} {n}",
        ),
        "n",
    ),
    "biomart's UTRs, from R": (
        lines("X5..UTR.end\tX5..UTR.start\tChromosome.Name\n", lambda c, s, e, n, d, p: f"{e} {s + 1} {c}"),
        "",
    ),
    "table browser": (
        lines(
            "#hg38.t.name\thg38.t.chrom\thg38.t.strand\thg38.t.txStart\thg38.t.txEnd\n",
            lambda c, s, e, n, d, p: f"{n} {c} {d} {s} {e}",
        ),
        "ns",
    ),
    "refGene": (lines("", lambda c, s, e, n, d, p: f"9 {n} {c} {d} {s} {e} {s} {e} 1 {s}, {e}, 0 g"), "ns"),
    "genePred": (lines("", lambda c, s, e, n, d, p: f"{n} {c} {d} {s} {e} {s} {e} 1 {s}, {e},"), "ns"),
    "refFlat": (lines("", lambda c, s, e, n, d, p: f"{n} NM_1 {c} {d} {s} {e} {s} {e} 1 {s}, {e},"), "ns"),
    "rmsk": (lines("", lambda c, s, e, n, d, p: f"585 463 13 6 17 {c} {s} {e} -2489 {d} {n} SINE"), "ns"),
    "bed after its bin": (lines("", lambda c, s, e, n, d, p: f"{ucsc_bin(s, e)} {c} {s} {e} {n} 0 {d}"), "ns"),
    "a place in a later column": (
        lines("p_val\tcluster\tpct.1\tgene\n", lambda c, s, e, n, d, p: f"1e-9 3 0.5 {c}-{s + 1}-{e}"),
        "",
    ),
    "places over numbered clusters": (lines("peak\t0\t1\n", lambda c, s, e, n, d, p: f"{c}_{s}_{e} 4 7"), ""),
    "celloracle": (lines("", lambda c, s, e, n, d, p: f"{c}_{s}_{e}"), ""),
}


def check_read(source, peaks, kept, **options):
    regions = read_regions(source, with_names=True, **options)
    assert list(regions) == [peak[:3] for peak in peaks]
    assert "n" not in kept or regions.names.decode().split() == [peak[3] for peak in peaks]
    assert list(regions.strands) == [".+-".index(peak[4]) * ("s" in kept) for peak in peaks]
    middles = [start + offset if "p" in kept else (start + end) // 2 for _, start, end, *_, offset in peaks]
    assert list(read_regions(source, around=0, **options).starts) == middles


@pytest.mark.filterwarnings("ignore:.*seems to hold genes")
@pytest.mark.parametrize("kind", WRITERS)
def test_one_peak_set_in_every_format(write, kind):
    writer, kept = WRITERS[kind]
    for seed in range(4):
        text = writer(peaks := sorted(peak_set(seed), key=lambda peak: peak[1] * (seed % 2)))
        for content in (text, gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))):
            check_read(write("peaks", content), peaks, kept)


@pytest.mark.filterwarnings("ignore:.*from 0 or 1", "ignore:.*seems to hold genes")
@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("rtracklayer", "pandas")])
def test_every_layout_in_every_separator_and_quoting(write, kind):
    writer, kept = WRITERS[kind]
    for seed, (how, content) in enumerate(saved_again(writer(peaks := list(peak_set(7))))):
        if not (kind in ("gff3", "interval list") and how.startswith("spaces")):
            check_read(write(f"{seed} {how}", content), peaks, kept)


def test_every_known_layout_is_in_the_manual():
    page = (ROOT / "docs" / "formats.md").read_text()
    rows = "\n".join(line.split("|")[1] for line in page.splitlines() if line.startswith("|"))
    kinds = {each.kind for known in (known_regions, known_variants) for each in (*known.HEADED, *known.SHAPES)}
    assert [kind for kind in kinds if kind.lower() not in rows.lower().replace("`", "")] == []


@pytest.mark.parametrize("mark", [",", ".", " ", "'", "\u202f"])
def test_thousands_separators(write, mark):
    text = "chrom\tchromStart\tchromEnd\nc\t20\t30\nc\t1,050\t2,001,160\n".replace(",", mark)
    assert list(read_regions(write("a", text))) == [("c", 20, 30), ("c", 1050, 2_001_160)]


def test_a_cell_with_a_line_end_keeps_the_rows_and_their_numbers(write):
    text = 'chrom,chromStart,chromEnd,note\nc,1,2,"two\nc,8,9,lines"\nc,3,4,x\nchrom,chromStart,chromEnd,note\n'
    assert list(read_regions(write("a", text))) == [("c", 1, 2), ("c", 3, 4)]
    with pytest.raises(cp.InputError, match="line 6"):
        read_regions(write("a", text + "c,x,4,x\n"))


def test_such_a_cell_may_lie_across_the_end_of_a_block(write):
    rows = (f'c,{start},{start + 9},"one\ntwo\nthree","a\nb"\n' for start in range(60_000))
    assert len(read_regions(write("a", "chrom,chromStart,chromEnd,note,more\n" + "".join(rows)))) == 60_000


@pytest.mark.parametrize("names", [('"', '"'), ('"a', 'b"'), ('a,"b', 'c",d')])
def test_two_stray_quotes_swallow_no_row(write, names):
    text = "c\t1\t9\t{}\nc\t2\t9\tb\nc\t3\t9\t{}\nc\t4\t9\td\n".format(*names)
    assert list(read_regions(write("a", text), with_names=True)) == [("c", start, 9) for start in (1, 2, 3, 4)]


def test_ragged_rows_between_spaces(write):
    assert list(read_regions(write("a", "c 1 9\nc 2 9\nc 200 400 x 5 +\n")))[-1] == ("c", 200, 400)
    gff = "".join(f"c x peak {start} 90 . + . ID=a;Note={'word ' * start}\n" for start in (1, 2, 3))
    assert list(read_regions(write("b", gff))) == [("c", start, 90) for start in (0, 1, 2)]


def test_a_misfit_past_the_sample_is_found_by_the_compiled_parser(write):
    text = "chrom,chromStart,chromEnd\n" + "c,1,2\n" * 500 + "c,1,150,1,160\n"
    with pytest.raises(cp.InputError, match=r"line 502.*too many"):
        read_regions(write("a", text))


def test_of_two_pairs_of_coordinates_the_one_taken_is_named(write):
    text = (
        "Chromosome/scaffold name\t5' UTR start\t3' UTR start\t3' UTR end\t5' UTR end\nc\t5\t50\t60\t9\nc\t\t7\t8\t\n"
    )
    with pytest.warns(cp.CondpwmWarning) as said:
        assert list(read_regions(write("a", text))) == [("c", 4, 9)]
    assert """"5' UTR start" and "5' UTR end" are taken""" in str(said[0].message)
    assert "skipped 1 row with no start" in str(said[1].message)


def test_split_agrees_with_bedtools(write):
    rows = [
        f"c\t{100 * i}\t{100 * i + 90}\tt{i}\t0\t-\t0\t0\t0\t" + ("3\t5,7,10,\t0,20,80," if i % 3 else "1\t90\t0")
        for i in range(400)
    ]
    path = write("a.bed", "\n".join(rows) + "\n")
    blocks = write("b.bed", subprocess.check_output([tool("bedtools"), "bed12tobed6", "-i", path]))
    assert read_regions(path, with_names=True, split=True) == read_regions(blocks, with_names=True)
    with pytest.warns(cp.CondpwmWarning, match="blocks are ignored"):
        assert len(read_regions(write("late.bed", (rows[0] + "\n") * 300 + rows[1]))) == 301


def test_a_workbook_with_several_sheets_says_which_is_read(write):
    book = workbook([["chrom", "chromStart", "chromEnd"], [], ["c", 5.0, 9], ["c", "x", 9]], [["other"]])
    with pytest.warns(cp.CondpwmWarning, match="only the sheet"), pytest.raises(cp.InputError, match="line 4"):
        read_regions(write("a.xlsx", book))
    with pytest.raises(cp.InputError, match="damaged"):
        read_regions(write("a.xlsx", book[:900]))


def test_one_peak_set_in_every_frame():
    peaks = list(peak_set(0))
    frame = pandas.DataFrame(peaks, columns=["chrom", "start", "end", "name", "strand", "peak"])
    polars = pytest.importorskip("polars")
    for source in (frame, polars.from_pandas(frame), polars.from_pandas(frame).lazy(), pyarrow.table(frame)):
        check_read(source, peaks, "nsp")
    check_read(frame.rename(columns={"peak": "relSummit"}), peaks, "nsp")
    check_read(frame.rename(columns=str.title).rename(columns={"Chrom": "Chromosome"}), peaks, "nsp")
    check_read(frame.rename(columns={"chrom": "seqnames"}).assign(start=frame.start + 1), peaks, "nsp")
    check_read(frame.assign(start=frame.start + 1), peaks, "nsp", regions_from=1)
    check_read([peak[:5] for peak in peaks], peaks, "ns")
    check_read(list(frame.itertuples(index=False))[:1], peaks[:1], "ns")
    names = pandas.Index([f"{chrom}-{start + 1}-{end}" for chrom, start, end, *_ in peaks])
    for source in (names, pandas.DataFrame(index=names), pandas.DataFrame({"peak_id": names})):
        check_read(source, peaks, "")
    check_read(frame[["strand"]].set_index(names), peaks, "s")


@pytest.mark.parametrize(
    ("text", "doubt", "first"),
    [
        ("c:100-300\nc:700-950\n", "SnapATAC2 and Cell Ranger", 1),
        ("c:100-601\nc:700-1201\nc:2000-2501\n", "read as SnapATAC2's", 0),
        *((f"chr{mark}start{mark}end\nc{mark}100{mark}300\n", "from 0 or 1", 0) for mark in ",;\t "),
        ("V1\tV2\tV3\nc\t100\t300\n", "from 0 or 1", 0),
        ("c,100,300\n", "from 0 or 1", 0),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(write, text, doubt, first):
    with pytest.warns(cp.CondpwmWarning, match=f"{doubt}.*--regions-from"):
        assert read_regions(write("a", text)).starts[0] == 100 - first
    assert [read_regions(write("a", text), regions_from=each).starts[0] for each in (0, 1)] == [100, 99]


def test_var_names_are_doubted_as_a_file_is_but_typed_places_are_not():
    with pytest.warns(cp.CondpwmWarning, match="SnapATAC2"):
        read_regions(pandas.Index(["c:100-300", "c:700-950"]))
    assert list(read_regions(["c:100-300", "c:700-950"]).starts) == [99, 699]
    assert list(read_regions(pandas.Index(["c:500-1000", "c:1000-1500", "c:1500-2000"])).starts) == [500, 1000, 1500]
    assert list(read_regions(pandas.Index(["c:501-1000", "c:1001-1500", "c:1501-2000"])).starts) == [500, 1000, 1500]


def test_the_option_overrules_what_the_file_states(write):
    assert list(read_regions(write("a", FORMATS["macs"]), regions_from=0).starts) == [100, 1]
    assert list(read_regions(write("a", "c\t5\t9\n"), regions_from=1).starts) == [4]


def test_a_tenth_column_of_whole_numbers_is_a_summit_only_if_the_file_says_so(write):
    row = "c\t100\t200\ta\t0\t.\t1\t1\t1\t7\n"
    with pytest.warns(cp.CondpwmWarning, match="may be a count"):
        assert read_regions(write("a.bed", row), around=0).starts[0] == 150
    assert read_regions(write("a.narrowPeak", row), around=0).starts[0] == 107
    assert read_regions(write("a.bed", row)).starts[0] == 100


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("a.broadPeak", ["c 100 200 a 0 . 5.2 7.1 3.3 20"]),
        ("counted.bed", ["c 100 200 a 0 . 5.2 7.1 3.3 2", "c 300 900 a 0 . 5.2 7.1 3.3 0"]),
        ("wao.bed", ["c 100 200 a 0 + c 110 150 40", "c 300 400 b 0 + . -1 -1 0"]),
    ],
)
def test_what_bedtools_adds_is_no_summit(write, name, rows):
    with pytest.warns(cp.CondpwmWarning, match="may be a count"):
        assert read_regions(write(name, "\n".join(rows).replace(" ", "\t")), around=0).starts[0] == 150


@pytest.mark.parametrize(
    "text",
    [
        "#seqid source type start end score strand phase attributes\nc x gene 21 60 . + . ID=a",
        "seqid source type start end\nc x gene 21 60",
        "chromosome_name transcript_start transcript_end\nc 21 60",
    ],
)
def test_headings_that_count_from_1(write, text):
    assert list(read_regions(write("a", text.replace(" ", "\t")))) == [("c", 20, 60)]


@pytest.mark.parametrize("heading", ["peak_id", "gene_id", "fold_enrichment"])
def test_a_heading_that_anyone_might_use_is_only_a_hint(write, heading):
    text = f"{heading}\tchrom\tstart\tend\tstrand\nx\tc\t21\t60\t1\ny\tc\t81\t90\t-1\n"
    with pytest.warns(cp.CondpwmWarning, match="resemble.*--regions-from"):
        regions = read_regions(write("a", text))
    assert (list(regions.starts), list(regions.strands)) == ([20, 80], [1, 2])
    for names in (["chrom", "start", "end"], ["Chromosome", "Start", "End"]):
        frame = pandas.DataFrame([[2.5, "c", 20, 60, 7]], columns=[heading, *names, "summit"])
        assert (list(read_regions(frame)), read_regions(frame, 0).starts[0]) == ([("c", 20, 60)], 27)


def test_a_frames_length_decides_only_if_it_fits_every_row():
    frame = pandas.DataFrame({"chrom": "c", "start": [20, 50], "end": [30, 60]})
    assert list(read_regions(frame.assign(length=[11, 500])).starts) == [20, 50]
    assert list(read_regions(frame.assign(length=11)).starts) == [19, 49]


def test_typed_places_that_touch_still_count_from_1():
    with pytest.warns(cp.CondpwmWarning, match="SnapATAC2"):
        assert list(read_regions(["c:21-30", "c:30-40", "c:40-60"]).starts) == [20, 29, 39]


@pytest.mark.parametrize("numbers", [[1, 2, 3], [1, 30, 44], [4, 1, 3]])
def test_a_peak_column_that_numbers_the_rows_is_no_summit(numbers):
    frame = pandas.DataFrame({"chrom": "c", "start": [100, 300, 500], "end": [200, 400, 600], "peak": numbers})
    with pytest.warns(cp.CondpwmWarning, match="number the peaks"):
        assert list(read_regions(frame, around=0).starts) == [150, 350, 550]
    assert read_regions(frame.assign(signalValue=1.5), around=0).starts[0] == 100 + numbers[0]
    with warnings.catch_warnings(action="error"):
        assert read_regions(frame.assign(peak=["a", "b", "c"]), 0, True).names == b"a\nb\nc\n"


def test_one_line_says_how_they_were_read(run, genome, write):
    path = write("p.bed", "chr1\t100\t200\ta\t0\t-\t1.5\t1\t1\t7\n" * 1200)
    said = run("scan", genome, "--regions", path, "--around", 20).err.splitlines()
    assert said[0] == (
        f"condpwm: {path}: 1,200 narrowPeak regions, counted from 0, 1,200 on the minus strand, centred on their "
        "summits"
    )
    assert said[1] == f"condpwm: {genome}: FASTA"
    assert run("scan", genome, "--regions", path, "-q").err == ""


@pytest.mark.parametrize(
    ("piece", "words"),
    [(b"x" * 2**20, "line 2: the line is over 1 MiB"), (b"c\t1\t2\n" * 2**17, "over 1,024 MB")],
    ids=["line", "file"],
)
def test_input_past_a_limit_is_refused_in_little_memory(genome, piece, words):
    pieces = [b"c\t1\t2\n", *[piece] * (1400 if piece.endswith(b"\n") else 300)]
    result = within_a_gigabyte(["scan", genome, "--regions", "-"], pieces)
    assert result.returncode == 1
    assert words in result.stderr
