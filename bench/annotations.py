"""A made-up annotation with the size and the line lengths of GENCODE's."""

import numpy as np

GENES = 62_000
_PARTS = ("exon", "CDS")


def _gtf(chrom, kind, start, end, strand, attributes):
    text = " ".join(f'{key} "{value}";' for key, value in attributes.items() if key not in ("ID", "Parent"))
    return f"{chrom}\tHAVANA\t{kind}\t{start}\t{end}\t.\t{strand}\t.\t{text}\n"


def _gff3(chrom, kind, start, end, strand, attributes):
    text = ";".join(f"{key}={value}" for key, value in attributes.items())
    return f"{chrom}\tHAVANA\t{kind}\t{start}\t{end}\t.\t{strand}\t.\t{text}\n"


def _transcript(generator, number, gene):
    own = f"ENST{number:011}.{generator.integers(1, 9)}"
    return gene | {
        "ID": own,
        "Parent": gene["ID"],
        "transcript_id": own,
        "transcript_type": "protein_coding",
        "transcript_name": f"{gene['gene_name']}-{200 + number % 20}",
        "protein_id": f"ENSP{generator.integers(10**6):011}.1",
        "transcript_support_level": 1,
        "tag": "basic",
        "havana_transcript": f"OTTHUMT{generator.integers(10**6):011}.2",
    }


def annotation_lines(kind):
    """About three million, with 250,000 transcripts. The first chromosome is called 20."""
    generator, line, transcripts = np.random.default_rng(0), {"gtf": _gtf, "gff3": _gff3}[kind], 0
    for number in range(GENES):
        chrom, place = divmod(number, GENES // 24 + 1)
        chrom, start, strand = (chrom + 19) % 24 + 1, 1 + 23_000 * place, "+-"[generator.integers(2)]
        identifier = f"ENSG{generator.integers(10**5):05}{number:06}.5"
        gene = {"ID": identifier, "gene_id": identifier, "gene_type": "protein_coding", "gene_name": f"GENE{number}"}
        gene |= {"level": 2, "hgnc_id": f"HGNC:{number}", "havana_gene": f"OTTHUMG{generator.integers(10**6):011}.3"}
        yield line(chrom, "gene", start, start + 40_000, strand, gene)
        for _ in range(generator.integers(1, 8)):
            transcript = _transcript(generator, transcripts := transcripts + 1, gene)
            exons = (start + np.cumsum(generator.integers(300, 3000, generator.integers(1, 12)))).tolist()
            yield line(chrom, "transcript", exons[0], exons[-1] + 200, strand, transcript)
            for index, first in enumerate(exons, 1):
                own = {"Parent": transcript["ID"], "exon_number": index, "exon_id": f"ENSE{number + first:011}.1"}
                for part in _PARTS:
                    own["ID"] = f"{part}:{transcript['ID']}:{index}"
                    yield line(chrom, part, first, first + 200, strand, transcript | own)
