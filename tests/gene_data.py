"""Made-up genes, written as each source writes them, and the plain answers to questions about them."""

from typing import NamedTuple

import numpy as np


class Transcript(NamedTuple):
    chrom: str
    strand: str
    gene: str
    gene_id: str
    id: str
    exons: list

    @property
    def start(self):
        return self.exons[0][0]

    @property
    def end(self):
        return self.exons[-1][1]

    @property
    def tss(self):
        return self.start if self.strand == "+" else self.end - 1


def random_transcripts(seed, lengths, count=12):
    """So many genes on each chromosome. They overlap, and have up to three transcripts."""
    generator, found = np.random.default_rng(seed), []
    for number, chrom in enumerate([*lengths] * count):
        first, strand = generator.integers(lengths[chrom] - 300), "+-"[generator.integers(2)]
        for _ in range(generator.integers(1, 4)):
            edges = np.sort(first + generator.choice(300, 2 * generator.integers(1, 4), replace=False))
            exons = [tuple(pair) for pair in edges.reshape(-1, 2).tolist()]
            found.append(Transcript(chrom, strand, f"abc{number}", f"G{number:07}.2", f"T{len(found):07}.1", exons))
    return found


def by_gene(transcripts):
    genes = {}
    for each in transcripts:
        genes.setdefault(each.gene_id, []).append(each)
    return list(genes.values())


def _line(*fields):
    return "\t".join(map(str, fields)) + "\n"


def _features(of_gene, of_transcript, of_exon, kinds=("gene", "mRNA"), top="", bottom=""):
    """A writer, from the attributes of each kind of line. None leaves that kind out."""

    def row(owner, kind, span, attributes):
        if attributes is None:
            return ""
        return _line(owner.chrom, "x", kind, span[0] + 1, span[1], ".", owner.strand, ".", attributes.format(t=owner))

    def write(transcripts):
        lines = [top]
        for own in by_gene(transcripts):
            span = min(each.start for each in own), max(each.end for each in own)
            lines.append(row(own[0], kinds[0], span, of_gene))
            for each in own:
                lines.append(row(each, kinds[1], (each.start, each.end), of_transcript))
                for start, end in each.exons[:: 1 if each.strand == "+" else -1]:
                    lines += [row(each, "exon", (start, end), of_exon), row(each, "CDS", (start, start + 1), of_exon)]
        return "".join([*lines, bottom])

    return write


def _gtf(of_gene, more, kind="transcript", top=""):
    return _features(of_gene, f"{of_gene} {more}", f'{of_gene} {more} exon_number "1";', ("gene", kind), top)


def _listed(values):
    return "".join(f"{value}," for value in values)


def _pred(t):
    starts, ends = zip(*t.exons, strict=True)
    return t.id, t.chrom, t.strand, t.start, t.end, t.start, t.end, len(t.exons), _listed(starts), _listed(ends)


def _bed12(t):
    sizes, offsets = _listed(end - start for start, end in t.exons), _listed(start - t.start for start, _ in t.exons)
    return t.chrom, t.start, t.end, t.gene, 0, t.strand, t.start, t.end, 0, len(t.exons), sizes, offsets


def _ref_gene(t):
    return 585, *_pred(t), 0, t.gene, "cmpl", "cmpl", _listed(0 for _ in t.exons)


def _rows(fields, top=""):
    return lambda transcripts: top + "".join(_line(*fields(each)) for each in transcripts)


