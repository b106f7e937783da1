import gzip

import pytest
from gene_data import WRITERS, as_gtf, random_transcripts
from helpers import EXAMPLE, within_a_gigabyte
from saving import saved_again

import condpwm_fast as cp
from condpwm_fast.io.genes.files import read_annotation

TRANSCRIPTS = random_transcripts(0, {"chr1": 9000, "chr2": 3000})


def read_back(path):
    """For each transcript: its chromosome, strand, gene's name and identifier, start, end and exons."""
    annotation, found = read_annotation(path), []
    for number, (owner, start, end) in enumerate(annotation.transcripts.tolist()):
        gene = annotation.genes[owner]
        exons = sorted((first, last) for own, first, last in annotation.exons.tolist() if own == number)
        found.append((gene.chrom, "+-"[gene.is_minus], gene.name, gene.id, start, end, exons))
    return sorted(found)


def expected(kind):
    fields, has_exons = WRITERS[kind][1].split(), kind not in ("BED6", "BioMart")
    return sorted(
        (t.chrom, t.strand, *(getattr(t, each) for each in fields), t.start, t.end, t.exons * has_exons)
        for t in TRANSCRIPTS
    )


def features(*rows):
    """Each row is a type, start, end, strand and attributes, between spaces."""
    fields = (row.split(" ", 4) for row in rows)
    return "".join("c\tx\t{}\t{}\t{}\t.\t{}\t.\t{}\n".format(*each) for each in fields)


@pytest.mark.parametrize("kind", WRITERS)
def test_the_same_genes_from_every_source(write, kind):
    text = WRITERS[kind][0](TRANSCRIPTS)
    for content in (
        text,
        text[:-1],
        text.replace("\n", " \n"),
        gzip.compress(text.replace("\n", "\r\n").encode("utf-16")),
    ):
        assert read_back(write("genes", content)) == expected(kind)


@pytest.mark.parametrize("kind", ["exons alone", "Ensembl GFF3", "BED12", "refGene", "Table Browser", "BioMart"])
def test_saved_again_by_a_spreadsheet(write, kind):
    for number, (how, content) in enumerate(saved_again(WRITERS[kind][0](TRANSCRIPTS))):
        if not (kind in ("exons alone", "Ensembl GFF3") and how.startswith("spaces")):
            assert read_back(write(str(number), content)) == expected(kind), how


@pytest.mark.parametrize("kind", ["GENCODE GTF", "exons alone", "Ensembl GFF3", "FlyBase GFF3"])
def test_rows_in_any_order(write, kind):
    rows = [line for line in WRITERS[kind][0](TRANSCRIPTS).splitlines(keepends=True) if "\t" in line]
    for order in (rows[::-1], sorted(rows, key=lambda row: int(row.split("\t")[3]))):
        assert read_back(write("genes", "".join(order))) == expected(kind)


def test_a_mature_mirna_is_no_transcript_and_an_exon_may_have_two_parents(write):
    text = features(
        "gene 11 90 + ID=g;Name=a%3Bb",
        "primary_transcript 11 90 + ID=t;Parent=g",
        "mRNA 21 90 + ID=u;Parent=g",
        "miRNA 41 60 + ID=m;Parent=t",
        "exon 71 90 + Parent=t,u",
        "pseudogene 101 200 - ID=p",
    )
    assert read_back(write("a", text)) == [
        ("c", "+", "a;b", "g", 10, 90, [(70, 90)]),
        ("c", "+", "a;b", "g", 20, 90, [(70, 90)]),
        ("c", "-", "p", "p", 100, 200, []),
    ]


@pytest.mark.parametrize("step", [1, -1])
def test_a_transcript_of_any_type_counts_and_nothing_else_becomes_a_gene(write, step):
    rows = [
        "gene 11 90 + ID=Gene:W1;Name=W1;locus=homt-1",
        "NMD_transcript_variant 11 90 + ID=Transcript:t;Parent=Gene:W1",
        "exon 11 20 + Parent=Transcript:t",
        "mRNA 31 90 + ID=u;Parent=Gene:W1",
        "protein 41 80 + ID=u-Protein;Derives_from=u",
        "CDS 41 80 + Parent=u,u-Protein;",
        "promoter 1 10 + ID=p;Parent=Gene:W1",
        "CDS 5 70 + ID=CDS:old",
        "sgRNA 3 23 - ID=s;Name=reagent",
        "mRNA 201 300 + ID=v;Parent=W2",
    ]
    path = write("a", features(*rows[::step]))
    assert read_back(path) == [
        ("c", "+", "W2", "W2", 200, 300, []),
        ("c", "+", "homt-1", "W1", 10, 90, [(10, 20)]),
        ("c", "+", "homt-1", "W1", 30, 90, []),
    ]
    assert set(read_annotation(path).transcript_ids) == {"t", "u", "v"}


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("GeneID,Chr,Start,End,Strand\nA,c,11,20,+\nA,c,51,90,+\n", {10}),
        ("seqnames,start,end,strand,type,gene_name\nc,11,90,+,gene,A\nc,11,20,+,exon,A\nc,51,90,+,CDS,A\n", {10}),
        (
            "Gene name,Chromosome/scaffold name,Gene start (bp),Gene end (bp),Strand,Transcript start (bp),"
            "Transcript end (bp)\nA,c,11,90,1,11,90\nA,c,11,90,1,31,90\n",
            {10, 30},
        ),
        (
            "external_gene_name,chromosome_name,start_position,end_position,strand,transcription_start_site\n"
            "A,c,11,90,-1,90\nA,c,11,90,-1,61\n",
            {89, 60},
        ),
        ("#chrom,chromStart,chromEnd,name,strand,name2,geneName\nc,10,90,T1,+,uc1,A\nc,30,90,T2,+,uc2,A\n", {10, 30}),
    ],
)
def test_a_table_gives_the_starts_of_transcripts_and_not_of_exons(write, text, sites):
    annotation = read_annotation(write("a", text))
    assert ([gene.name for gene in annotation.genes], set(annotation.start_sites().tolist())) == (["A"], sites)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("BED6", "BED12", "BioMart")])
