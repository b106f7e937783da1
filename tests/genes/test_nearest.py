import os
import pickle
import re
import subprocess

import pandas
import pytest
from gene_data import Transcript, as_gtf, nearest, random_transcripts
from helpers import SITE, fasta_text, tool, twobit

import condpwm_fast as cp

FIELDS = ["gene", "gene_id", "tss_distance"]
LOOSE = ("-m", "dorsoventral", "--pvalue", "0.01")


@pytest.fixture
def transcripts(records):
    """chrM has none. Two start on the first and the last base of chr2."""
    last = len(records["chr2"])
    ends = [
        Transcript("chr2", "+", "first", "F", "F1", [(0, 40)]),
        Transcript("chr2", "-", "last", "L", "L1", [(last - 40, last)]),
    ]
    return random_transcripts(1, {"chr1": 9000, "chr2": 3000}) + ends


@pytest.fixture
def genes(write, transcripts):
    return write("genes.gtf", as_gtf(transcripts))


@pytest.fixture
def vcf(write, records):
    places = [(chrom, place) for place in range(0, 500, 3) for chrom in ("chr1", "chrM", "chr2")]
    known = [(chrom, place, base) for chrom, place in places if (base := records[chrom][place].upper()) != "N"]
    return write("a.vcf", "".join(f"{c}\t{at + 1}\t.\t{base}\t{'CGTA'['ACGT'.index(base)]}\n" for c, at, base in known))


def as_text(fields):
    return ["." if each is None else str(each) for each in fields]


def scanned(genome, **options):
    return cp.Hits.concatenate(cp.Scanner("dorsoventral", pvalue=0.01).scan_file(genome, **options))


@pytest.mark.parametrize("options", [[], ["--qvalues", "--bits"], ["--regions", "chr2:1-2000", "--best", "--names"]])
def test_scan_adds_three_columns_to_the_same_rows(run, genome, genes, transcripts, options):
    plain, results = run("scan", genome, *LOOSE, *options), []
    for threads in "12":
        results.append(run("scan", genome, *LOOSE, *options, "--genes", genes, "-t", threads))
        assert results[-1].rows == [
            row + as_text(nearest(transcripts, row[0], int(row[1]), int(row[2]))) for row in plain.rows
        ]
    assert results[0].out.split("\n")[0].split("\t")[-3:] == FIELDS
    assert plain.rows


def test_the_sign_follows_the_gene_and_the_nearest_base_counts(write):
    genome = write("g.fa", ">c\n" + "T" * 100 + SITE + "T" * 100)
    for row, distance in {"109 200 +": -1, "108 200 +": 0, "90 200 +": 10, "5 100 -": -1, "5 121 -": 12}.items():
        genes = write("g.bed", "c\t{}\t{}\tg\t0\t{}\n".format(*row.split()))
        (hits,) = cp.Scanner(pvalue=1e-5).scan_file(genome, genes=genes)
        assert hits.tss_distance.tolist() == [distance]


def test_hits_in_python(run, tmp_path, genome, genes, transcripts):
    hits = scanned(genome, genes=genes)
    wanted = [nearest(transcripts, *row[:3]) for row in scanned(genome).rows()]
    assert (None, None, None) in wanted
    for each in (
        hits,
        pickle.loads(pickle.dumps(hits)),
        cp.Hits.concatenate([hits[:7], scanned(genome, genes=genes)[7:]]),
    ):
        assert list(zip(*(getattr(each, name).tolist() for name in FIELDS), strict=True)) == wanted
        assert [(row.gene, row.gene_id, row.tss_distance) for row in each.rows()] == wanted
    assert hits[::-3].gene.tolist() == [each[0] for each in wanted[::-3]]
    assert hits.to_polars().select(FIELDS).rows() == wanted
    assert [tuple(row.values()) for row in hits.to_arrow().select(FIELDS).to_pylist()] == wanted
    assert hits.to_pandas()["tss_distance"].dropna().tolist() == [each[2] for each in wanted if each[0]]
    row = next(iter(hits.rows()))
    assert isinstance(row, cp.Hit)
    assert pickle.loads(pickle.dumps(row)) == row
    assert scanned(genome).gene is None
    for name in ("a.tsv", "a.gff3"):
        hits.save(tmp_path / name)
        assert run("scan", genome, *LOOSE, "--genes", genes, "--format", name[2:]).out == (tmp_path / name).read_text()
    with pytest.raises(cp.OptionError, match="only some"):
        cp.Hits.concatenate([hits, scanned(genome)])