_TRANSCRIPT = 'transcript_id "{t.id}";'
_BROWSER = "#bin name chrom strand txStart txEnd cdsStart cdsEnd exonCount exonStarts exonEnds score name2 cdsStartStat"
# Each writer, with the fields that stand for a gene's name and identifier in it.
WRITERS = {
    "GENCODE GTF": (
        _gtf('gene_id "{t.gene_id}"; level 2; gene_name "{t.gene}";', _TRANSCRIPT, top="##format: gtf\n"),
        "gene gene_id",
    ),
    "NCBI GTF": (
        _features(
            'gene_id "{t.gene_id}"; transcript_id ""; description "a; b=c"; gene "{t.gene}"; ',
            'gene_id "{t.gene_id}"; transcript_id "{t.id}"; gene "{t.gene}"; ',
            'gene_id "{t.gene_id}"; transcript_id "{t.id}"; gene "{t.gene}"; ',
            ("gene", "transcript"), "#gtf-version 2.2\n", "###\n",
        ),
        "gene gene_id",
    ),
    "FlyBase GTF": (_gtf('gene_id "{t.gene_id}"; gene_symbol "{t.gene}";', _TRANSCRIPT, "mRNA"), "gene gene_id"),
    "exons alone": (
        _features(None, None, 'gene_id "{t.gene_id}"; transcript_id "{t.id}"; gene_name "{t.gene}";'), "gene gene_id",
    ),
    "Table Browser GTF": (_features(None, None, 'gene_id "{t.id}"; transcript_id "{t.id}"; '), "id id"),
    "Ensembl GFF3": (
        _features(
            "ID=gene:{t.gene_id};Name={t.gene};gene_id={t.gene_id}",
            "ID=transcript:{t.id};Parent=gene:{t.gene_id};Name={t.gene}-201;transcript_id={t.id}",
            "Parent=transcript:{t.id};Name=E1",
            ("ncRNA_gene", "lnc_RNA"), "##gff-version 3\nchr1\tx\tchromosome\t1\t9000\t.\t.\t.\tID=chromosome:1\n",
        ),
        "gene gene_id",
    ),
    "GENCODE GFF3": (
        _features(
            "ID={t.gene_id};gene_id={t.gene_id};gene_name={t.gene}",
            "ID={t.id};Parent={t.gene_id};gene_id={t.gene_id};gene_name={t.gene}",
            "ID=exon:{t.id}:1;Parent={t.id};gene_id={t.gene_id};gene_name={t.gene}",
            ("gene", "transcript"),
        ),
        "gene gene_id",
    ),
    "NCBI GFF3": (
        _features(
            "ID=gene-{t.gene};Dbxref=GeneID:1,HGNC:HGNC:5;Name={t.gene};gene={t.gene}",
            "ID=rna-{t.id};Parent=gene-{t.gene};Name={t.id};gene={t.gene}",
            "ID=exon-{t.id}-1;Parent=rna-{t.id};gene={t.gene}",
            top="##gff-version 3\nchr1\tx\tregion\t1\t9000\t.\t+\t.\tID=chr1:1..9000;Name=1\n",
        ),
        "gene gene",
    ),
    "FlyBase GFF3": (
        _features(
            "ID={t.gene_id};Name={t.gene}", "ID={t.id};Name={t.gene}-RA;Parent={t.gene_id}", "Parent={t.id}",
            top="##gff-version 3\nchr1\tx\tTF_binding_site\t5\t9\t.\t+\t.\tID=s\n", bottom="##FASTA\n>chr1\nACGT\n",
        ),
        "gene gene_id",
    ),
    "BED6": (_rows(lambda t: _bed12(t)[:6]), "gene gene"),
    "BED12": (_rows(_bed12), "gene gene"),
    "genePred": (_rows(_pred), "id id"),
    "refFlat": (_rows(lambda t: (t.gene, *_pred(t))), "gene gene"),
    "refGene": (_rows(_ref_gene), "gene gene"),
    "Table Browser": (_rows(_ref_gene, _line(*_BROWSER.split(), "cdsEndStat", "exonFrames")), "gene gene"),
    "BioMart": (
        _rows(
            lambda t: (t.gene_id, t.chrom, t.start + 1, t.end, f"{t.strand}1".lstrip("+"), t.gene),
            "Gene stable ID\tChromosome/scaffold name\tTranscript start (bp)\tTranscript end (bp)\tStrand\tGene name\n",
        ),
        "gene gene_id",
    ),
}  # fmt: skip
as_gtf = WRITERS["GENCODE GTF"][0]


def nearest(transcripts, chrom, start, end):
    """The gene's name, its identifier and the distance. A tie goes to the lower place, and then to the earlier row."""

    def distance(transcript):
        place = min(max(transcript.tss, start), end - 1)
        return (place - transcript.tss) * (1 if transcript.strand == "+" else -1)

    own = [each for each in transcripts if each.chrom == chrom]
    best = min(own, key=lambda each: (abs(distance(each)), each.tss), default=None)
    return (best.gene, best.gene_id, distance(best)) if best else (None, None, None)


def promoters(transcripts, up, down, lengths):
    """As BED6 tuples."""
    found = []
    for own in by_gene(transcripts):
        chrom, strand, name = own[0][:3]
        first, last = min(each.start for each in own), max(each.end for each in own)
        start, end = (first - up, first + down) if strand == "+" else (last - down, last + up)
        found.append((chrom, max(0, start), min(lengths[chrom], end), name, 0, strand))
    return found