def test_transcripts_keep_their_identifiers(write, kind):
    assert read_annotation(write("a", WRITERS[kind][0](TRANSCRIPTS))).transcript_ids == [
        each.id for each in TRANSCRIPTS
    ]


def test_one_name_on_two_strands_is_two_genes_and_a_row_with_no_strand_is_counted(write):
    with pytest.warns(cp.CondpwmWarning, match="skipped 1 feature with no strand"):
        annotation = read_annotation(write("a.bed", "c\t1\t9\tg\t0\t+\nc\t50\t90\tg\t0\t-\nc\t5\t7\th\t0\t.\n"))
    assert annotation.start_sites().tolist() == [1, 89]
    assert len(annotation.genes) == 2


def test_one_line_says_how_it_was_read(run, write, genome):
    said = run("scan", genome, "--genes", write("a.gtf", as_gtf(TRANSCRIPTS))).err
    assert f"a.gtf: 24 genes with {len(TRANSCRIPTS)} transcripts, read as GTF\n" in said
    said = run("scan", genome, "--genes", write("b.gtf", WRITERS["Table Browser GTF"][0](TRANSCRIPTS))).err
    assert "no gene names" in said


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["is empty"]),
        (">c\nACGT\n", ["line 1", "not genes"]),
        ("c\t1\t9\tg\n", ["line 1", "needs a strand"]),
        ("c\t1\t9\tg\t0\t+\nc\t9\t1\tg\t0\t+\n", ["line 2", "end after its start"]),
        ("chrom\tchromStart\tchromEnd\tstrand\nc\t1\t9\t1\nc\t1\t9\t(1)\n", ["line 3", "not a strand"]),
        (features("region 1 9 + ID=r"), ["holds no gene"]),
        (features(*["gene 1 9 + ID=g"] * 300, "gene 9 1 + ID=h"), ["line 301", "an end after it"]),
        (features(*["gene 1 9 + ID=g"] * 300) + "c\tx\tgene\t4", ["line 301", "cut short"]),
        (features('exon 1 9 + gene_id "g";', 'exon 1 9 + note "g";'), ["line 2", "names no gene"]),
    ],
)
def test_refusals(run, write, genome, content, words):
    assert run("scan", genome, "-q", "--genes", write("bad.txt", content)).refused(1, "bad.txt", *words)


@pytest.mark.parametrize(
    "row", [b"gene\t1\t9\t.\t+\t.\tID=%d_%d", b"exon\t1\t9\t.\t+\t.\tID=%d_%d;Parent=a" + b",a" * 50]
)
def test_the_limits_act_while_reading(row):
    pieces = (b"".join(b"c\tx\t%b\n" % (row % (i, j)) for j in range(10**5)) for i in range(99))
    result = within_a_gigabyte(["scan", EXAMPLE, "--genes", "-"], pieces)
    assert result.returncode == 1
    assert "the limit" in result.stderr


@pytest.mark.parametrize("kind", ["GENCODE GTF", "Ensembl GFF3", "BED12", "refGene"])
def test_around_on_an_annotation_names_promoters(run, write, genome, kind):
    genes = write("genes", WRITERS[kind][0](TRANSCRIPTS))
    assert "--promoters" in run("scan", genome, "--regions", genes, "--around", 50).err
    assert "--promoters" not in run("scan", genome, "--regions", genes).err


def test_around_on_stranded_peaks_says_nothing_of_genes(run, write, genome):
    def said(end):
        return run("scan", genome, "--regions", write("a.bed", f"chr1\t9\t{end}\tp\t0\t-\n"), "--around", 50).err

    assert "--promoters" not in said(60)
    assert "--promoters" in said(6000)