def test_formats_with_room_and_without(run, write, tmp_path, genome, genes):
    assert run("scan", genome, *LOOSE, "--genes", genes, "-o", "a.parquet").code == 0
    assert pandas.read_parquet(tmp_path / "a.parquet")[FIELDS].equals(
        scanned(genome, genes=genes).to_arrow().to_pandas()[FIELDS]
    )
    odd = write("odd.bed", "chr1\t0\t90\ta;b=c\t0\t+\n")
    rows = run("scan", genome, "--genes", odd, "--format", "gff3").rows
    assert rows[0][8].endswith(f";gene=a%3Bb%3Dc;gene_id=a%3Bb%3Dc;tss_distance={int(rows[0][3]) - 1}")
    assert "gene" not in rows[-1][8]
    for command, name in [("scan", "a.bed"), ("scan", "a.fimo"), ("clusters", "a.bed")]:
        assert run(command, genome, "--genes", genes, "-o", name).refused(2, "nearest gene", "tsv")


def test_no_hit_still_gives_the_columns(run, write, genes):
    genome = write("n.fa", ">chr1\n" + "N" * 9000)
    for command in ("scan", "clusters"):
        assert run(command, genome, "--genes", genes).out.split()[-3:] == FIELDS
    assert list(scanned(genome, genes=genes).to_pandas())[-3:] == FIELDS
    assert list(cp.clusters(genome, genes=genes).to_pandas())[-3:] == FIELDS


@pytest.mark.parametrize("name", ["clusters", "variants", "named variants"])
def test_clusters_and_variants(run, tmp_path, genome, genes, vcf, transcripts, name):
    options = {} if name == "clusters" else {"variants": vcf, "pvalue": 0.01, "names": name != "variants"}
    flags = [f"--{key}" + f"={value}" * (value is not True) for key, value in options.items() if value]
    function = getattr(cp, command := name.split()[-1])
    plain, found = function(genome, **options), function(genome, genes=genes, **options)
    assert list(found) == [(*row, *nearest(transcripts, row.chrom, row.start, row.end)) for row in plain]
    assert {row.chrom for row in found} == {"chr1", "chr2", "chrM"}
    assert found.columns == (*plain.columns, *FIELDS)
    assert pickle.loads(pickle.dumps(found)).to_polars().select(FIELDS).rows() == [row[-3:] for row in found]
    found.save(tmp_path / "a.tsv")
    assert run(command, genome, *flags, "--genes", genes).out == (tmp_path / "a.tsv").read_text()
    assert run(command, genome, *flags, "--genes", genes, "-o", "a.parquet").code == 0
    assert pandas.read_parquet(tmp_path / "a.parquet")["gene"].dropna().tolist() == [r.gene for r in found if r.gene]


def test_batch_runs_again_when_the_genes_change(run, tmp_path, genome, genes, transcripts):
    for kept in (transcripts, transcripts[:1]):
        genes.write_text(as_gtf(kept))
        assert run("batch", genome, "--genes", genes, "-o", "out").code == 0
        assert (tmp_path / "out" / "genome.tsv").read_text() == run("scan", genome, "--genes", genes).out


def test_names_match_as_they_do_for_regions(run, write, genome, genes):
    wanted, text = run("scan", genome, "--genes", genes).out, genes.read_text()
    bare = run("scan", genome, "--genes", write("bare.gtf", text.replace("chr", "")))
    assert bare.out == wanted
    assert "warning" in bare.err
    other, aliases = write("nc.gtf", text.replace("chr", "NC_")), write("aliases", "chr1\tNC_1\nchr2\tNC_2\n")
    assert run("scan", genome, "--genes", other, "--aliases", aliases).out == wanted
    assert run("scan", genome, "-q", "--genes", other, "-o", "a.tsv").refused(1, "'NC_1'", "'chr1'", "--aliases")
    assert not (genome.parent / "a.tsv").exists()


@pytest.mark.parametrize("kind", ["fasta", "indexed", "2bit"])
@pytest.mark.parametrize("job", ["scan", "a region", "clusters", "variants"])
def test_genes_of_another_assembly_get_a_warning(run, write, records, genome, genes, transcripts, vcf, job, kind):
    if kind == "indexed":
        cp.index_fasta(genome)
    source = write("genome.2bit", twobit(records)) if kind == "2bit" else genome
    words = {"a region": ["scan", "--regions", "chr2:1-200"], "variants": ["variants", "--vcf", vcf]}.get(job, [job])
    assert "warning" not in run(*words, source, "--genes", genes).err
    past = len(records["chr2"])
    beyond = [Transcript("chr2", "+", "far", "X", f"X{each}", [(past, past + each)]) for each in (30, 40)]
    moved = run(*words, source, "--genes", write("moved.gtf", as_gtf(transcripts + beyond)))
    assert moved.code == 0
    assert "found 1 gene starting past the end of the sequence; is it the same assembly?" in moved.err


def test_headers_with_coordinates_get_the_genes_of_that_place(run, write, records, genes, transcripts):
    pieces = write("cut.fa", fasta_text({"chr1:4000-6000": records["chr1"][4000:6000]}))
    rows = run("scan", pieces, "--genomic-coordinates", "--genes", genes).rows
    assert [row[-3:] for row in rows] == [as_text(nearest(transcripts, "chr1", *map(int, row[1:3]))) for row in rows]
    assert rows


def test_a_list_limits_the_genes_that_can_be_nearest(genome, genes, transcripts):
    listed = [each for each in transcripts if each.gene in ("abc2", "abc5")]
    rows = scanned(genome, genes=genes, gene_list=["abc2", "abc5"]).rows()
    assert all(row[-3:] == nearest(listed, *row[:3]) for row in rows)


def start_sites(path):
    """As BED6 rows, by other means than the package's."""
    if path.suffix == ".bed":
        spans = [line.split("\t") for line in path.read_text().splitlines()]
    else:
        exons = pandas.read_csv(path, sep="\t", header=None).pipe(lambda frame: frame[frame[2] == "exon"])
        whole = exons.groupby([0, 6, 8]).agg({3: "min", 4: "max"}).reset_index().to_numpy()
        spans = [(c, start - 1, end, re.findall('"(.*?)"', ids)[0], 0, sign) for c, sign, ids, start, end in whole]
    places = ((c, int(start) if sign == "+" else int(end) - 1, name, sign) for c, start, end, name, _, sign in spans)
    return [(chrom, place, place + 1, name, 0, sign) for chrom, place, name, sign in sorted(places)]


def bedtools(*words):
    plain = os.environ | {"LD_PRELOAD": ""}  # bedtools fails with our sanitizer loaded into it
    printed = subprocess.check_output([tool("bedtools"), *map(str, words)], env=plain, text=True)
    return [line.split("\t") for line in printed.splitlines()]


def as_bed(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("name", ["flybase_transcripts.bed", "refseq.gtf.gz"])
def test_against_bedtools_closest(run, write, shared, chr2r, name):
    sites = write("tss.bed", as_bed(start_sites(annotation := shared / "fly" / name)))
    for command in ("scan", "clusters"):
        rows, ties = run(command, chr2r, "--genes", annotation).rows, {}
        spans = write("rows.bed", as_bed(sorted((row[0], int(row[1]), int(row[2])) for row in rows)))
        for theirs in bedtools("closest", "-a", spans, "-b", sites, "-D", "b"):
            ties.setdefault(tuple(theirs[:3]), []).append([theirs[6], theirs[-1]])
        assert all([row[-3], row[-1]] in ties[tuple(row[:3])] for row in rows)
        assert len(rows) > 5000


@pytest.mark.parametrize("name", ["flybase_transcripts.bed", "refseq.gtf.gz"])
def test_promoters_against_bedtools_slop(run, write, shared, chr2r, name):
    outermost = {}
    for row in start_sites(annotation := shared / "fly" / name):
        if row[5] == "-" or (row[3], "+") not in outermost:
            outermost[row[3], row[5]] = row
    sites, sizes = write("tss.bed", as_bed(outermost.values())), write("sizes", "chr2R\t21146708\n")
    theirs = bedtools("slop", "-s", "-l", 30_000, "-r", 199, "-i", sites, "-g", sizes)
    ours = run("table", chr2r, "--genes", annotation, "--promoters", "30000:200").rows
    assert sorted([*row[:3], row[7]] for row in ours) == sorted(row[:4] for row in theirs)
    assert {"0", "21146708"} <= {each for row in ours for each in row[1:3]}
